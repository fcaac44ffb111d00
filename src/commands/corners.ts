/** The `corners` command: it checks that a method suits the model, and makes the choices that are left open. */
import type * as z from "zod";
import { type Frame, frameOf, isChain } from "../corners/bonds.ts";
import { advising, at, InputError } from "../errors.ts";
import { asModel } from "../io/model-file.ts";
import { type CornerMeasurement, type CornerSettings, measureByCorners } from "../jobs/corners/measure.ts";
import { CORNERS } from "../jobs/corners/tuning.ts";
import { requireMemory } from "../memory.ts";
import { type Model, onLattice, withoutSpiral } from "../model/model.ts";
import { clock } from "../run/timing.ts";
import { validate } from "../validate.ts";
import { applyMachine } from "./machine.ts";
import { cornersOptions } from "./options.ts";

export type CornersOptions = z.input<typeof cornersOptions>;

export interface CornersResult extends CornerMeasurement {
  readonly seconds: number;
}

/** A grown tensor lives beside its unfoldings and their factors, and a step leaves them all in its scratch memory. */
const COPIES = 30;

function requireRoom(model: Model, { chi, D }: CornerSettings): void {
  const { dimension } = model;
  // A gate's link has at most as many states as a site has operators.
  const link = dimension ** 2;
  const entries = isChain(model)
    ? (chi * link) ** 2
    : Math.max(Math.max(chi, D) ** 6 * link, (chi * D) ** 4 * link, link ** 5);
  requireMemory(8 * COPIES * entries, `corners of χ=${chi}`, `lower --chi${isChain(model) ? "" : " or -D"}`);
}

function settingsFor(
  model: Model,
  { asymmetry }: Frame,
  options: z.output<typeof cornersOptions>,
): CornerSettings {
  const onChain = isChain(model);
  const {
    method = onChain && asymmetry ? "full" : "simplified",
    chi = CORNERS.chi[onChain ? "chain" : "square"],
    tau = CORNERS.tau / model.scale,
  } = options;
  if (onChain && options.D) throw new InputError("-D is for the square lattice; a chain has only --chi");
  if (!onChain && method === "full") throw new InputError("--method full is for the chain");
  if (asymmetry && method === "simplified")
    throw new InputError(
      `the simplified method needs a time step that is its own mirror image, and ${model.name} has none, since ${asymmetry}; use ${onChain ? "--method full" : "evolve or optimize"}`,
    );
  const longest = CORNERS.longestTau / model.scale;
  if (tau > longest)
    throw new InputError(
      `--tau must be short against the model's energies, so at most ${longest.toPrecision(2)}`,
    );
  return { ...options, method, chi, tau, D: onChain ? chi : (options.D ?? CORNERS.D) };
}

/** The ground state's energy and observables, by a direct contraction of its imaginary-time network. */
export function corners(modelOrName: Model | string, given: CornersOptions = {}): CornersResult {
  const began = clock();
  const options = validate(cornersOptions, given);
  applyMachine(options);
  const model = withoutSpiral(onLattice(asModel(modelOrName), options.lattice));
  const frame = at(model.name, () => frameOf(model));
  const settings = settingsFor(model, frame, options);
  requireRoom(model, settings);
  const { warnings, ...values } = advising(Object.keys(cornersOptions.shape), () =>
    measureByCorners(model, frame, settings),
  );
  return { ...values, seconds: clock() - began, warnings };
}
