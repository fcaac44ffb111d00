/** A state: a cell and its tensors. */

import { contract } from "../autodiff/contract.ts";
import { adjoint, norm, pad, scale, slice, subtract } from "../autodiff/operations.ts";
import { InputError } from "../errors.ts";
import { type Cell, commonPeriod, holds, parseCell, periodOf, rectangle, tensorAt } from "../model/cell.ts";
import type { Model } from "../model/model.ts";
import { cellOfSpiral, frameAt, usesSpiral } from "../model/spiral.ts";
import { type Position, plus } from "../model/term.ts";
import { eigh } from "../tensor/factorize.ts";
import { formatShape, sameShape, Tensor } from "../tensor/tensor.ts";
import { legGram, STEPS, withOnBond } from "./bonds.ts";

export interface Peps {
  /** `c4v`, `checkerboard`, `WxH`, rows such as `ABC/BCA/CAB`, or `open-WxH` for a finite lattice. */
  readonly cell: string;
  /** Tensors [physical, up, left, down, right], in the order in which they first appear in the cell. */
  readonly sites: readonly Tensor[];
}

export function isState(value: unknown): value is Peps {
  const { cell, sites } = (value ?? {}) as Partial<Peps>;
  return typeof cell === "string" && Array.isArray(sites) && sites.every((site) => site instanceof Tensor);
}

export const bondDimension = ({ sites }: Peps): number =>
  Math.max(...sites.flatMap(({ shape }) => shape.slice(-4)));

export const isComplexState = ({ sites }: Peps): boolean => sites.some((site) => site.isComplex);

/** The four bonds of each of a cell's tensors. */
export function bondExtents(name: string, D: number): number[][] {
  const cell = parseCell(name);
  return cell.labels.map((_, i) => STEPS.map((step) => (holds(cell, plus(cell.origins[i], step)) ? D : 1)));
}

/** The same state, with its bonds filled up to D by zeros. */
export const padded = ({ cell, sites }: Peps, D: number): Peps => ({
  cell,
  sites: bondExtents(cell, D).map((extents, i) =>
    extents.reduce((grown, extent, leg) => pad(grown, 1 + leg, extent), sites[i]),
  ),
});

export function requireFit({ name, dimension }: Model, { sites: [{ shape }] }: Peps): void {
  if (shape.length === 5 && shape[0] === dimension) return;
  const found = shape.length === 5 ? shape[0] : "none";
  throw new InputError(
    `the model ${name} needs a physical dimension of ${dimension}, but the state has ${found}`,
  );
}

/** Throws unless the tensors fill the cell, and neighbours agree on their bonds. */
export function checkBonds(state: Peps): Cell {
  if (!isState(state))
    throw new InputError("a state must be { cell, sites }, with a cell's name and a list of tensors");
  const { cell: name, sites } = state;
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
    const { shape } = sites[tensorAt(cell, [x, y])];
    if (STEPS.some((step, leg) => !holds(cell, plus([x, y], step)) && shape.at(leg - 4) !== 1))
      throw new InputError(
        `the tensor at (${x}, ${y}) lies on the edge of the lattice, so its outer bonds need dimension 1`,
      );
  }
  return cell;
}

/** Whether two tensors are equal up to their sign, which a full turn of a spin changes. */
const areAlike = (a: Tensor, b: Tensor): boolean =>
  a === b ||
  (sameShape(a.shape, b.shape) &&
    [1, -1].some((sign) => norm(subtract(a, scale(b, sign))).item() < 1e-10 * norm(a).item()));

/** A finite piece of a state. Each bond that is cut is closed by the vector that weighs most on it. */
function cutOut(to: Cell, siteAt: (position: Position) => Tensor): Peps {
  const closed = (site: Tensor, leg: number): Tensor => {
    const vector = slice(eigh(legGram(site, leg)).vectors, 1, 0, 1);
    return withOnBond(site, leg, leg < 2 ? adjoint(vector) : vector);
  };
  const sites = to.origins.map((origin) =>
    STEPS.reduce(
      (site, step, leg) => (holds(to, plus(origin, step)) ? site : closed(site, leg)),
      siteAt(origin),
    ),
  );
  return { cell: to.name, sites };
}

/** The same state on a cell that is a multiple of its own. One tensor leaves the frame of the model's spiral. */
export function inCell(state: Peps, name: string, model?: Model): Peps {
  const [from, to] = [parseCell(state.cell), parseCell(name)];
  const spiral = model && usesSpiral(model, from) && !usesSpiral(model, to) ? model : undefined;
  const siteAt = (position: Position): Tensor => {
    const own = state.sites[tensorAt(from, position)];
    return spiral ? contract("s t, t u l d r -> s u l d r", frameAt(spiral, position), own) : own;
  };
  if (from.isOpen && to !== from)
    throw new InputError(`a state of the finite lattice ${periodOf(from).join("x")} fits no other lattice`);
  if (to.isOpen) return from.isOpen ? { cell: to.name, sites: state.sites } : cutOut(to, siteAt);
  const sites: Tensor[] = [];
  // One more row and column show whether the spiral repeats with the cell.
  for (const position of rectangle(...plus(commonPeriod(periodOf(from), periodOf(to)), [1, 1]))) {
    const [site, index] = [siteAt(position), tensorAt(to, position)];
    sites[index] ??= site;
    if (!areAlike(sites[index], site)) {
      const advice = spiral
        ? `: its spiral repeats ${cellOfSpiral(spiral) ? `with ${cellOfSpiral(spiral)}` : "with no cell"}`
        : "";
      throw new InputError(`a state on the cell ${from.name} does not fit the cell ${to.name}${advice}`);
    }
  }
  return { cell: to.name, sites };
}
