/** A state: a cell and its tensors. */

import { contract } from "../autodiff/contract.ts";
import { adjoint, multiply, norm, pad, scale, slice, subtract } from "../autodiff/operations.ts";
import { InputError } from "../errors.ts";
import {
  type Cell,
  commonPeriod,
  holds,
  parseCell,
  periodOf,
  positionsOf,
  rectangle,
  tensorAt,
} from "../model/cell.ts";
import type { Model } from "../model/model.ts";
import { cellOfSpiral, frameAt, usesSpiral } from "../model/spiral.ts";
import { type Position, plus } from "../model/term.ts";
import { eigh } from "../tensor/factorize.ts";
import { byParity } from "../tensor/parity.ts";
import { formatShape, sameShape, Tensor } from "../tensor/tensor.ts";
import { legGram, STEPS, withOnBond } from "./bonds.ts";
import { type Grading, gradedBy, legParities } from "./grading.ts";

export interface Peps {
  /** `c4v`, `checkerboard`, `WxH`, rows such as `ABC/BCA/CAB`, or `open-WxH` for a finite lattice. */
  readonly cell: string;
  /** Tensors [physical, up, left, down, right], in the order in which they first appear in the cell. */
  readonly sites: readonly Tensor[];
  /** Only for fermions. */
  readonly grading?: Grading;
}

export function isState(value: unknown): value is Peps {
  const { cell, sites } = (value ?? {}) as Partial<Peps>;
  return typeof cell === "string" && Array.isArray(sites) && sites.every((site) => site instanceof Tensor);
}

/** A state of the same kind, with other tensors. */
export const withSites = (
  { cell, grading }: Pick<Peps, "cell" | "grading">,
  sites: readonly Tensor[],
): Peps => ({
  cell,
  sites,
  ...(grading && { grading }),
});

export const bondDimension = ({ sites }: Peps): number =>
  Math.max(...sites.flatMap(({ shape }) => shape.slice(-4)));

export const isComplexState = ({ sites }: Peps): boolean => sites.some((site) => site.isComplex);

/** The four bonds of each of a cell's tensors. */
export function bondExtents(name: string, D: number): number[][] {
  const cell = parseCell(name);
  return cell.labels.map((_, i) => STEPS.map((step) => (holds(cell, plus(cell.origins[i], step)) ? D : 1)));
}

/** The same state, with its bonds filled up to D by zeros. */
export const padded = (state: Peps, D: number): Peps =>
  withSites(
    state,
    bondExtents(state.cell, D).map((extents, i) =>
      extents.reduce((grown, extent, leg) => pad(grown, 1 + leg, extent), state.sites[i]),
    ),
  );

/** The state as one of the model's sites, if it can be that. */
export function fittedTo<State extends Peps>(model: Model, state: State): State {
  const [{ shape }] = state.sites;
  if (shape.length === 5 && shape[0] === model.dimension) return gradedBy(model, state);
  const found = shape.length === 5 ? shape[0] : "none";
  throw new InputError(
    `the model ${model.name} needs a physical dimension of ${model.dimension}, but the state has ${found}`,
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
  const { grading } = state;
  if (
    grading &&
    (cell.isC4v ||
      grading.sites?.length !== sites.length ||
      `${grading.physical?.length}` !== `${sites[0].shape.slice(0, -4)}`)
  )
    throw new InputError(
      "a grading needs a parity for each physical state and each tensor, on a cell other than c4v",
    );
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

/** A finite piece of a state. Each bond that is cut is closed by the vector that weighs most on it, among the even ones. */
function cutOut(to: Cell, siteAt: (position: Position) => Tensor, grading?: Grading): Tensor[] {
  const closed = (site: Tensor, leg: number): Tensor => {
    const states = legParities(site.shape, grading)[1 + leg];
    const even = multiply(
      legGram(site, leg),
      byParity([states, states], ([a, b]) => 1 - (a | b)),
    );
    const vector = slice(eigh(even).vectors, 1, 0, 1);
    return withOnBond(site, leg, leg < 2 ? adjoint(vector) : vector);
  };
  return to.origins.map((origin) =>
    STEPS.reduce(
      (site, step, leg) => (holds(to, plus(origin, step)) ? site : closed(site, leg)),
      siteAt(origin),
    ),
  );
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
  const grading = state.grading && {
    ...state.grading,
    sites: positionsOf(to).reduce(
      (list, position) =>
        list.with(tensorAt(to, position), state.grading?.sites[tensorAt(from, position)] ?? 0),
      to.labels.map(() => 0),
    ),
  };
  const kind = { cell: to.name, grading };
  if (to.isOpen) return withSites(kind, from.isOpen ? state.sites : cutOut(to, siteAt, grading));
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
  return withSites(kind, sites);
}
