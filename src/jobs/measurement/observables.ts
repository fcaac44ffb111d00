/** The optional parts of a measurement: read and checked before any contraction, then taken. */

import { at, InputError, quote } from "../../errors.ts";
import type { Cell } from "../../geometry/cell.ts";
import {
  type Correlation,
  correlations,
  momentumGrid,
  orderParameters,
  rangeOf,
  type StructureFactor,
  structureFactor,
} from "../../measure/correlations.ts";
import {
  type OperatorMean,
  operatorMeans,
  type SiteMoments,
  siteMoments,
  type TermEnergy,
  termEnergies,
} from "../../measure/local.ts";
import type { PhysicalState } from "../../measure/physical-state.ts";
import type { Model } from "../../model/model.ts";
import {
  hopping,
  momentum,
  movesFermion,
  observable,
  pairing,
  pairingBonds,
  pairOperators,
  usualCorrelator,
} from "../../model/observable.ts";
import type { Placed } from "../../model/placement.ts";
import type { CylinderSettings } from "./cylinder.ts";
import { MEASURING } from "./tuning.ts";

/** What to measure besides the usual; commands/options.ts describes each. */
export interface ObservableSettings extends CylinderSettings {
  readonly operator: readonly string[];
  readonly correlator: readonly string[];
  readonly distance?: number;
  readonly structureFactor: boolean;
  readonly qPoints: number;
  readonly momentum: readonly string[];
  readonly variance: boolean;
  readonly topology: boolean;
  /** The terms cost as much as the energy, so a caller that does not report them leaves them out. */
  readonly withoutTerms?: boolean;
}

export interface Observables {
  /** For each lattice site in one period of the state. */
  readonly sites: readonly SiteMoments[];
  /** Their sum, divided by the number of `sites`, is the energy. */
  readonly terms: readonly TermEnergy[];
  /** For fermions: the amplitude of a pair on each bond. */
  readonly pairing?: readonly OperatorMean[];
  readonly operators?: readonly OperatorMean[];
  readonly correlators?: readonly Correlation[];
  readonly structureFactor?: readonly StructureFactor[];
  /** On a finite lattice: M² at each momentum that was named. */
  readonly orderParameters?: readonly StructureFactor[];
}

/** Those of --operator, each with its text. */
export const namedOperators = (model: Model, texts: readonly string[]): [string, Placed][] =>
  texts.map((text) => [text, at(`--operator ${quote(text)}`, () => observable(text, model))]);

export function observer(
  model: Model,
  cell: Cell,
  options: ObservableSettings,
): (physical: PhysicalState) => Observables & { warnings: string[] } {
  const read = <T>(
    flag: string,
    texts: readonly string[],
    reader: (text: string, model: Model) => T,
  ): [string, T][] => texts.map((text) => [text, at(`--${flag} ${quote(text)}`, () => reader(text, model))]);
  const operators = namedOperators(model, options.operator);
  const named = options.correlator.length > 0;
  const usual = usualCorrelator(model);
  const pairs = read("correlator", named || !usual ? options.correlator : [usual], pairOperators);
  const hop = hopping(model);
  const pair = pairing(model);
  const inLine = [...pairs, ...read("correlator", hop && !named ? [hop] : [], pairOperators)];
  const momenta = [
    ...read("momentum", options.momentum, momentum).map(([, q]) => q),
    ...(options.structureFactor ? momentumGrid(model.lattice, options.qPoints) : []),
  ];
  const [moving] = pairs.find(([, own]) => own.some((operator) => movesFermion(operator, model))) ?? [];
  if (moving && cell.isOpen && momenta.length > 0)
    throw new InputError(
      `on a finite lattice there is no S(q) of ${quote(moving)}, which moves a fermion between its sites`,
    );
  const distance = options.distance ?? (named ? MEASURING.distance : 0);
  const lacksCorrelator = pairs.length === 0 && (distance > 0 || momenta.length > 0);

  return (physical) => {
    const { range = 0, remainder = 0 } = momenta.length > 0 && !lacksCorrelator ? rangeOf(physical) : {};
    return {
      sites: siteMoments(physical),
      terms: options.withoutTerms ? [] : termEnergies(physical),
      ...(pair && {
        pairing: pairingBonds(model, pair).flatMap((bonds) => operatorMeans(physical, pair, bonds)),
      }),
      ...(operators.length > 0 && {
        operators: operators.flatMap(([text, placed]) => operatorMeans(physical, text, placed)),
      }),
      ...(distance > 0 && {
        correlators: inLine.flatMap(([text, operator]) => correlations(physical, text, operator, distance)),
      }),
      ...(momenta.length > 0 && {
        structureFactor: pairs.flatMap(([text, operator]) =>
          structureFactor(physical, text, operator, momenta),
        ),
      }),
      ...(cell.isOpen &&
        options.momentum.length > 0 && {
          orderParameters: pairs.flatMap(([text, operator]) =>
            orderParameters(physical, text, operator, momenta.slice(0, options.momentum.length)),
          ),
        }),
      warnings: lacksCorrelator
        ? [
            `The sites of ${model.name} have no usual correlator, so none is given. Name one with --correlator.`,
          ]
        : remainder > MEASURING.notableCorrelation
          ? [
              `S(q) is summed up to a distance of ${range}, where correlations of ${remainder.toExponential(1)} remain, so its peaks are too low.`,
            ]
          : [],
    };
  };
}
