/** What CTMRG with oblique projectors needs to know of a network: where its cuts lie, and how its corners and edges grow. */
import type { Cell } from "../../geometry/cell.ts";
import type { Leg } from "../../tensor/leg.ts";
import type { Operand } from "../../tensor/network.ts";
import type { Tensor } from "../../tensor/tensor.ts";

/** Each list goes by inequivalent site, and within that by side. There are as many cuts as edges. */
export interface CornersAndEdges {
  readonly corners: readonly Tensor[];
  readonly edges: readonly Tensor[];
}

/** At a cut between two pieces L and R of the lattice, L·P·P̃·R ≈ L·R. */
export interface Projectors {
  /** P, which closes the right of L. */
  readonly p: Tensor;
  /** P̃, which closes the left of R. */
  readonly pTilde: Tensor;
  /** L·P */
  readonly closedCorner: Tensor;
  /** From the old bond to the new, where that has changed its dimension and so has a new basis. */
  readonly transport?: Tensor;
}

export type Project<Cut extends Projectors> = (cut: number, left: Tensor, right: Tensor) => Cut;

export interface Moved<Cut> extends CornersAndEdges {
  readonly cuts: readonly Cut[];
}

/** A network as the CTMRG move sees it. */
export interface CtmNetwork {
  readonly cell: Cell;
  /** The site of each corner, turned with it. */
  readonly sites: readonly Operand[];
  readonly geometry: CtmGeometry;
}

/** The rows of L, and the columns of R, each fuse the bond of another cut with bonds of the network. */
export interface FarEnd {
  readonly cut: number;
  readonly bond: Leg;
}

/** A lattice joins CTMRG by describing itself so. */
export interface CtmGeometry {
  /** One step, with what `project` has given for each cut. The reverse sweep may ask `project` again. */
  move<Cut extends Projectors>(
    network: CtmNetwork,
    tensors: CornersAndEdges,
    project: Project<Cut>,
  ): Moved<Cut>;
  /** The environment at χ=1. `boundaries` holds, for each site, what closes its first leg. */
  boundaryTensors(network: CtmNetwork, boundaries: readonly Tensor[]): CornersAndEdges;
  /** A cut keeps at most χ times this many states. */
  statesPerChi(cut: number): number;
  /**
   * The gradient holds a state still if its singular value is below this share of the largest. Too high a share leaves out states
   * that count. With too low a one, rounding keeps the linear solve from converging.
   */
  readonly frozenBelow: number;
  rows(network: CtmNetwork, cut: number): FarEnd;
  columns(network: CtmNetwork, cut: number): FarEnd;
  /** One of the edges, or a tensor in its place, with its bonds weighted as the lattice does. */
  weighted(network: CtmNetwork, tensors: CornersAndEdges, edge: Tensor, index: number): Tensor;
  /** The slabs that a step holds for each inequivalent site, and how far its intermediates exceed them; see MemoryUse. */
  readonly memory: { readonly slabs: number; readonly widening: number; readonly canForget?: boolean };
  /** What the lattice looks like from each bond. No choice of the environment's bases changes that. */
  bondEnvironments(network: CtmNetwork, tensors: CornersAndEdges): Tensor[];
}
