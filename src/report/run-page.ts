/** The report of one state, and of the run that found it. */

import { basename } from "node:path";
import { type Measurement, measure, stateToMeasure } from "../commands/measure.ts";
import { cellFor, contractionFor, loadFor } from "../commands/setup.ts";
import { obstacleTo } from "../environment/capabilities.ts";
import { schemeFor } from "../environment/contract-network.ts";
import { parseCell } from "../geometry/cell.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { stateOfPoint } from "../jobs/curve/codec.ts";
import { type StoredRun, storedRun } from "../jobs/stored-run.ts";
import type { Model } from "../model/model.ts";
import type { StopReason } from "../run/job.ts";
import { conservedText } from "./bond-sectors.ts";
import { convergenceSection } from "./convergence.ts";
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
  return {
    "the run's energy": `${withError(energy.energy, energy.energyError)}, at χ = ${energy.checkChi}`,
    "its ±": `${source}, not the distance from the true ground state`,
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
      ...orderFacts(observed),
      ...samplingFacts(observed),
      ...runEnergyFacts(history),
      iterations: result?.iterations ?? history.iterations,
      stopped: result?.stopReason,
      seconds: decimals(seconds, 1),
    },
    warnings: [...new Set([...historyWarnings(history), ...observed.warnings])],
    sections: [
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

export function runPage(
  source: StateFile | string,
  chosen: Model | undefined,
  { qPoints, correlator, at, ...options }: Omit<ReportSettings, "out" | "force">,
): Page {
  const isPath = typeof source === "string";
  const stored = stateOfPoint(isPath ? loadFor(source, chosen, options) : source, at);
  const state = stateToMeasure(stored, chosen);
  const cell = parseCell(cellFor(state.cell, options) ?? state.cell);
  const { isOpen } = cell;
  const obstacle =
    qPoints > 0 &&
    obstacleTo("--structure-factor", [schemeFor(cell, contractionFor(cell.name, options)).name]);
  const observed = measure(state, {
    ...options,
    correlator: [...new Set(correlator)],
    ...(qPoints > 0 && !obstacle && { structureFactor: true, qPoints }),
  });
  const warnings = [...observed.warnings, ...(obstacle ? [`S(q) is left out: it ${obstacle}.`] : [])];
  // A run's record says nothing about another model, or about a piece cut out of its lattice.
  const isOwn =
    isOpen === parseCell(stored.cell).isOpen &&
    JSON.stringify(stored.model?.definition) === JSON.stringify(state.model.definition);
  return statePage({ ...observed, warnings }, state.model, {
    file: isPath ? basename(source) + (at === undefined ? "" : `, at ${at}`) : undefined,
    history: isOwn ? storedRun(stored) : undefined,
    momenta: options.momentum.length,
  });
}
