/**
 * Chooses the cell of a run, real or complex tensors, and the frame of one tensor. The mean field finds the orders, and a
 * short simple update ranks those that come close. Each of those is a step of its job, so that a short invocation gets further.
 */

import { unlessFailing } from "../../errors.ts";
import { parseCell, tilingOf, triangularName } from "../../geometry/cell.ts";
import { holdsCell } from "../../geometry/sublattices.ts";
import { during } from "../../interruption.ts";
import { latticeSymmetries } from "../../mean-field/classical-orders.ts";
import { bestProduct, SMALL_CELL } from "../../mean-field/product-state.ts";
import { energyIn } from "../../measure/energy.ts";
import { type Conserved, conservesOn } from "../../model/conservation.ts";
import { type Model, withoutSpiral } from "../../model/model.ts";
import { usesSpiral } from "../../model/spiral.ts";
import { chooseGrading } from "../../state/parities.ts";
import { firstChi } from "../chi.ts";
import { hasRoom } from "../footprint.ts";
import { forcedMomentWarnings } from "../net-moment.ts";
import type { Problem, SearchSettings } from "../settings.ts";
import type { EnergySummary } from "../summary.ts";
import {
  type ClassicalOrder,
  type Contender,
  contenderOn,
  type Field,
  fieldAgainst,
  hasFoundSpiral,
  isNotablyBelow,
  physicalCellOf,
} from "./contenders.ts";
import {
  blindWarnings,
  brokenSymmetryWarnings,
  closeRivalWarning,
  misfitWarnings,
  noRoomWarning,
  overruledSpiralWarning,
} from "./doubts.ts";
import type { Scout, Scouting } from "./scout.ts";
import { trialEnvironment, trialState } from "./trial-state.ts";
import { SCOUTING } from "./tuning.ts";

type Scouted = Pick<SearchSettings, "cell" | "D" | "complex" | "contraction" | "chi" | "parity" | "conserve">;

export const isScouting = ({ scouting }: Problem<object>): boolean =>
  scouting !== undefined && !scouting.isDone;

const scoutOf = ({ model, cell, energy }: ClassicalOrder, complex = false): Scout => ({
  cell: cell.name,
  complex,
  energy,
  method: "mean-field",
  meanFieldEnergy: energy,
  ...(hasFoundSpiral({ model, cell }) && { q: model.spiral?.q }),
});

/** One tensor evolves worse than several, so the order takes a cell of physical spins where there is one. */
function evolvedScout(contender: Contender): Scout {
  const { cell, complex } = contender;
  const home = physicalCellOf(contender);
  const model = home ? withoutSpiral(contender.model) : contender.model;

  const isComplex = complex || (home !== undefined && contenderOn(model, home, false).complex);
  const energy = during(`scouting the cell ${cell.name}`, () =>
    unlessFailing(() =>
      energyIn(
        model,
        trialEnvironment(trialState(model, home ?? parseCell("1x1"), SCOUTING.D, isComplex)),
      ).item(),
    ),
  );
  const own = scoutOf(contender, complex);
  // The product state is one of those that the cell holds, so a worse evolution does not count against it.
  return { ...own, energy: Math.min(energy ?? own.energy, own.energy), method: "simple-update" };
}

const haveTied = (model: Model, a: Scout, b: Scout): boolean =>
  Math.abs(a.meanFieldEnergy - b.meanFieldEnergy) <= SCOUTING.notableGain * model.scale;

/** How far two scouts must lie apart for their order to mean something. */
function resolutionFor(model: Model, a: Scout, b: Scout): number {
  const gain = Math.max(a.meanFieldEnergy - a.energy, b.meanFieldEnergy - b.energy);
  return Math.max(SCOUTING.resolution * model.scale, haveTied(model, a, b) ? SCOUTING.shareOfGain * gain : 0);
}

/** Among the scouts that cannot be told from the lowest, the mean field decides, and then their order in the list. */
function winnerOf(model: Model, scouts: readonly Scout[]): number {
  const lowest = scouts.reduce((best, next) => (next.energy < best.energy ? next : best));
  const classical = ({ meanFieldEnergy: energy }: Scout): { energy: number } => ({ energy });
  const winner = scouts
    .filter((scout) => scout.energy <= lowest.energy + resolutionFor(model, scout, lowest))
    .reduce((best, next) => (isNotablyBelow(model, classical(next), classical(best)) ? next : best));
  return scouts.indexOf(winner);
}

/** A rival on a multiple of the winner's cell, or with the very same energy, has most likely found the same order. */
function closeRivals(
  model: Model,
  contenders: readonly Contender[],
  scouts: readonly Scout[],
  winner: number,
): Contender[] {
  const home = physicalCellOf(contenders[winner]);
  return contenders.filter((rival, i) => {
    const distance = Math.abs(scouts[i].energy - scouts[winner].energy);
    if (
      distance <= SCOUTING.notableGain * model.scale ||
      distance > resolutionFor(model, scouts[i], scouts[winner])
    )
      return false;
    const own = physicalCellOf(rival);
    // A tie between cells of one size comes from a symmetry that turns the spins with the lattice.
    if (own?.labels.length === home?.labels.length && haveTied(model, scouts[i], scouts[winner]))
      return false;
    return !(own && home && latticeSymmetries(model).some((map) => holdsCell(own, home, map)));
  });
}

/** Only the parities of the mean field, where those that the basis states suggest are worse. */
function paritiesFor({ model, cell, complex }: Contender): string | undefined {
  const grading = chooseGrading(model, cell.name, {});
  if (!grading || cell.labels.length > SMALL_CELL) return undefined;
  const free = bestProduct(model, cell, { complex });
  return isNotablyBelow(model, free, bestProduct(model, cell, { complex, grading }))
    ? free.grading?.sites.join("")
    : undefined;
}

function settingsFor<Settings extends Scouted>(settings: Settings, { cell, complex }: Contender): Settings {
  const isTriangular = parseCell(settings.cell).network === "triangular";
  return { ...settings, cell: isTriangular ? triangularName(cell.name) : cell.name, complex };
}

/** The winner's order on a cell that keeps the charges, in the model's own frame. Without such a cell, the run stays as it was planned. */
function keepingCharges(winner: Contender, planned: Contender, conserved: Conserved): Contender {
  const cell = winner.cell === planned.cell ? undefined : physicalCellOf(winner);
  return cell && conservesOn(planned.model, cell, conserved) ? { ...planned, cell } : planned;
}

function concluded<Settings extends Scouted>(
  { model, settings, scouting }: Problem<Settings> & { scouting: Scouting },
  found: Contender,
  scouts: readonly Scout[],
  warnings: readonly string[],
): Problem<Settings> {
  const { conserve } = settings;
  const winner = conserve
    ? keepingCharges(
        found,
        { ...found, model, cell: tilingOf(settings.cell), complex: settings.complex },
        conserve,
      )
    : found;
  const parity =
    settings.parity ?? (scouting.freedom === "numbers" || conserve ? undefined : paritiesFor(winner));
  return {
    model: winner.model,
    settings: { ...settingsFor(settings, winner), ...(parity && { parity }) },
    scouting: {
      ...scouting,
      isDone: true,
      scouts: scouts.toSorted((a, b) => a.energy - b.energy),
      warnings: [
        ...scouting.warnings,
        ...warnings,
        ...(conserve && conserve !== "n" ? forcedMomentWarnings(winner.model, winner.cell.name) : []),
        // The sites of one tensor also gain by their entanglement, which that test would take for a broken symmetry.
        ...(conserve && model.lattice.basis.length === 1 ? brokenSymmetryWarnings(winner, conserve) : []),
      ],
    },
  };
}

/** The next scout's run. After all contenders, a real winner runs once more with complex tensors, unless it is c4v. */
function contendersSoFar(
  model: Model,
  field: readonly Contender[],
  scouts: readonly Scout[],
): readonly Contender[] {
  if (field.length === 1 || scouts.length < field.length) return field;
  const winner = field[winnerOf(model, scouts.slice(0, field.length))];
  return winner.complex || winner.cell.isC4v ? field : [...field, { ...winner, complex: true }];
}

/** The mean field's work is the same in every step, so it is kept from one to the next. */
const fields = new WeakMap<Model, { key: string; usual: Contender; field: Field }>();

function fieldOf({ model, settings }: Problem<Scouted>): { usual: Contender; field: Field } {
  const key = JSON.stringify([settings.cell, settings.complex]);
  const known = fields.get(model);
  if (known?.key === key) return known;
  const usual = contenderOn(model, tilingOf(settings.cell), settings.complex);
  const found = { key, usual, field: fieldAgainst(model, usual, settings.complex) };
  fields.set(model, found);
  return found;
}

function withNextCellScout<Settings extends Scouted>(
  problem: Problem<Settings> & { scouting: Scouting },
): Problem<Settings> {
  const { model, settings, scouting } = problem;
  const { usual, field } = fieldOf(problem);
  const contenders = contendersSoFar(model, field.contenders, scouting.scouts);
  const next = contenders.length > 1 && contenders[scouting.scouts.length];
  if (next)
    return { ...problem, scouting: { ...scouting, scouts: [...scouting.scouts, evolvedScout(next)] } };

  const scouts = contenders.length > 1 ? scouting.scouts : [scoutOf(contenders[0], contenders[0].complex)];
  const index = winnerOf(model, scouts);
  const winner = contenders[index];
  const ranking = [...scouts, ...field.others.map((order) => scoutOf(order))];
  const size = settingsFor(settings, winner);
  const isUsual = winner.cell === usual.cell && winner.model === usual.model;
  if (!isUsual && !hasRoom(winner.model, { ...size, chi: settings.chi ?? firstChi(size) }))
    return concluded(problem, usual, ranking, [noRoomWarning(winner)]);
  const misfit = misfitWarnings(model, winner, field.orders);
  const isOwnChoice = model.definition.usualCell === undefined;
  return concluded(problem, winner, ranking, [
    ...(misfit.length > 0
      ? misfit
      : closeRivals(model, contenders, scouts, index).slice(0, 1).map(closeRivalWarning)),
    ...(field.isBlind ? blindWarnings(winner) : []),
    ...(isOwnChoice && usesSpiral(model, usual.cell) && !isUsual ? [overruledSpiralWarning(winner)] : []),
  ]);
}

/** One step of the scouting. */
export function withNextScout<Settings extends Scouted>(given: Problem<Settings>): Problem<Settings> {
  const { model, settings, scouting } = given;
  if (!scouting || scouting.isDone) return given;
  const problem = { ...given, scouting };
  if (scouting.freedom === "cell") return withNextCellScout(problem);
  const cell = tilingOf(settings.cell);
  const run = contenderOn(model, cell, settings.complex, scouting.freedom === "frame");
  // A finite lattice holds every order.
  return concluded(problem, run, [], cell.isOpen ? [] : misfitWarnings(model, run));
}

/** The settings that the scouts may come back with, for an estimate of the memory. */
export const possibleChoices = <Settings extends Scouted>(model: Model, settings: Settings): Settings[] =>
  fieldOf({ model, settings }).field.contenders.map((contender) => settingsFor(settings, contender));

/** What a result tells of all this. */
export const scoutingSummary = ({
  model,
  scouting,
}: Problem<object>): Pick<EnergySummary, "scouts" | "spiral"> => ({
  ...(scouting?.isDone && scouting.scouts.length > 0 && { scouts: scouting.scouts }),
  ...(model.definition.foundSpiral && { spiral: model.spiral }),
});
