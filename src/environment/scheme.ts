/** What every way to contract the lattice must offer. `contractNetwork` is the one caller. */
import type { FixedPointOptions } from "../autodiff/fixed-point.ts";
import type { Cell } from "../geometry/cell.ts";
import type { Iteration, Stepped } from "../linalg/iterate.ts";
import type { Network } from "../state/network.ts";
import type { Tensor } from "../tensor/tensor.ts";
import type { Convergence, NetworkEnvironment } from "./environment.ts";

export type SchemeName =
  | "symmetric CTMRG"
  | "honeycomb CTMRG"
  | "CTMRG"
  | "triangular CTMRG"
  | "VUMPS"
  | "finite boundary MPS"
  | "exact rings"
  | "belief propagation";

/** When an environment is good enough, and how long to try. */
export interface Goal {
  readonly chi: number;
  readonly tolerance: number;
  readonly maxSteps: number;
  /** CTMRG on a cell drops the singular values below this share of the largest, if that is to be more than rounding. */
  readonly cutoff?: number;
  /** CTMRG on a cell then ends once what a bond sees has settled. */
  readonly isForMeans?: boolean;
}

/** Every setting of a contraction, with the defaults filled in. */
export interface ContractionSettings extends Goal {
  /** For the linear solve of the gradient. */
  readonly solver: FixedPointOptions & Required<Pick<FixedPointOptions, "tolerance" | "maxSteps">>;
  /** When an iteration is given up before its last step. */
  readonly hopeless?: Iteration<unknown>["hopeless"];
  /** On a finite lattice: strips will run along this lattice vector only, which saves half the work. */
  readonly axis?: number;
  /** On a finite lattice: rows further away than this are contracted at χ=1. */
  readonly depth?: number;
}

/** What a scheme keeps of its last step. */
export type PackedEnvironment = Pick<
  Convergence,
  "chi" | "truncationError" | "drifts" | "isLocal" | "warmStart"
>;

/** The counts from which the memory of a run is estimated. A slab is an enlarged corner: χ²D⁴ numbers. */
export interface MemoryUse {
  /** The slabs that one step holds at once. */
  readonly slabs: number;
  /** Those that it holds if all are too large to keep, where it can make them again. */
  readonly frugalSlabs?: number;
  /** The largest intermediate of a step is a slab times D to this power. */
  readonly widening: number;
  /** The share of the Hamiltonian's terms that is on the tape at once. */
  readonly shareOfTerms: number;
  /** The tensors of χ²D² numbers that are stored, as by a Krylov solver. */
  readonly storedEdges: number;
  /** How many such tensors make one vector of the gradient's linear solve, where `storedEdges` leaves them out. */
  readonly edgesPerKrylovVector?: number;
}

/** `State` is whatever the scheme carries from one step to the next. */
export interface Scheme<State = unknown> {
  readonly name: SchemeName;
  /** Whether it can contract this cell. It is never given another. */
  takes(cell: Cell): boolean;
  /** `warmStart` is from an earlier run of this scheme. If it does not fit the network, the scheme starts cold. */
  start(network: Network, goal: Goal, warmStart?: readonly Tensor[]): State;
  /** Runs off the tape. `count` is the number of this step, from 1. */
  step(state: State, goal: Goal, count: number): Stepped<State>;
  /**
   * How much one more step changes what can be measured on a bond. A nearly critical state settles in that long before
   * its environment does.
   */
  localChange?(state: State, goal: Goal): number;
  /** The last state as a list of tensors, which is the next warm start and goes into checkpoints. */
  pack(state: State, goal: Goal): PackedEnvironment;
  /**
   * Unpacks that. On a tape, its tensors depend on the network's. A scheme that does all its work
   * here, or moves on to another fixed point, reports what has changed.
   */
  environment(
    network: Network,
    packed: PackedEnvironment,
    settings: ContractionSettings,
  ): NetworkEnvironment & Partial<PackedEnvironment>;
  memory(cell: Cell, withGradient: boolean): MemoryUse;
}

/** In edges: the unknowns of a gradient's linear solve, for each slab of a step; and the Krylov vectors of a transfer matrix's spectrum. */
const KRYLOV_EDGES = { gradient: 1.5, spectrum: 270 };

/** The usual memory of a scheme on the infinite lattice. For `slabs`, count the enlarged corners that a step holds at once. */
export const memoryOfSteps = (slabs: number, withGradient: boolean, widening = 0): MemoryUse => ({
  slabs,
  widening,
  shareOfTerms: 1,
  storedEdges: withGradient ? 0 : KRYLOV_EDGES.spectrum,
  edgesPerKrylovVector: KRYLOV_EDGES.gradient * slabs,
});

/** Splits a list into `count` lists of equal length, as a warm start is unpacked. */
export const inParts = (count: number, list: readonly Tensor[]): Tensor[][] =>
  Array.from({ length: count }, (_, n) =>
    list.slice((n * list.length) / count, ((n + 1) * list.length) / count),
  );
