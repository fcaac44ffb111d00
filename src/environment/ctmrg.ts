import type { FixedPointOptions } from "../autodiff/fixed-point.ts";
import { withoutTape } from "../autodiff/tape.ts";
import { InputError } from "../errors.ts";
import { type Cell, placeAt } from "../model/cell.ts";
import { checkBonds, type Peps } from "../state/peps.ts";
import { Tensor } from "../tensor/tensor.ts";
import { transient } from "../tensor/transient.ts";
import { c4vScheme } from "./c4v.ts";
import { cellScheme } from "./cell.ts";
import {
  type Convergence,
  ENVIRONMENT_DEFAULTS as DEFAULTS,
  type Environment,
  type EnvironmentOptions,
  type Scheme,
} from "./environment.ts";
import { isClassical } from "./layers.ts";

function schemeFor(state: Peps): { cell: Cell; scheme: Scheme } {
  const cell = checkBonds(state);
  return { cell, scheme: cell.isC4v ? c4vScheme(state.sites[0]) : cellScheme(cell, state.sites) };
}

function assemble(
  cell: Cell,
  scheme: Scheme,
  convergence: Convergence,
  solver: Required<FixedPointOptions>,
): Environment {
  const places = scheme.surround(convergence, solver);
  return { ...convergence, cell, around: (position) => places[placeAt(cell, position)] };
}

/**
 * Contracts an infinite square lattice: of a state's tensors [physical, up, left, down, right] with
 * their bras, or of a classical model's [up, left, down, right]. A single tensor stands for the cell
 * c4v, and only its symmetric part counts. On a tape, the result is differentiated through its fixed point.
 */
export function ctmrg(state: Tensor | Peps, options: EnvironmentOptions): Environment {
  const {
    chi,
    tolerance = DEFAULTS.tolerance,
    maxSteps = DEFAULTS.maxSteps,
    solverTolerance = DEFAULTS.solverTolerance,
    solverSteps = DEFAULTS.solverSteps,
  } = { ...options };
  if (!Number.isInteger(chi) || chi < 1)
    throw new InputError(`chi must be a positive whole number, not ${chi}`);
  const network = state instanceof Tensor ? { cell: "c4v", sites: [state] } : state;
  const { cell, scheme } = schemeFor(network);
  // A start from a classical model's disordered phase would stay symmetric in the ordered one.
  const start = isClassical(network.sites[0]) ? undefined : options.start?.warmStart;
  const convergence = withoutTape(() =>
    transient(() => scheme.converge(start, { chi, tolerance, maxSteps })),
  );
  return assemble(cell, scheme, convergence, { tolerance: solverTolerance, maxSteps: solverSteps });
}

/** The environment that `ctmrg` gave for this state, without another step. */
export function restoreEnvironment(state: Peps, convergence: Convergence): Environment {
  const { cell, scheme } = schemeFor(state);
  return assemble(cell, scheme, convergence, {
    tolerance: DEFAULTS.solverTolerance,
    maxSteps: DEFAULTS.solverSteps,
  });
}
