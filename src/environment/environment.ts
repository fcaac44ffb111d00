/** What a contraction of the lattice gives: the tensors that stand for all the rest of it, around each site. */

import { Failure, type Remedy } from "../errors.ts";
import type { Position } from "../geometry/position.ts";
import type { Network } from "../state/network.ts";
import type { Site } from "../state/site.ts";
import type { Tensor } from "../tensor/tensor.ts";
import type { Diagram } from "./diagram.ts";
import type { SchemeName } from "./scheme.ts";

/**
 * One site within the rest of the lattice. The legs of the ring run clockwise: a corner is [in, out], an edge
 * [in, towards the site, out].
 *
 *   corners[0] ── edges[0] ── corners[1]
 *       │            ║            │
 *   edges[3] ═════ site ═════ edges[1]
 *       │            ║            │
 *   corners[3] ── edges[2] ── corners[2]
 *
 * A boundary MPS has no corners: its edges form one MPS along each row and each column.
 */
export interface Surroundings {
  readonly corners: readonly Tensor[];
  readonly edges: readonly Tensor[];
  /** @internal `views[k]` is the site as seen with `edges[k]` on top, so a diagram for one side serves all. */
  readonly views: readonly Site[];
}

/** The surroundings without the site. */
export type Ring = Pick<Surroundings, "corners" | "edges">;

/** Sites from the top down, as seen with some side on top. */
export type Column = readonly Position[];

/** All that a measurement needs. */
export interface NetworkEnvironment extends Pick<Network, "cell" | "parities" | "stagger"> {
  /** The tensors around the site at [x, y]. */
  around(position: Position): Surroundings;
  /** @internal On the square network: all that lies left of a column, with side `top` on top. `Strip` names the legs. */
  leftOf(column: Column, top: number): Diagram;
}

/** How a contraction ended. */
export interface Convergence {
  /** The dimension in use: less than that asked for at low rank, or to keep a multiplet whole. */
  readonly chi: number;
  readonly steps: number;
  /** How much the last step changed it. */
  readonly residual: number;
  /** The largest corner value left out, relative to the first. */
  readonly truncationError: number;
  /** @internal Whether its bases keep turning, though nothing measurable changes. */
  readonly drifts?: boolean;
  /** @internal Whether only local values have settled. The residual is then theirs. */
  readonly isLocal?: boolean;
  /** @internal The scheme that found it. No other can read its warm start. */
  readonly scheme: SchemeName;
  /** @internal What a later contraction needs to start from this one. */
  readonly warmStart: readonly Tensor[];
}

/** The contraction of a lattice of tensors. */
export interface Environment extends Convergence, NetworkEnvironment {
  /** `sites[k]` is the site's tensor as seen with `edges[k]` on top. */
  around(position: Position): Surroundings & { readonly sites: readonly Tensor[] };
}

/** Its numbers and its warm start, without the tensors that belong to a tape. */
export const convergenceOf = ({
  scheme,
  chi,
  steps,
  residual,
  truncationError,
  drifts,
  isLocal,
  warmStart,
}: Convergence): Convergence => ({
  scheme,
  chi,
  steps,
  residual,
  truncationError,
  drifts,
  isLocal,
  warmStart,
});

export interface EnvironmentOptions {
  readonly chi: number;
  /** The change per step at which the environment counts as converged. */
  readonly tolerance?: number;
  readonly maxSteps?: number;
  /** @internal A residual up to this will do, if the steps run out before `tolerance` is met. */
  readonly acceptableResidual?: number;
  /** @internal So will this change of the local values in a step, where the rest has not settled. */
  readonly acceptableLocalChange?: number;
  /** @internal It gives up once it has been alternating between different states for so many steps, or a little later in a fainter cycle. */
  readonly hopelessSteps?: number;
  /** @internal A residual that stands still above this counts as alternating. */
  readonly hopelessResidual?: number;
  /** @internal Whether to use the swap of ket and bra where that is faster. The environment's states then come sector by sector. */
  readonly maySwap?: boolean;
  /** @internal Whether only means will be taken, and no gradient. It then need only settle in what a bond sees. */
  readonly isForMeans?: boolean;
  /** An earlier environment of a similar state. A classical network always starts afresh. */
  readonly start?: Pick<Convergence, "scheme" | "warmStart">;
  /** The relative residual and the most steps of the gradient's linear solve. */
  readonly solverTolerance?: number;
  readonly solverSteps?: number;
  /** @internal Hears from that solve how far the value would still move if the environment were converged in full. */
  readonly onCorrection?: (correction: number) => void;
}

export const ENVIRONMENT_DEFAULTS = {
  tolerance: 1e-10,
  maxSteps: 5000,
  solverTolerance: 1e-9,
  solverSteps: 1000,
} as const;

/** Means are off by about the square of the truncation error, so they need settle only to this share of that. */
const SETTLED_SHARE = 0.01;

export const toleranceForMeans = (tolerance: number, truncationError: number): number =>
  Math.max(tolerance, SETTLED_SHARE * truncationError ** 2);

/** A contraction that has come this far gives its answer, if its caller reports the accuracy. */
export const ACCEPTABLE_RESIDUAL = 1e-5;

/** So does one whose local values change by less than this in a step, though its far reaches still grow. */
export const ACCEPTABLE_LOCAL_CHANGE = 1e-3;

/** For a caller that reports the accuracy. */
export const LENIENT = {
  acceptableResidual: ACCEPTABLE_RESIDUAL,
  acceptableLocalChange: ACCEPTABLE_LOCAL_CHANGE,
} as const;

/** An environment that still changes by this much in each step is alternating between different states. */
export const ALTERNATING = 1e-2;

export const REMEDIES = {
  steps: {
    option: "environmentSteps",
    advice: "raise --environment-steps (in the library, environmentSteps or ctmrg's maxSteps)",
  },
  chi: { option: "chi", advice: "change --chi" },
  cell: { option: "cell", advice: "take a larger --cell, which can hold the state's order" },
  complex: { option: "complex", advice: "add --complex" },
  solverSteps: { option: "solverSteps", advice: "raise --solver-steps" },
} as const satisfies Record<string, Remedy>;

function remediesFor(residual: number, isFalling: boolean): Remedy[] {
  const { steps, chi, cell, complex } = REMEDIES;
  if (isFalling) return [steps, chi];
  return residual > ALTERNATING ? [cell, complex, chi] : [chi, steps];
}

export class NotConverged extends Failure {
  /** `isFalling` says whether the residual was still on its way down. */
  constructor(chi: number, steps: number, residual: number, tolerance: number, isFalling = true) {
    super(
      `the environment at χ=${chi} did not converge: its residual is ${residual.toExponential(1)} after ${steps} steps, and ${tolerance.toExponential(1)} is needed`,
      remediesFor(residual, isFalling),
    );
  }
}

/** For a result whose environment has met only a looser tolerance than was asked for. */
export const accuracyWarnings = (chi: number, residual: number, tolerance: number): string[] =>
  residual > tolerance
    ? [
        `The environment at χ=${chi} reached a residual of ${residual.toExponential(1)}, not ${tolerance.toExponential(0)}, so the values are only about that accurate, or less near a critical point.`,
      ]
    : [];
