import type * as z from "zod";
import { checkGradient, type GradientCheck } from "../autodiff/check.ts";
import { add, normalize, scale } from "../autodiff/operations.ts";
import { environmentOf } from "../environment/contract-network.ts";
import { during } from "../interruption.ts";
import { asModel } from "../io/model-file.ts";
import { usualChi } from "../jobs/chi.ts";
import { requireRoom } from "../jobs/footprint.ts";
import { freshState } from "../jobs/starts.ts";
import { storedRun } from "../jobs/stored-run.ts";
import { NOISE } from "../jobs/tuning.ts";
import { energy } from "../measure/energy.ts";
import type { Model } from "../model/model.ts";
import { energyOf, energyProducts } from "../plaquette/state.ts";
import { bondDimension, isComplexState, type Peps, withSites } from "../state/peps.ts";
import { normalizedState, withNoise } from "../state/start.ts";
import { Random } from "../tensor/random.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { validate } from "../validate.ts";
import { type Ansatz, chooseAnsatz, enlarged, inFrameOfRun } from "./ansatz.ts";
import { applyMachine } from "./machine.ts";
import { gradcheckOptions } from "./options.ts";
import { asksForPlaquettes, firstPlaquetteState } from "./plaquette.ts";

export type GradcheckOptions = z.input<typeof gradcheckOptions>;

export interface GradcheckResult extends Omit<GradientCheck, "value"> {
  readonly model: string;
  readonly cell: string;
  readonly D: number;
  readonly chi: number;
  readonly complex: boolean;
  readonly energy: number;
  readonly tolerance: number;
  readonly passed: boolean;
  readonly seconds: number;
  readonly warnings: readonly string[];
}

/** Finite differences magnify the environment's error. */
const EXACT = { tolerance: 1e-13, solverTolerance: 1e-11 };

/** With a gradient below this, in units of the model's scale, the rounding of a finite difference can fail a check. */
const LEVEL = 1e-3;

const BESIDE_LEVEL =
  "The gradient is nearly zero at this state, so rounding swamps the finite differences. These are from a state with a little noise instead.";

/** A smaller χ than its run's may not contract a state. But each finite difference needs an environment, so twice the usual χ must do. */
function chiFor({ D, given }: Ansatz): number {
  const ofRun = (given && storedRun(given).energy?.chi) || 0;
  return Math.max(usualChi(D), Math.min(ofRun, 2 * usualChi(D)));
}

/** A state, and how to check the gradient of the energy there or nearby. */
interface Subject {
  readonly model: Model;
  readonly state: Peps;
  readonly chi: number;
  functionalNear(point: Peps): (tensors: readonly Tensor[]) => Tensor;
  /** The state with a little noise. */
  beside(): Peps;
}

type Options = z.output<typeof gradcheckOptions>;

function plaquetteSubject(model: Model, options: Options): Subject {
  const random = Random.seeded(options.seed);
  const { state } = firstPlaquetteState(model, options, random);
  const products = energyProducts(model, state.cell);
  const noisy = (own: Tensor): Tensor =>
    add(own, scale(normalize(random.tensor(own.shape, own.isComplex)), NOISE.weak));
  return {
    model,
    state,
    chi: bondDimension(state) ** 2,
    functionalNear: () => (tensors) => energyOf(tensors, products),
    beside: () => withSites(state, state.sites.map(noisy)),
  };
}

function pepsSubject(named: Model, options: Options): Subject {
  const ansatz = chooseAnsatz(named, options);
  const model = inFrameOfRun(named, ansatz);
  const { contraction, complex } = ansatz;
  const { chi = chiFor(ansatz), seed, solverSteps } = options;
  requireRoom(model, { ...ansatz, chi }, true);
  const init = options.init === "simple-update" ? options.init : "random";
  const state = normalizedState(
    enlarged(ansatz) ??
      freshState(
        model,
        { ...ansatz, init, parity: options.parity, bondCharges: options.bondCharges, starts: 1 },
        1,
        Random.seeded(seed),
      ),
  );

  const effort = { ...EXACT, chi, solverSteps, maxSteps: options.environmentSteps };
  return {
    model,
    state,
    chi,
    functionalNear(point) {
      const start = environmentOf(contraction, point, effort);
      return (sites) =>
        energy(model, environmentOf(contraction, withSites(point, sites), { ...effort, start }));
    },
    beside: () => withNoise(state, NOISE.weak, complex, Random.seeded(seed)),
  };
}

/** Compares the tape's gradient of a model's energy with finite differences. */
export function gradcheck(modelOrName: Model | string, given: GradcheckOptions = {}): GradcheckResult {
  const began = performance.now();
  const options = validate(gradcheckOptions, given);
  applyMachine(options);
  const { tolerance, seed, directions } = options;
  const subjectOf = asksForPlaquettes(options) ? plaquetteSubject : pepsSubject;
  const { model, state, chi, functionalNear, beside } = subjectOf(asModel(modelOrName), options);
  const checkAt = (point: Peps): GradientCheck => {
    const functional = functionalNear(point);
    return during("comparing with finite differences", () =>
      checkGradient(functional, point.sites, { directions, seed }),
    );
  };
  const own = checkAt(state);
  const isSwamped = own.relativeError > tolerance && own.gradientNorm < LEVEL * model.scale;
  const { value: _value, ...check } = isSwamped ? checkAt(beside()) : own;
  const passed = check.relativeError <= tolerance;
  const seconds = (performance.now() - began) / 1000;
  return {
    model: model.name,
    cell: state.cell,
    D: bondDimension(state),
    chi,
    complex: isComplexState(state),
    energy: own.value,
    ...check,
    tolerance,
    passed,
    seconds,
    warnings: isSwamped ? [BESIDE_LEVEL] : [],
  };
}
