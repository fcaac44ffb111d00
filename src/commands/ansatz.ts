/** The ansatz of a run: its bond dimension, numbers, charges and start, from a user's options and state. */

import { requireSupport } from "../environment/capabilities.ts";
import { type Contraction, schemeFor } from "../environment/contract-network.ts";
import { at, InputError } from "../errors.ts";
import { parseCell } from "../geometry/cell.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { movedTo, underModel } from "../io/state-file.ts";
import { requireTunable } from "../jobs/filling.ts";
import { placeholderWarnings } from "../jobs/stored-run.ts";
import { withRealAxes } from "../mean-field/spirals.ts";
import { c3vFrame } from "../model/c3v.ts";
import { chemicalPotentialOf, withChemicalPotential } from "../model/chemical.ts";
import { type Conserved, conservesParticles, requireConserved } from "../model/conservation.ts";
import { requirePlanar } from "../model/cubic.ts";
import { hasComplexTerms, inFoundFrame } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { pinningField } from "../model/pinning.ts";
import { wellConditioned } from "../state/gauge.ts";
import { readBondCharges } from "../state/named-charges.ts";
import { chooseGrading } from "../state/parities.ts";
import {
  bondDimension,
  fittedTo,
  inNumbers,
  isComplexState,
  type Peps,
  padded,
  requirePure,
} from "../state/peps.ts";
import {
  askedCell,
  contractionFor,
  type LatticeOptions,
  loadFor,
  requireParticlesFit,
  searchCell,
  usualCellFor,
} from "./cell-choice.ts";
import { afterMirror, mirroredIfAsked, refuseMirror } from "./mirror.ts";
import { NAMED_STARTS } from "./option-groups.ts";
import { askedToConserve, requireSymmetric, type SymmetryOptions, toSearchFrom } from "./symmetry.ts";

interface StateOptions extends LatticeOptions, SymmetryOptions {
  readonly init: string | Peps;
  readonly mirror?: boolean;
  readonly D?: number;
  readonly complex: boolean;
}

export interface Ansatz {
  readonly D: number;
  readonly cell: string;
  readonly contraction: Contraction;
  readonly complex: boolean;
  readonly conserve?: Conserved;
  /** The density that is asked for: to be tuned, or as an exact `filling` where the particles are conserved. */
  readonly density?: number;
  readonly filling?: number;
  /** The user's own state, as it came. */
  readonly given?: StateFile;
}

export function chooseAnsatz(model: Model, options: StateOptions): Ansatz {
  requirePlanar(model);
  const asked = askedToConserve(options);
  if (asked) requireConserved(model, asked);
  const read = readAnsatz(model, options);
  const { given, cell } = read;
  const conserve = given ? given.charges?.conserved : asked;
  requireParticlesFit(model, cell, read.contraction, conserve);
  requireSymmetric(inFrameOfRun(model, { ...read, conserve }), cell, conserve, options, given);
  const isExact = conservesParticles(conserve);
  const ansatz = {
    ...read,
    conserve,
    density: isExact ? undefined : options.density,
    filling: isExact ? options.density : undefined,
  };
  requireTunable(model, ansatz.density);
  pinningField(model, parseCell(cell), options.pin);
  const fromSimpleUpdate = [
    options.density !== undefined && "--density",
    Boolean(options.pin) && "--pin",
    options.init === "simple-update" && "--init simple-update",
  ] as const;
  if (!given) requireSupport([schemeFor(parseCell(cell), ansatz.contraction).name], fromSimpleUpdate);
  if (given && (options.parity || options.pin))
    throw new InputError(
      `${options.pin ? "--pin" : "--parity"} is for a new start, not for a state from --init`,
    );
  if (!given) chooseGrading(model, cell, options);
  return ansatz;
}

function readAnsatz(model: Model, { init, D, complex, ...lattice }: StateOptions): Ansatz {
  const on = (cell: string, given?: StateFile): Pick<Ansatz, "cell" | "contraction" | "complex"> => ({
    cell,
    contraction: contractionFor(cell, lattice),
    complex:
      complex ||
      hasComplexTerms(
        inFrameOfRun(model, { cell, given, conserve: askedToConserve(lattice) }),
        parseCell(cell),
      ) ||
      (parseCell(cell).network === "honeycomb" && c3vFrame(model).turn.isComplex),
  });
  if (typeof init === "string" && NAMED_STARTS.includes(init)) {
    refuseMirror(lattice);
    const named = lattice.bondCharges?.split(",").length;
    if (D && named && D !== named)
      throw new InputError(`--bond-charges names ${named} states, but -D is ${D}`);
    const conserved = askedToConserve(lattice);
    if (conserved && lattice.bondCharges) readBondCharges(lattice.bondCharges, conserved, model);
    return {
      D: D ?? named ?? 2,
      ...on(searchCell(model, askedCell(lattice) ?? usualCellFor(model, lattice), lattice)),
    };
  }
  const source = typeof init === "string" ? loadFor(init, model, lattice) : init;
  const read = at(typeof init === "string" ? init : "init", () => {
    requirePure(source, "this command");
    const state = mirroredIfAsked(source, lattice);
    const moved = movedTo(state, searchCell(model, state.cell, afterMirror(lattice)), model);
    // If this model cannot have the frame that was found for the state, the state must leave it.
    const framed = inFoundFrame(model, moved.model, parseCell(moved.cell)) ? moved : underModel(moved, model);
    return toSearchFrom(
      fittedTo(model, framed),
      inFoundFrame(model, framed.model, parseCell(framed.cell)) ?? model,
      lattice,
    );
  });
  const [unready] = placeholderWarnings(source);
  if (unready) throw new InputError(`${typeof init === "string" ? init : "init"}: ${unready}`);
  const own = bondDimension(read);
  const given = at(typeof init === "string" ? init : "init", () => {
    if (D && D < own)
      throw new InputError(
        `it has D=${own}${own > bondDimension(source) ? " on the square network" : ""}, and cannot be shrunk to -D ${D}`,
      );
    return wellConditioned(read);
  });
  const choices = on(given.cell, given);
  return { D: D ?? own, ...choices, complex: choices.complex || isComplexState(given), given };
}

/** The user's state in the ansatz's dimension and number type. Bonds are left uneven unless D grows. */
export function enlarged({ D, complex, given }: Ansatz): Peps | undefined {
  if (!given) return undefined;
  const hasThinBonds = parseCell(given.cell).network === "triangular";
  return inNumbers(D > bondDimension(given) || hasThinBonds ? padded(given, D) : given, complex);
}

/** With a target density, tuning goes on from the chemical potential of the user's state. */
export function withGivenMu(model: Model, { given, density }: Ansatz): Model {
  const mu = density !== undefined && given?.model?.name === model.name && chemicalPotentialOf(given.model);
  return mu ? withChemicalPotential(model, mu.value) : model;
}

/** The model in the frame of the run: the one that was found for the user's state, or else one that lets it use its cell. */
export function inFrameOfRun(
  model: Model,
  { given, cell, conserve }: Pick<Ansatz, "given" | "cell" | "conserve">,
): Model {
  if (given) return inFoundFrame(model, given.model, parseCell(cell)) ?? model;
  // Sz must stay the axis that it is.
  return conserve ? model : withRealAxes(model, parseCell(cell));
}
