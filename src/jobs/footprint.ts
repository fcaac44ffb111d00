/** How much memory a calculation takes at its peak. */

import { type Contraction, schemeFor } from "../environment/contract-network.ts";
import { isTooLargeToKeep } from "../environment/frugal.ts";
import { at, quote } from "../errors.ts";
import { longestPath } from "../evolve/gates.ts";
import { BATCH } from "../excitations/tuning.ts";
import { type Cell, parseCell, periodOf } from "../geometry/cell.ts";
import { extentOf } from "../geometry/position.ts";
import { basisSize } from "../linalg/gmres.ts";
import { energyPatches } from "../measure/energy.ts";
import { availableMemory, formatBytes, requireMemory } from "../memory.ts";
import type { Conserved } from "../model/conservation.ts";
import { termsOn } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { observable } from "../model/observable.ts";
import { BONDS, patchesOf } from "../model/patches.ts";
import { METHODS } from "../optimize/directions.ts";
import { bondDimension, bondExtents, isComplexState, type Peps } from "../state/peps.ts";
import { hasOdd } from "../tensor/parity.ts";
import { HUGE } from "../tensor/run-plan.ts";
import { checkChiFor } from "./chi.ts";
import { SPECTRUM } from "./spectrum/tuning.ts";
import { type Advised, symmetryAdvice } from "./symmetry-advice.ts";
import { MEMORY } from "./tuning.ts";

export interface Size {
  readonly cell: string;
  readonly D: number;
  readonly chi: number;
  readonly complex: boolean;
  readonly contraction?: Contraction;
  readonly conserve?: Conserved;
  /** What is measured besides the energy, as --operator gives it. */
  readonly operator?: readonly string[];
}

const bytesPerNumber = (isComplex: boolean): number => (isComplex ? 16 : 8);

/** By how much charges shrink a tensor of the environment. Few bond states have few charges. */
function sparsity({ parities }: Model, { conserve, D, cell, contraction }: Size): number {
  const isContractedDense = cell === "c4v" && contraction === "boundary";
  const full =
    conserve && !isContractedDense
      ? MEMORY.sparsity[conserve]
      : hasOdd(parities)
        ? MEMORY.sparsity.parity
        : 1;
  return Math.min(full, (D * D) / 2 + 0.5);
}

/** A boundary on a narrow lattice has absorbed too few rows to fill a large χ. */
const mostStates = (cell: Cell, D: number): number =>
  cell.isOpen ? D ** (2 * (Math.min(...periodOf(cell)) - 1)) : Number.POSITIVE_INFINITY;

const operatorPatches = (
  model: Model,
  cell: Cell,
  texts: readonly string[] = [],
): ReturnType<typeof energyPatches> =>
  patchesOf(
    texts.flatMap((text) =>
      at(`--operator ${quote(text)}`, () => {
        const operator = observable(text, model);
        return cell.isOpen ? operator.within(cell) : operator.at(cell.origins);
      }),
    ),
    cell,
    BONDS,
  );

/** A boundary state on its way through a ring has two more bonds. Each term keeps its two halves, with their physical legs open. */
function numbersInRings(model: Model, cell: Cell, D: number, withGradient: boolean): number {
  const [around] = periodOf(cell);
  const halves = energyPatches(model, cell).map(
    ({ sites }) => model.dimension ** (2 * Math.max(2, Math.ceil(sites.length / 2))),
  );
  const kept = halves.reduce((sum, half) => sum + 2 * half, 0);
  return (
    (withGradient ? 2 : 1) *
    D ** (2 * around) *
    (kept + MEMORY.growingHalves * Math.max(1, ...halves) * D ** 4)
  );
}

/** The numbers held at once, where a slab is a corner grown by one site. */
function numbers(model: Model, size: Size, withGradient: boolean): number {
  const { cell: name, D, contraction } = size;
  const share = 1 / sparsity(model, size);
  const cell = parseCell(name);
  const [chi, checkChi] = [size.chi, checkChiFor(size.chi)].map((asked) =>
    Math.min(asked, mostStates(cell, D)),
  );
  const d = model.dimension;
  if (cell.isCylinder) return numbersInRings(model, cell, D, withGradient);
  const {
    slabs: all,
    frugalSlabs,
    widening,
    shareOfTerms,
    storedEdges,
    edgesPerKrylovVector = 0,
  } = schemeFor(cell, contraction).memory(cell, withGradient);
  const slab = (dimension: number): number => share * dimension ** 2 * D ** 4;
  const slabsAt = (dimension: number): number =>
    frugalSlabs && isTooLargeToKeep(cell, slab(dimension)) ? frugalSlabs : all;
  // The two halves of each term's patch, in slabs. A half of more than two rows exists several times over while it grows.
  const halvesOf = (patches: ReturnType<typeof energyPatches>): number => {
    const sizes = patches.map(({ sites, extent }) => {
      const rows = Math.min(...extent);
      return { rows, half: d ** (2 * Math.ceil(sites.length / 2)) * D ** (2 * rows - 4) };
    });
    const widest = sizes.reduce((most, { rows, half }) => (rows > 2 ? Math.max(most, half) : most), 0);
    return sizes.reduce((sum, { half }) => sum + 2 * shareOfTerms * half, MEMORY.growingHalves * widest);
  };
  const halves = halvesOf(energyPatches(model, cell));
  const furtherHalves = halvesOf(operatorPatches(model, cell, size.operator));
  // The intermediates of one network, which runs slice by slice if they are huge.
  const network = (dimension: number): number =>
    Math.min((2 * d + d * d) * slab(dimension) * D ** widening, 2 * HUGE);
  const measuring = (dimension: number): number =>
    (slabsAt(dimension) + halves + furtherHalves) * slab(dimension) + network(dimension);
  const edge = share * chi ** 2 * D ** 2;
  const largestTerm = energyPatches(model, cell).reduce(
    (most, { sites }) => Math.max(most, d ** (2 * sites.length)),
    0,
  );
  const stored = storedEdges * edge + MEMORY.termCopies * largestTerm;
  if (!withGradient) return measuring(chi) + stored;
  const unknowns = edgesPerKrylovVector * edge;
  const { usual, besideBasis } = MEMORY.krylovVectors;
  const solver = unknowns * Math.min(usual, basisSize((size.complex ? 2 : 1) * unknowns) + besideBasis);
  const tape = (MEMORY.tapedSlabs * slabsAt(chi) + 2 * halves) * slab(chi);
  // For each tensor: its norm matrix a few times over, and two vectors for each remembered step.
  const optimizer = bondExtents(name, D)
    .map((extents) => extents.reduce((product, extent) => product * extent))
    .reduce(
      (sum, entries) =>
        sum + share * MEMORY.normMatrices * entries ** 2 + 2 * METHODS.lbfgs.memory * d * entries,
      0,
    );
  return measuring(checkChi) + tape + stored + solver + optimizer;
}

export const footprint = (model: Model, size: Size, withGradient: boolean): number =>
  MEMORY.overhead + bytesPerNumber(size.complex) * numbers(model, size, withGradient);

export const hasRoom = (model: Model, size: Size): boolean =>
  footprint(model, size, true) <= availableMemory();

/** Without an `advice` of its own, the run is a new one, which could conserve something. */
export function requireRoom(
  model: Model,
  size: Size & Advised,
  withGradient: boolean,
  advice?: string,
): void {
  const bytes = footprint(model, size, withGradient);
  if (bytes <= availableMemory()) return;
  if (parseCell(size.cell).isCylinder)
    requireMemory(
      bytes,
      `the exact contraction of this cylinder at D=${size.D}`,
      "lower -D, or its circumference",
    );
  const symmetry = advice ? undefined : symmetryAdvice(model, size);
  const less = symmetry ? footprint(model, { ...size, ...symmetry }, withGradient) : bytes;
  const alternative =
    less <= availableMemory()
      ? `, or start anew with ${symmetry?.flags}, which needs about ${formatBytes(less)}`
      : less < bytes
        ? `; with ${symmetry?.flags} it would still need ${formatBytes(less)}`
        : "";
  requireMemory(bytes, `D=${size.D} with χ=${size.chi}`, advice ?? `lower -D or --chi${alternative}`);
}

/** Two terms of the Hamiltonian meet in a rectangle as large as either, which is contracted whole. */
export function varianceFootprint(model: Model, { cell, D, chi, complex }: Size): number {
  // A finite lattice is only contracted again, with a few bonds grown by up to d².
  if (parseCell(cell).isOpen)
    return footprint(model, { cell, D, chi, complex }, false) * model.dimension ** 2;
  const extents = termsOn(model, parseCell(cell)).map(({ sites }) => extentOf(sites));
  const longest = Math.max(1, ...extents.flat());
  const channels = MEMORY.channelEnds * D ** (2 * longest);
  const centre =
    4 * model.dimension * D ** (2 * Math.max(2, ...extents.map(([width, height]) => width + height)));
  return (
    MEMORY.overhead +
    bytesPerNumber(complex) * (chi ** 2 * channels + Math.min(chi ** 2 * centre, 8 * chi * centre + 4 * HUGE))
  );
}

export const requireRoomForVariance = (model: Model, size: Size): void =>
  requireMemory(
    varianceFootprint(model, size),
    `the variance at D=${size.D} with χ=${size.chi}`,
    "lower --chi",
  );

/** The tapes at both χ stay, and a batch of complex tangents passes over one of them. */
export function spectrumFootprint(
  model: Model,
  state: Peps,
  { chi, checkChi }: Record<"chi" | "checkChi", number>,
): number {
  const D = bondDimension(state);
  const complex = isComplexState(state);
  const cell = parseCell(state.cell);
  const share =
    1 / sparsity(model, { cell: state.cell, D, chi, complex, conserve: state.charges?.conserved });
  // A product state has an environment of one state.
  const [small, large] = [chi, checkChi].map((own) => (D > 1 ? share * own ** 2 * D ** 4 : 1));
  const slabs = (perTensor: number): number =>
    perTensor * cell.origins.length * Math.max(1, model.dimension / 2);
  const tapes = bytesPerNumber(complex) * slabs(SPECTRUM.slabs.tape) * (small + large);
  const batch = Math.min(Math.max(large, BATCH.entries), BATCH.most * large);
  return MEMORY.overhead + tapes + bytesPerNumber(true) * slabs(SPECTRUM.slabs.tangent) * batch;
}

/** A fitted update holds the metric of a gate's whole path a few times over. */
export function requireRoomForFit(model: Model, { cell, D, complex }: Size): void {
  const longest = longestPath(model, parseCell(cell));
  const metricSide = (D * Math.min(model.dimension, D * D)) ** 2 * D ** (2 * (longest - 2));
  requireMemory(
    MEMORY.overhead + bytesPerNumber(complex) * MEMORY.metricCopies * metricSide ** 2,
    `fitting gates on ${longest} sites at D=${D}, counting the sites that join a term's own,`,
    "lower -D, or use optimize",
  );
}
