/** A state: a cell and its tensors. */

import {
  adjoint,
  inner,
  matmul,
  multiply,
  norm,
  normalize,
  onLegs,
  pad,
  slice,
  subtract,
} from "../autodiff/operations.ts";
import { InputError } from "../errors.ts";
import {
  BOND_STEPS,
  type Cell,
  commonPeriod,
  holds,
  parseCell,
  periodOf,
  positionsOf,
  rectangle,
  tensorAt,
} from "../geometry/cell.ts";
import { type Position, plus } from "../geometry/position.ts";
import { type C3vFrame, c3vFrame } from "../model/c3v.ts";
import type { Model } from "../model/model.ts";
import { cellOfSpiral, frameAt, usesSpiral } from "../model/spiral.ts";
import { toComplex } from "../tensor/elementwise.ts";
import { untapedEigh } from "../tensor/factorize.ts";
import { fuse } from "../tensor/leg.ts";
import { byParity } from "../tensor/parity.ts";
import { formatShape, sameShape, Tensor } from "../tensor/tensor.ts";
import { legGram, STEPS, withOnBond } from "./bonds.ts";
import { type Grading, gradedBy, legParities } from "./grading.ts";
import { onSquareNetwork, onTriangularNetwork } from "./networks.ts";

export interface Peps {
  /** `c4v`, `checkerboard`, `WxH`, rows such as `ABC/BCA/CAB`, `open-WxH` for a finite lattice, `c3v`, or `triangular-` and a tiling. */
  readonly cell: string;
  /** Tensors [physical, up, left, down, right], or with the bonds of another network, in the order in which they first appear in the cell. */
  readonly sites: readonly Tensor[];
  /** Only for fermions. */
  readonly grading?: Grading;
  /** @internal Only on the cell c3v. */
  readonly frame?: C3vFrame;
}

/** All that a state is, but for its tensors. */
export type Kind = Omit<Peps, "sites">;

export function isState(value: unknown): value is Peps {
  const { cell, sites } = (value ?? {}) as Partial<Peps>;
  return typeof cell === "string" && Array.isArray(sites) && sites.every((site) => site instanceof Tensor);
}

/** A state of the same kind, with other tensors. */
export const withSites = ({ cell, grading, frame }: Kind, sites: readonly Tensor[]): Peps => ({
  cell,
  sites,
  ...(grading && { grading }),
  ...(frame && { frame }),
});

export const bondCount = (cell: string): number => BOND_STEPS[parseCell(cell).network].length;

/** The size of a tensor's physical leg. */
export const physicalOn = (model: Model, cell: string): number =>
  parseCell(cell).network === "honeycomb" ? model.space.dimension : model.dimension;

export const bondDimension = ({ cell, sites }: Peps): number =>
  Math.max(...sites.flatMap(({ shape }) => shape.slice(-bondCount(cell))));

export const isComplexState = ({ sites }: Peps): boolean => sites.some((site) => site.isComplex);

/** The same state, with complex entries if they are asked for. */
export const inNumbers = (state: Peps, complex: boolean): Peps =>
  withSites(state, complex ? state.sites.map(toComplex) : state.sites);

/** The bonds of each of a cell's tensors. */
export function bondExtents(name: string, D: number): number[][] {
  const cell = parseCell(name);
  return cell.labels.map((_, i) =>
    BOND_STEPS[cell.network].map((step) => (holds(cell, plus(cell.origins[i], step)) ? D : 1)),
  );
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
  const found = shape.length === 1 + bondCount(state.cell) ? shape[0] : "none";
  const frame = parseCell(state.cell).network === "honeycomb" && c3vFrame(model);
  const needed = physicalOn(model, state.cell);
  if (found === needed) return frame ? { ...state, frame } : gradedBy(model, state);
  throw new InputError(
    `the model ${model.name} needs a physical dimension of ${needed}, but the state has ${found}`,
  );
}

const COUNTS: Record<number, string> = { 3: "three", 4: "four", 6: "six" };

/** Throws unless the tensors fill the cell, and neighbours agree on their bonds. */
export function checkBonds(state: Peps): Cell {
  if (!isState(state))
    throw new InputError("a state must be { cell, sites }, with a cell's name and a list of tensors");
  const { cell: name, sites } = state;
  const cell = parseCell(name);
  if (sites.length !== cell.labels.length) {
    throw new InputError(`the cell ${cell.name} takes ${cell.labels.length} tensors, not ${sites.length}`);
  }
  const steps = BOND_STEPS[cell.network];
  const count = steps.length;
  sites.forEach(({ shape }, i) => {
    if (
      ![count, count + 1].includes(shape.length) ||
      `${shape.slice(0, -count)}` !== `${sites[0].shape.slice(0, -count)}`
    ) {
      throw new InputError(
        `tensor ${cell.labels[i]} has the shape ${formatShape(shape)}; each needs ${COUNTS[count]} bonds, after the same physical leg`,
      );
    }
  });
  const { grading } = state;
  if (
    grading &&
    (cell.isC4v ||
      cell.network !== "square" ||
      grading.sites?.length !== sites.length ||
      `${grading.physical?.length}` !== `${sites[0].shape.slice(0, -4)}`)
  )
    throw new InputError(
      "a grading needs a parity for each physical state and each tensor, on a cell other than c4v",
    );
  for (const [x, y] of cell.origins) {
    const { shape } = sites[tensorAt(cell, [x, y])];
    for (const leg of [...steps.keys()].reverse()) {
      const a = tensorAt(cell, [x, y]);
      const b = tensorAt(cell, plus([x, y], steps[leg]));
      const own = shape.at(leg - count);
      const other = sites[b].shape.at(((leg + (count >> 1)) % count) - count);
      if (own === other || steps[leg].some((step) => step < 0)) continue;
      const side = count === 4 ? `its ${["up", "left", "down", "right"][leg]} leg` : `its bond ${leg}`;
      throw new InputError(
        `the bonds do not match: tensor ${cell.labels[a]} at (${x}, ${y}) has dimension ${own} on ${side}, ` +
          `but tensor ${cell.labels[b]} meets it with ${other}`,
      );
    }
    if (STEPS.some((step, leg) => !holds(cell, plus([x, y], step)) && shape.at(leg - 4) !== 1))
      throw new InputError(
        `the tensor at (${x}, ${y}) lies on the edge of the lattice, so its outer bonds need dimension 1`,
      );
  }
  return cell;
}

/** Whether two tensors are equal up to their phase, which a full turn of a spin changes. */
function areAlike(a: Tensor, b: Tensor): boolean {
  if (a === b || !sameShape(a.shape, b.shape)) return a === b;
  const overlap = inner(b, a);
  if (norm(overlap).item() === 0) return false;
  return norm(subtract(a, multiply(b, normalize(overlap)))).item() < 1e-10 * norm(a).item();
}

/** A finite piece of a state. Each bond that is cut is closed by the vector that weighs most on it, among the even ones. */
function cutOut(to: Cell, siteAt: (position: Position) => Tensor, grading?: Grading): Tensor[] {
  const closed = (site: Tensor, leg: number): Tensor => {
    const states = legParities(site.shape, grading)[1 + leg];
    const even = multiply(
      legGram(site, leg),
      byParity([states, states], ([a, b]) => 1 - (a | b)),
    );
    const vector = slice(untapedEigh(even).vectors, 1, 0, 1);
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
export function inCell(given: Peps, name: string, model?: Model): Peps {
  const to = parseCell(name);
  if (to.network === "honeycomb") {
    if (parseCell(given.cell) === to) return withSites(given, given.sites);
    throw new InputError(`a state on the cell ${given.cell} does not fit the cell c3v`);
  }
  const state = to.network === "square" ? onSquareNetwork(given) : onTriangularNetwork(given);
  const from = parseCell(state.cell);
  const spiral = model && usesSpiral(model, from) && !usesSpiral(model, to) ? model : undefined;
  const siteAt = (position: Position): Tensor => {
    const own = state.sites[tensorAt(from, position)];
    if (!spiral) return own;
    const [physical, ...bonds] = own.legs;
    return onLegs(matmul(frameAt(spiral, position), onLegs(own, [physical, fuse(...bonds)])), own.legs);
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
    const site = siteAt(position);
    const index = tensorAt(to, position);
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
