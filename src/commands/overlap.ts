/** The `overlap` command: how some states of a finite lattice overlap, and which of their superpositions are least entangled. */

import * as z from "zod";
import { fitToZero } from "../analysis/fit.ts";
import { subtract } from "../autodiff/operations.ts";
import { at, InputError } from "../errors.ts";
import { parseCell, periodOf } from "../geometry/cell.ts";
import { groupedBy } from "../grouped.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { loadState } from "../io/state-file.ts";
import { usualChi } from "../jobs/chi.ts";
import { lowerChiFor, planCut, usualCut } from "../jobs/measurement/finite-cut.ts";
import { OVERLAP } from "../jobs/measurement/tuning.ts";
import { sampledWith } from "../jobs/sampling/estimate.ts";
import { leastEntangled, renyi2For, superposable } from "../measure/finite/least-entangled.ts";
import { clock } from "../run/timing.ts";
import { wellConditioned } from "../state/gauge.ts";
import { bondDimension, checkBonds, physicalSize } from "../state/peps.ts";
import { released } from "../state/release.ts";
import { largestEntry } from "../tensor/entries.ts";
import { type Tensor, tensor } from "../tensor/tensor.ts";
import { validate } from "../validate.ts";
import { applyMachine } from "./machine.ts";
import { stateWarnings } from "./measure.ts";
import { count, machine } from "./option-groups.ts";
import { observableOptions } from "./options.ts";

export const overlapOptions = z.strictObject({
  cut: observableOptions.shape.cut.describe(
    "cut after this column or row of tensors, as in y=3 (default: through the middle)",
  ),
  chi: count.optional().describe("the boundaries' dimension on an open lattice (default: 2D², at least 16)"),
  ...machine,
});

export type OverlapOptions = z.input<typeof overlapOptions>;

interface ComplexNumber {
  readonly real: number;
  readonly imag: number;
}

/** What the states of one lattice give. Each counts with the norm 1. */
export interface LatticeOverlaps {
  readonly cell: string;
  readonly cut: string;
  /** The places of its states among those that were given, from 0. */
  readonly states: readonly number[];
  /** ⟨i|j⟩, with its `modulus`. */
  readonly overlaps: readonly (readonly (ComplexNumber & { readonly modulus: number })[])[];
  /** Of each state. */
  readonly renyi2: readonly number[];
  /** From the least entangled up. */
  readonly minimallyEntangled: readonly {
    readonly renyi2: number;
    readonly coefficients: readonly ComplexNumber[];
  }[];
  /** On an open lattice: χ, and how far any overlap or entropy moves at a lower one. */
  readonly chi?: number;
  readonly error?: number;
}

export interface OverlapResult {
  readonly lattices: readonly LatticeOverlaps[];
  /** The γ of the line a·L − γ through the least entropies, if there are cylinders of several circumferences L. */
  readonly topologicalEntropy?: number;
  readonly seconds: number;
  readonly warnings: readonly string[];
}

const numbersIn = (t: Tensor): ComplexNumber[] =>
  Array.from(t.realParts(), (real, i) => ({ real, imag: t.imagParts()[i] }));

function onOneLattice(
  files: readonly StateFile[],
  places: readonly number[],
  options: z.output<typeof overlapOptions>,
): LatticeOverlaps & { warnings: string[] } {
  const states = places.map((place) => wellConditioned(released(files[place])));
  const n = states.length;
  const { cell } = states[0];
  if (n > OVERLAP.mostStates)
    throw new InputError(`at most ${OVERLAP.mostStates} states of one lattice can be superposed, not ${n}`);
  if (new Set(states.map(physicalSize)).size > 1)
    throw new InputError(`the states of ${cell} differ in their physical dimension`);
  const { chi = usualChi(Math.max(...states.map(bondDimension))), cut: text = usualCut(states[0]) } = options;
  const [cut] = states.map((state) => planCut(state, text, chi));

  const valuesAt = (own: number) => {
    const tables = superposable(states, cut, own);
    const alone = states.map((_, i) =>
      tensor(
        [n],
        states.map((_, j) => Number(i === j)),
      ),
    );
    return {
      overlaps: tables.overlaps,
      renyi2: alone.map((c) => renyi2For(tables, c).item()),
      ...leastEntangled(tables),
    };
  };
  const { overlaps, renyi2, minima, independent } = valuesAt(chi);
  const lower = parseCell(cell).isCylinder ? undefined : valuesAt(lowerChiFor(chi));
  const error =
    lower &&
    Math.max(
      largestEntry(subtract(overlaps, lower.overlaps)),
      Math.abs(minima[0].renyi2 - lower.minima[0].renyi2),
      ...renyi2.map((own, i) => Math.abs(own - lower.renyi2[i])),
    );
  const entries = numbersIn(overlaps).map((own) => ({ ...own, modulus: Math.hypot(own.real, own.imag) }));
  return {
    cell,
    cut: text,
    states: places,
    overlaps: states.map((_, i) => entries.slice(i * n, (i + 1) * n)),
    renyi2,
    minimallyEntangled: minima.map((own) => ({ ...own, coefficients: numbersIn(own.coefficients) })),
    ...(lower && { chi, error }),
    warnings: [
      ...(independent < n
        ? [
            `Only ${independent} of the ${n} states of ${cell} are independent. To find other ground states, start with \`evolve --init random\` and several seeds, since random starts of \`optimize\` have positive entries.`,
          ]
        : []),
      ...(error !== undefined && !(error <= OVERLAP.notableError)
        ? [`The values of ${cell} move by ${error.toExponential(1)} at a lower χ. Raise --chi.`]
        : []),
    ],
  };
}

/** By least squares. */
function topologicalEntropyOf(lattices: readonly LatticeOverlaps[]): number | undefined {
  const points = lattices
    .filter(({ cell }) => parseCell(cell).isCylinder)
    .map(({ cell, minimallyEntangled }) => ({
      x: periodOf(parseCell(cell))[0],
      y: minimallyEntangled[0].renyi2,
    }));
  const line = fitToZero(points, "line");
  return line && -line.value;
}

function finiteState(source: StateFile | string, place: number): StateFile {
  const state = typeof source === "string" ? loadState(source) : source;
  return at(typeof source === "string" ? source : `state ${place}`, () => {
    if (checkBonds(state).isOpen) return state;
    throw new InputError(`overlaps need a PEPS of a finite lattice, and this has the cell ${state.cell}`);
  });
}

/** States of the same lattice are compared with each other. */
export function overlap(sources: readonly (StateFile | string)[], given: OverlapOptions = {}): OverlapResult {
  const began = clock();
  const options = validate(overlapOptions, given);
  applyMachine(options);
  if (sources.length === 0) throw new InputError("overlap needs at least one state");
  const files = sources.map(finiteState);
  const groups = [...groupedBy([...files.keys()], (place) => files[place].cell).values()];
  const found = groups.map((places) => onOneLattice(files, places, options));
  const lattices = found.map(({ warnings: _warnings, ...own }) => own);
  const ofFiles = [
    ...files.flatMap(stateWarnings),
    ...(files.some((file) => sampledWith(file))
      ? [
          "These are the values of the tensors as they stand, and not of their projection onto the sector that was sampled.",
        ]
      : []),
    ...(groups.length > 1 && groups.some(({ length }) => length === 1)
      ? [
          "A state that is alone on its lattice has been compared with none, and need not be minimally entangled.",
        ]
      : []),
  ];
  return {
    lattices,
    topologicalEntropy: topologicalEntropyOf(lattices),
    seconds: clock() - began,
    warnings: [...new Set([...ofFiles, ...found.flatMap(({ warnings }) => warnings)])],
  };
}
