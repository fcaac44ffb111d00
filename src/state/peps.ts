/** A state: a cell and its tensors. */

import { pad } from "../autodiff/operations.ts";
import type { Charge } from "../backend/sectors.ts";
import { InputError } from "../errors.ts";
import { BOND_STEPS, type Cell, CUBIC, holds, NO_PEPS, parseCell, tensorAt } from "../geometry/cell.ts";
import { plus } from "../geometry/position.ts";
import { type C3vFrame, c3vFrame } from "../model/c3v.ts";
import { type Conserved, physicalCharges } from "../model/conservation.ts";
import { isCubic } from "../model/cubic.ts";
import type { Model } from "../model/model.ts";
import { toComplex } from "../tensor/elementwise.ts";
import { formatShape, Tensor } from "../tensor/tensor.ts";
import { paddedCharges } from "./bond-charges.ts";
import { STEPS } from "./bonds.ts";
import type { Charges } from "./charges.ts";
import { type Grading, gradedBy } from "./grading.ts";

export interface Peps {
  /** `c4v`, `checkerboard`, `WxH`, rows such as `ABC/BCA/CAB`, `open-WxH` or `cylinder-WxH` for a finite lattice, `c3v`, or `triangular-` and a tiling. The plaquette ansatz has `plaquette-LxL`. */
  readonly cell: string;
  /** Tensors [physical, up, left, down, right], or with the bonds of another network, in the order in which they first appear in the cell. */
  readonly sites: readonly Tensor[];
  /** Only for fermions. */
  readonly grading?: Grading;
  /** Only for a state that conserves Sz or its particles. */
  readonly charges?: Charges;
  /** Only for a thermal state. Each tensor's first leg then holds an ancilla, which is traced out, and the physical state: [(ancilla physical), …]. */
  readonly purified?: boolean;
  /** @internal Only on the cubic lattice, from the update that has made these very tensors: for each, the weights of its bonds forwards. */
  readonly weights?: readonly (readonly (readonly number[])[])[];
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
export const withSites = (
  { cell, grading, charges, purified, frame }: Kind,
  sites: readonly Tensor[],
): Peps => ({
  cell,
  sites,
  ...(grading && { grading }),
  ...(charges && { charges }),
  ...(purified && { purified }),
  ...(frame && { frame }),
});

/** The physical states of a tensor, without those of an ancilla. */
export const physicalSize = ({ sites: [{ shape }], purified }: Peps): number =>
  purified ? Math.sqrt(shape[0]) : shape[0];

/** Neither a thermal state nor the plaquette ansatz is a plain PEPS, though their tensors are held like one's. */
export function requirePure({ cell, purified }: Peps, subject: string): void {
  if (parseCell(cell).network === "plaquette") throw new InputError(NO_PEPS);
  if (purified) throw new InputError(`${subject} needs a pure state, and this is a thermal one`);
}

export const bondCount = (cell: string): number => BOND_STEPS[parseCell(cell).network].length;

/** The size of a tensor's physical leg. */
export const physicalOn = (model: Model, cell: string): number =>
  parseCell(cell).network === "honeycomb" ? model.spaces[0].dimension : model.dimension;

/** The charges of that leg's states. On c3v a tensor holds only one of the primitive cell's two sites. */
export const physicalChargesOn = (model: Model, cell: string, conserved: Conserved): Charge[] =>
  physicalCharges(parseCell(cell).network === "honeycomb" ? { spaces: [model.spaces[0]] } : model, conserved);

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
export function padded(state: Peps, D: number): Peps {
  const extents = bondExtents(state.cell, D);
  const charges = state.charges && paddedCharges(parseCell(state.cell), state.charges, extents);
  return withSites(
    { ...state, charges },
    extents.map((own, i) => own.reduce((grown, extent, leg) => pad(grown, 1 + leg, extent), state.sites[i])),
  );
}

/** A plane can be stacked, but there is no way back. */
export function requireLatticeOf(model: Model, state: Peps): void {
  if (state.cell === CUBIC && !isCubic(model))
    throw new InputError(
      `this is a state of the cubic lattice, and the model ${model.name} is on another one`,
    );
}

/** The state as one of the model's sites, if it can be that. */
export function fittedTo<State extends Peps>(model: Model, state: State): State {
  requireLatticeOf(model, state);
  const [{ shape }] = state.sites;
  const found = shape.length === 1 + bondCount(state.cell) ? physicalSize(state) : "none";
  const frame = parseCell(state.cell).network === "honeycomb" && c3vFrame(model);
  const needed = physicalOn(model, state.cell);
  if (found === needed) return frame ? { ...state, frame } : gradedBy(model, state);
  throw new InputError(
    `the model ${model.name} needs a physical dimension of ${needed}, but the state has ${found}`,
  );
}

const COUNTS: Record<number, string> = { 3: "three", 4: "four", 6: "six" };

/** The plaquette ansatz has one dimension on all its bonds. */
function checkedPlaquettes(cell: Cell, sites: readonly Tensor[]): Cell {
  const [d, D] = sites[0].shape;
  const wrong = sites.findIndex(
    ({ shape }, level) => `${shape}` !== `${level === 0 ? [d, D, D, D, D] : [D, D, D]}`,
  );
  if (wrong < 0) return cell;
  throw new InputError(
    `tensor ${cell.labels[wrong]} has the shape ${formatShape(sites[wrong].shape)}; T needs four equal bonds after its physical leg, and each S three such bonds`,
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
  if (cell.network === "plaquette") return checkedPlaquettes(cell, sites);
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
  const withAncilla = (physical = 0): number => (state.purified ? physical ** 2 : physical);
  if (
    grading &&
    (cell.isC4v ||
      cell.network !== "square" ||
      grading.sites?.length !== sites.length ||
      `${withAncilla(grading.physical?.length)}` !== `${sites[0].shape.slice(0, -4)}`)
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
  const { charges, weights } = state;
  if (
    weights &&
    sites.some(({ shape }, i) => `${weights[i]?.map(({ length }) => length)}` !== `${shape.slice(1, 4)}`)
  )
    throw new InputError("the state's weights do not fit its bonds");
  const fitsShape = ({ shape }: Tensor, i: number): boolean =>
    `${[withAncilla(charges?.physical?.length), ...(charges?.bonds?.[i] ?? []).map((own) => own?.length)]}` ===
    `${shape}`;
  if (charges && (charges.tensors?.length !== sites.length || !sites.every(fitsShape)))
    throw new InputError("the state's charges do not fit the shapes of its tensors");
  return cell;
}
