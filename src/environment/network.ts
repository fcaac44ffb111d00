/** What CTMRG with oblique projectors needs to know of a network: where its cuts lie, and how its rim grows. */
import type { Cell } from "../model/cell.ts";
import type { Operand } from "../tensor/network.ts";
import type { Tensor } from "../tensor/tensor.ts";

/** Each list goes by place, and within a place by side. There are as many cuts as edges. */
export interface CellRim {
  readonly corners: readonly Tensor[];
  readonly edges: readonly Tensor[];
}

/** At a cut between two pieces L and R of the lattice, L·P·P̃·R ≈ L·R. */
export interface Projectors {
  /** P, which closes the right of L. */
  readonly right: Tensor;
  /** P̃, which closes the left of R. */
  readonly left: Tensor;
  /** L·P */
  readonly closedCorner: Tensor;
  /** From the old bond to the new, where that has changed its dimension and so has a new basis. */
  readonly transport?: Tensor;
}

export interface Network {
  readonly cell: Cell;
  /** The site of each corner, turned with it. */
  readonly sites: readonly Operand[];
  readonly wiring: Wiring;
}

/** A rim with the singular values at each cut, and the unitary from their basis to the bond's. */
export interface WeighedRim extends CellRim {
  readonly spectra: readonly Float64Array[];
  readonly gauges: readonly Tensor[];
}

export interface Wiring {
  /** One step. It asks `project` for the projectors of each cut once. */
  move(
    network: Network,
    rim: CellRim,
    project: (cut: number, left: Tensor, right: Tensor) => Projectors,
  ): CellRim;
  /** The rim at χ=1. `boundaries` holds, for each site, what closes its first leg. */
  firstRim(network: Network, boundaries: readonly Tensor[]): CellRim;
  /** The rows of L and the columns of R each fuse the bond of another cut with a bond of the network. */
  ends(
    network: Network,
    cut: number,
  ): Record<"rows" | "columns", { readonly cut: number; readonly bond: number }>;
  /** One of the rim's corners or edges, or a tensor in its place, with its bonds weighted as the lattice does. */
  weighted(network: Network, rim: WeighedRim, kind: keyof CellRim, index: number, piece: Tensor): Tensor;
  /** What the lattice looks like from each bond. No choice of the environment's bases changes that. */
  views(network: Network, rim: CellRim): Tensor[];
}
