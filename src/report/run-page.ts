/** The report of one state, and of the run that found it. */

import { basename } from "node:path";
import { cellFor, contractionFor, loadFor } from "../commands/cell-choice.ts";
import { type Measurement, measure, stateToMeasure } from "../commands/measure.ts";
import { obstacleTo } from "../environment/capabilities.ts";
import { schemeFor } from "../environment/contract-network.ts";
import { InputError } from "../errors.ts";
import { parseCell } from "../geometry/cell.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { storedCubicContraction } from "../jobs/cubic/contraction.ts";
import { NO_BOUND } from "../jobs/cubic/measure.ts";
import { stateOfPoint } from "../jobs/curve/codec.ts";
import { type StoredRun, storedRun } from "../jobs/stored-run.ts";
import { isCubic } from "../model/cubic.ts";
import type { Model } from "../model/model.ts";
import type { StopReason } from "../run/job.ts";
import { conservedText } from "./bond-sectors.ts";
import { convergenceSection } from "./convergence.ts";
import { cubicContractionSection, cubicFacts, cubicTermSection, sublatticeSection } from "./cubic.ts";
import { entanglementSection } from "./entanglement.ts";
import {
  cellSection,
  contractionSection,
  correlationSection,
  samplingFacts,
  topologySection,
  valuesRow,
} from "./measured.ts";
import type { ReportSettings } from "./options.ts";
import { orderFacts, scoutSection } from "./order.ts";
import type { ChartRow, Page } from "./page.ts";
import { symmetrySection } from "./symmetry.ts";
import { cellFact, decimals, titleOf, withError } from "./wording.ts";

const CUT_SHORT: readonly StopReason[] = ["max-iterations", "time-limit", "signal"];

function historyWarnings({ iterations, result }: StoredRun): string[] {
  if (!result)
    return iterations !== undefined ? ["The run has not finished: it is still going, or was killed."] : [];
  const { stopReason, warnings } = result;
  return [
    ...(CUT_SHORT.includes(stopReason) ? [`The run stopped before it converged (${stopReason}).`] : []),
    ...warnings,
  ];
}

function runEnergyFacts({ energy, options }: StoredRun): ChartRow {
  if (energy?.energyStatus !== "confirmed") return {};
  const source = options?.sample ? "the standard error of the sampling" : "the error of the contraction";
  // A cluster has no χ, and the smallest has no error.
  const where = energy.checkChi ? `at χ = ${energy.checkChi}` : "from a cluster";
  const hasError = Number.isFinite(energy.energyError);
  return {
    "the run's energy": `${hasError ? withError(energy.energy, energy.energyError) : decimals(energy.energy, 10)}, ${where}`,
    "its ±": !hasError ? undefined : `${source}, not the distance from the true ground state`,
  };
}

function statePage(
  observed: Measurement,
  model: Model,
  { file, history = {}, momenta }: { file?: string; history?: StoredRun; momenta: number },
): Page {
  const { records = [], result, seconds } = history;
  return {
    title: titleOf(model.name, model.parameters),
    description: model.description,
    facts: {
      file,
      ...cellFact(observed.cell),
      D: observed.D,
      conserved: conservedText(observed.conserved),
      ...valuesRow(observed),
      "Rényi entropy S₂": decimals(observed.renyi2, 8),
      ...orderFacts(observed),
      ...samplingFacts(observed),
      ...(isCubic(model) && cubicFacts(observed)),
      ...runEnergyFacts(history),
      iterations: result?.iterations ?? history.iterations,
      stopped: result?.stopReason,
      seconds: decimals(seconds, 1),
    },
    // Whether the page's own energy is a bound does not depend on how the run measured it.
    warnings: [
      ...new Set([...historyWarnings(history).filter((text) => text !== NO_BOUND), ...observed.warnings]),
    ],
    sections: isCubic(model)
      ? [
          sublatticeSection([observed]),
          cubicTermSection(observed, model),
          symmetrySection(observed),
          cubicContractionSection([observed]),
        ]
      : [
          convergenceSection(records),
          scoutSection(history),
          cellSection(observed, model),
          symmetrySection(observed),
          correlationSection(observed, model, momenta),
          contractionSection(observed),
          topologySection(observed),
          entanglementSection(observed.entanglement),
        ],
  };
}

type Settings = Omit<ReportSettings, "out" | "force">;

/** The options that a report fills in by itself, as the user gave them. */
type Typed = Partial<Pick<Settings, "distance" | "qPoints">>;

function measuredInPlane(
  state: StateFile,
  { qPoints, correlator, ...options }: Omit<Settings, "at">,
): Measurement {
  const cell = parseCell(cellFor(state.cell, options) ?? state.cell);
  const obstacle =
    qPoints > 0 &&
    (cell.network === "plaquette"
      ? "is not available with the plaquette ansatz"
      : obstacleTo("--structure-factor", [schemeFor(cell, contractionFor(cell.name, options)).name]));
  const observed = measure(state, {
    ...options,
    correlator: [...new Set(correlator)],
    ...(qPoints > 0 && !obstacle && { structureFactor: true, qPoints }),
  });
  const warnings = [...observed.warnings, ...(obstacle ? [`S(q) is left out: it ${obstacle}.`] : [])];
  return { ...observed, warnings };
}

/** Unless an option says how to contract, a run's state is contracted as the run did it, which may be far quicker than the default of `measure`. */
function measuredOnCubic(
  state: StateFile,
  { options: ofRun }: StoredRun,
  { distance: _distance, qPoints: _qPoints, ...options }: Omit<Settings, "at">,
  { distance, qPoints }: Typed,
): Measurement {
  if (qPoints) throw new InputError("--q-points is not available on the cubic lattice");
  const isChosen = options.contraction ?? options.clusterSize ?? options.boundaryDimension ?? options.chi;
  const own = isChosen ? undefined : storedCubicContraction.safeParse(ofRun?.measuredBy).data;
  return measure(state, { ...options, ...own, distance });
}

export function runPage(
  source: StateFile | string,
  chosen: Model | undefined,
  { at, ...options }: Settings,
  typed: Typed,
): Page {
  const isPath = typeof source === "string";
  const stored = stateOfPoint(isPath ? loadFor(source, chosen, options) : source, at);
  const state = stateToMeasure(stored, chosen);
  const observed = isCubic(state.model)
    ? measuredOnCubic(state, storedRun(stored), options, typed)
    : measuredInPlane(state, options);
  const { isOpen } = parseCell(observed.cell);
  // A run's record says nothing about another model, or about a piece cut out of its lattice.
  const isOwn =
    isOpen === parseCell(stored.cell).isOpen &&
    JSON.stringify(stored.model?.definition) === JSON.stringify(state.model.definition);
  return statePage(observed, state.model, {
    file: isPath ? basename(source) + (at === undefined ? "" : `, at ${at}`) : undefined,
    history: isOwn ? storedRun(stored) : undefined,
    momenta: options.momentum.length,
  });
}
