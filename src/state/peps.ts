/** A state of the infinite lattice: a cell and its tensors. */
import { pad } from "../autodiff/operations.ts";
import { InputError } from "../errors.ts";
import { type Cell, commonPositions, parseCell, tensorAt } from "../model/cell.ts";
import type { Position } from "../model/term.ts";
import { formatShape, type Tensor } from "../tensor/tensor.ts";

export interface Peps {
  /** `c4v`, `checkerboard`, `WxH`, or rows such as `ABC/BCA/CAB`. */
  readonly cell: string;
  /** Tensors [physical, up, left, down, right], in the order in which they first appear in the cell. */
  readonly sites: readonly Tensor[];
}

export const bondDimension = ({ sites }: Peps): number =>
  Math.max(...sites.flatMap(({ shape }) => shape.slice(-4)));

export const isComplexState = ({ sites }: Peps): boolean => sites.some((site) => site.isComplex);

/** The same state, with its bonds filled up to D by zeros. */
export const padded = ({ cell, sites }: Peps, D: number): Peps => ({
  cell,
  sites: sites.map((site) => [1, 2, 3, 4].reduce((grown, axis) => pad(grown, axis, D), site)),
});

/** Throws unless the tensors fill the cell, and neighbours agree on their bonds. */
export function checkBonds({ cell: name, sites }: Peps): Cell {
  const cell = parseCell(name);
  if (sites.length !== cell.labels.length) {
    throw new InputError(`the cell ${cell.name} takes ${cell.labels.length} tensors, not ${sites.length}`);
  }
  sites.forEach(({ shape }, i) => {
    if (![4, 5].includes(shape.length) || `${shape.slice(0, -4)}` !== `${sites[0].shape.slice(0, -4)}`) {
      throw new InputError(
        `tensor ${cell.labels[i]} has the shape ${formatShape(shape)}; each needs four bonds, after the same physical leg`,
      );
    }
  });
  for (const [x, y] of cell.origins) {
    const requireMatch = (side: string, axis: number, neighbour: Position): void => {
      const [a, b] = [tensorAt(cell, [x, y]), tensorAt(cell, neighbour)];
      const [own, other] = [sites[a].shape.at(axis), sites[b].shape.at(axis - 2)];
      if (own === other) return;
      throw new InputError(
        `the bonds do not match: tensor ${cell.labels[a]} at (${x}, ${y}) has dimension ${own} on its ${side} leg, ` +
          `but tensor ${cell.labels[b]} meets it with ${other}`,
      );
    };
    requireMatch("right", -1, [x + 1, y]);
    requireMatch("down", -2, [x, y + 1]);
  }
  return cell;
}

/** The same state on a cell that is a multiple of its own. */
export function inCell(state: Peps, name: string): Peps {
  const [from, to] = [parseCell(state.cell), parseCell(name)];
  const sites: Tensor[] = [];
  for (const position of commonPositions(from, to)) {
    const [site, index] = [state.sites[tensorAt(from, position)], tensorAt(to, position)];
    if (sites[index] && sites[index] !== site) {
      throw new InputError(`a state on the cell ${from.name} does not fit the cell ${to.name}`);
    }
    sites[index] = site;
  }
  return { cell: to.name, sites };
}
