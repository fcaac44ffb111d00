/** Exact diagonalisation: from a user's options to the result. */
import type * as z from "zod";
import { contract } from "../autodiff/contract.ts";
import { conj } from "../autodiff/operations.ts";
import { quote } from "../errors.ts";
import { applyTerm } from "../exact/apply.ts";
import type { ExactQuenchPoint } from "../exact/dynamics.ts";
import { requestedOn } from "../exact/probes.ts";
import { lowestLevels } from "../exact/spectrum.ts";
import type { ExactThermalPoint } from "../exact/thermal.ts";
import { asModel } from "../io/model-file.ts";
import type { OperatorMean } from "../measure/local.ts";
import { complexMean, type Mean } from "../measure/physical-state.ts";
import { type Cluster, siteCount, stateCount } from "../model/cluster.ts";
import { requirePlanar } from "../model/cubic.ts";
import { type Model, onLattice } from "../model/model.ts";
import { modelWarningsOn } from "../model/model-warnings.ts";
import type { Term } from "../model/term.ts";
import { addScaled } from "../tensor/elementwise.ts";
import { normOf } from "../tensor/entries.ts";
import { identity, type Tensor } from "../tensor/tensor.ts";
import { transient } from "../tensor/transient.ts";
import { validate } from "../validate.ts";
import {
  asksForCurve,
  cellToSolve,
  type ExactCurve,
  type ExactQuenchOptions,
  type ExactThermalOptions,
  exactCurve,
} from "./exact-curve.ts";
import { applyMachine } from "./machine.ts";
import { exactOptions } from "./options.ts";

export type ExactOptions = z.input<typeof exactOptions>;

export interface ExactResult {
  readonly model: string;
  readonly parameters: Readonly<Record<string, number>>;
  readonly size: string;
  readonly periodic: boolean;
  readonly cylinder?: boolean;
  readonly siteCount: number;
  /** The dimension of the Hilbert space. */
  readonly stateCount: number;
  /** Per lattice site. */
  readonly energy: number;
  readonly totalEnergy: number;
  /** Total energies, rising, each as often as it occurs. */
  readonly levels: readonly number[];
  /** The number of ground states; null if they were not all found. */
  readonly degeneracy: number | null;
  /** From the ground states to the next level; null if none was found. */
  readonly gap: number | null;
  /** In the equal mixture of the ground states. */
  readonly operators?: readonly OperatorMean[];
  readonly seconds: number;
  readonly warnings: readonly string[];
}

/** Relative to an operator's norm, a change of its mean that deserves a warning. */
const NOTABLE = 1e-6;

/** The mean over the ground states, which no choice of their basis changes, and whether they disagree on it. */
function meanIn(ground: Tensor, cluster: Cluster, { sites, operator }: Term): Mean & { varies: boolean } {
  const [count] = ground.shape;
  let spread = 0;
  const mean = complexMean(operator, (hermitian) =>
    transient(() => {
      const images = applyTerm(cluster, { sites, operator: hermitian }, ground);
      const matrix = contract("i n, j n -> i j", conj(ground), images);
      const value = contract("i i ->", matrix).item() / count;
      spread += normOf(addScaled(matrix, -value, identity(count)));
      return value;
    }),
  );
  return { ...mean, varies: spread > NOTABLE * normOf(operator) };
}

function exactLevels(modelOrName: Model | string, given: ExactOptions): ExactResult {
  const began = performance.now();
  const options = validate(exactOptions, given ?? {});
  applyMachine(options);
  const model = onLattice(asModel(modelOrName), options.lattice);
  requirePlanar(model);
  const { size, periodic } = options;
  const cluster: Cluster = { model, cell: cellToSolve(options), periodic };
  const requested = requestedOn(cluster, options.operator);

  const pastGround = options.levels > 1 || requested.length > 0;
  const { levels, ground, isComplete, residual } = lowestLevels(cluster, options.levels, pastGround);
  const [count] = ground.shape;
  const gap = count < levels.length ? levels[count] - levels[0] : null;
  const means = requested.map(({ text, term }) => ({
    operator: text,
    sites: term.latticeSites,
    ...meanIn(ground, cluster, term),
  }));

  const warnings = modelWarningsOn(cluster);
  if (pastGround && !isComplete) {
    const effect = means.length > 0 ? ", and the means are those of an arbitrary part of them" : "";
    warnings.push(
      `There are at least ${count} ground states, so the gap is unknown${effect}. Raise --levels to find more.`,
    );
  }
  for (const text of new Set(means.filter(({ varies }) => varies).map(({ operator }) => operator))) {
    if (isComplete)
      warnings.push(`${quote(text)} differs between the ${count} ground states; its value is their average.`);
  }
  if (means.length > 0 && gap !== null && residual > NOTABLE * gap) {
    warnings.push(
      `The gap is only ${gap.toExponential(1)}, so the means may be off by ${(residual / gap).toExponential(0)} of their operators' size.`,
    );
  }
  return {
    model: model.name,
    parameters: model.parameters,
    size,
    periodic,
    ...(options.cylinder && { cylinder: true }),
    siteCount: siteCount(cluster),
    stateCount: stateCount(cluster),
    energy: levels[0] / siteCount(cluster),
    totalEnergy: levels[0],
    levels,
    degeneracy: isComplete ? count : null,
    gap,
    ...(means.length > 0 && { operators: means.map(({ varies: _, ...mean }) => mean) }),
    seconds: (performance.now() - began) / 1000,
    warnings,
  };
}

/** The thermodynamics of a model on a small lattice. */
export function exact(model: Model | string, options: ExactThermalOptions): ExactCurve<ExactThermalPoint>;
/** A state of a small lattice at a list of times. */
export function exact(model: Model | string, options: ExactQuenchOptions): ExactCurve<ExactQuenchPoint>;
/** The lowest levels of a model on a small lattice, and means in its ground states. */
export function exact(model: Model | string, options: ExactOptions): ExactResult;
export function exact(
  model: Model | string,
  options: ExactOptions | ExactThermalOptions | ExactQuenchOptions,
): ExactResult | ExactCurve {
  return asksForCurve(options ?? {}) ? exactCurve(model, options) : exactLevels(model, options);
}
