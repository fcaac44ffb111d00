/** Contracts a network by any scheme: it iterates to the fixed point off the tape, and then puts that on the tape. */

import { withoutTape } from "../autodiff/tape.ts";
import { InputError } from "../errors.ts";
import { type Cell, NO_PEPS, parseCell } from "../geometry/cell.ts";
import { iterate } from "../linalg/iterate.ts";
import { ONLY_IN_PLANE } from "../model/cubic.ts";
import { projected } from "../state/charges.ts";
import { isClassical, type Network, networkOf } from "../state/network.ts";
import { checkBonds, type Peps } from "../state/peps.ts";
import { Tensor } from "../tensor/tensor.ts";
import { droppingEarlier, transient } from "../tensor/transient.ts";
import { requireSupport } from "./capabilities.ts";
import { SQUARE_CTMRG, TRIANGULAR_CTMRG } from "./ctmrg/cell-scheme.ts";
import { gainsBySwap, isSwapped, swapped, unswapped } from "./ctmrg/swapped.ts";
import { HONEYCOMB_CTMRG, SYMMETRIC_CTMRG } from "./ctmrg/symmetric-scheme.ts";
import { EXACT_RINGS } from "./cylinder/scheme.ts";
import {
  ALTERNATING,
  type Convergence,
  convergenceOf,
  ENVIRONMENT_DEFAULTS,
  type Environment,
  type EnvironmentOptions,
  NotConverged,
} from "./environment.ts";
import { FINITE_BOUNDARY } from "./finite/scheme.ts";
import type { ContractionSettings, Scheme } from "./scheme.ts";
import { VUMPS } from "./vumps/scheme.ts";

export const CONTRACTIONS = ["ctmrg", "boundary"] as const;
/** The family of schemes that a user asks for. */
export type Contraction = (typeof CONTRACTIONS)[number];

/** The schemes behind each word. A cell gets the first that takes it. */
const SCHEMES: Readonly<Record<Contraction, readonly Scheme[]>> = {
  ctmrg: [SYMMETRIC_CTMRG, HONEYCOMB_CTMRG, SQUARE_CTMRG, TRIANGULAR_CTMRG],
  boundary: [FINITE_BOUNDARY, EXACT_RINGS, VUMPS],
};

/** What a cell is contracted by unless the user says otherwise. */
export const usualContraction = ({ isOpen }: Cell): Contraction => (isOpen ? "boundary" : "ctmrg");

/** The scheme that contracts a cell in the way asked for. */
export function schemeFor(cell: Cell, contraction: Contraction = usualContraction(cell)): Scheme {
  if (cell.network === "cubic") throw new InputError(ONLY_IN_PLANE);
  if (cell.network === "plaquette") throw new InputError(NO_PEPS);
  const takingCell = (family: Contraction): Scheme | undefined =>
    SCHEMES[family].find((scheme) => scheme.takes(cell));
  const scheme = takingCell(contraction);
  if (scheme) return scheme;
  // The row of the cell's usual scheme may say what to do instead.
  requireSupport([takingCell(usualContraction(cell))?.name], [`--contraction ${contraction}`]);
  throw new InputError(`--contraction ${contraction} does not take the cell ${cell.name}`);
}

export interface ContractionOptions
  extends EnvironmentOptions,
    Pick<ContractionSettings, "axis" | "depth" | "cutoff"> {
  /** Whether an environment that is still changing after `maxSteps` will do. */
  readonly acceptsUnconverged?: boolean;
}

/** Even a critical environment makes some progress in so many steps, unless it alternates between different states. */
const HOPELESS_STEPS = 500;

function settingsOf(options: ContractionOptions): ContractionSettings {
  const {
    chi,
    tolerance = ENVIRONMENT_DEFAULTS.tolerance,
    maxSteps = ENVIRONMENT_DEFAULTS.maxSteps,
    solverTolerance = ENVIRONMENT_DEFAULTS.solverTolerance,
    solverSteps = ENVIRONMENT_DEFAULTS.solverSteps,
    onCorrection,
    axis,
    depth,
    cutoff,
    isForMeans,
    hopelessSteps = HOPELESS_STEPS,
    hopelessResidual = ALTERNATING,
  } = { ...options };
  if (!Number.isInteger(chi) || chi < 1)
    throw new InputError(`chi must be a positive whole number, not ${chi}`);
  return {
    chi,
    tolerance,
    maxSteps,
    solver: { tolerance: solverTolerance, maxSteps: solverSteps, onCorrection },
    axis,
    depth,
    cutoff,
    isForMeans,
    hopeless: { residual: hopelessResidual, steps: hopelessSteps },
  };
}

function converge<State>(scheme: Scheme<State>, network: Network, options: ContractionOptions): Convergence {
  const goal = settingsOf(options);
  // A start from a classical model's disordered phase would stay symmetric in the ordered one.
  const isWarm = options.start?.scheme === scheme.name && !isClassical(network);
  const { state, steps, residual, isConverged, isFalling } = iterate({
    name: `${scheme.name} at χ=${goal.chi}`,
    start: scheme.start(network, goal, isWarm ? options.start?.warmStart : undefined),
    step: droppingEarlier((before: State, count: number) => scheme.step(before, goal, count)),
    maxSteps: goal.maxSteps,
    hopeless: goal.hopeless,
    // A critical environment can be so slow that it looks like a cycle. So only a caller with little patience looks for one.
    cycleSpan: options.hopelessSteps && Math.ceil(options.hopelessSteps / 2),
  });
  const isAcceptable = options.acceptsUnconverged || residual <= (options.acceptableResidual ?? 0);
  if (isConverged || isAcceptable)
    return { scheme: scheme.name, steps, residual, ...scheme.pack(state, goal) };
  // One that has stopped improving, as it does in rounding noise, is as accurate as its local values stand still.
  const allowed = (isFalling && options.acceptableLocalChange) || options.acceptableResidual;
  const localChange = allowed ? scheme.localChange?.(state, goal) : undefined;
  if (!allowed || localChange === undefined || !(localChange <= allowed))
    throw new NotConverged(goal.chi, steps, residual, goal.tolerance, isFalling);
  return { scheme: scheme.name, steps, residual: localChange, ...scheme.pack(state, goal), isLocal: true };
}

/** The environment of a fixed point that has been found already, without another step. */
export function environmentAt(
  scheme: Scheme,
  network: Network,
  convergence: Convergence,
  options: Partial<ContractionOptions> = {},
): Environment {
  const settings = settingsOf({ chi: convergence.chi, ...options });
  const { around, ...rest } = isSwapped(convergence, network)
    ? unswapped(scheme.environment(swapped(network), convergence, settings), network)
    : scheme.environment(network, convergence, settings);
  return {
    ...convergenceOf(convergence),
    ...rest,
    parities: network.parities,
    stagger: network.stagger,
    around(position) {
      const { corners, edges, views } = around(position);
      return { corners, edges, views, sites: views.map(({ tensors }) => tensors[0]) };
    },
  };
}

export function contractNetwork(scheme: Scheme, network: Network, options: ContractionOptions): Environment {
  if (!scheme.takes(network.cell))
    throw new InputError(`${scheme.name} does not take the cell ${network.cell.name}`);
  if (isClassical(network)) requireSupport([scheme.name], ["a classical network"]);
  const swaps = options.maySwap && gainsBySwap(scheme.name, network);
  const convergence = withoutTape(() =>
    transient(() => converge(scheme, swaps ? swapped(network) : network, options)),
  );
  return environmentAt(scheme, network, convergence, options);
}

/** A uniform boundary MPS cannot follow charges that reverse from site to site, so on c4v it contracts the zeros too. */
export const networkFor = (scheme: Scheme, state: Peps): Network =>
  networkOf(
    scheme === VUMPS && state.cell === "c4v" && state.charges
      ? { cell: state.cell, sites: [projected(state, 0)] }
      : state,
  );

/** The environment of a state. A single tensor stands for the cell c4v, and only its symmetric part counts. */
export function environmentOf(
  contraction: Contraction,
  given: Tensor | Peps,
  options: EnvironmentOptions,
): Environment {
  const state: Peps = given instanceof Tensor ? { cell: "c4v", sites: [given] } : given;
  const cell = checkBonds(state);
  const scheme = schemeFor(cell, contraction);
  const network = networkFor(scheme, state);
  if (cell.network === "honeycomb" && !isClassical(network) && !state.frame)
    throw new InputError(
      "a state on the cell c3v needs the symmetry of its model; keep its other keys when you replace `sites`",
    );
  return contractNetwork(scheme, network, options);
}

/** `environmentAt`, for a state. */
export const restoreEnvironment = (
  contraction: Contraction,
  state: Peps,
  convergence: Convergence,
  options?: Partial<ContractionOptions>,
): Environment => {
  const scheme = schemeFor(parseCell(state.cell), contraction);
  return environmentAt(scheme, networkFor(scheme, state), convergence, options);
};

/**
 * Contracts an infinite lattice: of a state's tensors [physical, up, left, down, right] with their bras, or of a
 * classical model's [up, left, down, right]. A single tensor stands for the cell c4v, and only its symmetric part
 * counts. On a tape, the result is differentiated through its fixed point.
 */
export const ctmrg = (state: Tensor | Peps, options: EnvironmentOptions): Environment =>
  environmentOf("ctmrg", state, options);

/** Contracts a state's lattice, finite or infinite, by a boundary MPS from each of its four sides. */
export const boundaryMps = (state: Tensor | Peps, options: EnvironmentOptions): Environment =>
  environmentOf("boundary", state, options);
