/** Turns a user's options into the choices that they leave open. */

import { type BackendOptions, useBackendForCall } from "../backend/backend.ts";
import { requireSupport } from "../environment/capabilities.ts";
import { type Contraction, schemeFor, usualContraction } from "../environment/contract-network.ts";
import { at, InputError } from "../errors.ts";
import {
  cylinderCell,
  openCell,
  parseCell,
  plaquetteCell,
  squareName,
  triangularName,
} from "../geometry/cell.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { loadModel } from "../io/model-file.ts";
import { loadState, movedTo, underModel } from "../io/state-file.ts";
import { requireTunable } from "../jobs/filling.ts";
import { forcedMoment } from "../jobs/net-moment.ts";
import { placeholderWarnings } from "../jobs/stored-run.ts";
import { holdsDensity } from "../jobs/symmetry-advice.ts";
import { withRealAxes } from "../mean-field/spirals.ts";
import { c3vFrame } from "../model/c3v.ts";
import { chemicalPotentialOf, withChemicalPotential } from "../model/chemical.ts";
import { type Conserved, conservesParticles, requireConserved } from "../model/conservation.ts";
import { requirePlanar } from "../model/cubic.ts";
import { AUTO } from "../model/definition.ts";
import {
  defaultCell,
  fitsCell,
  hasComplexTerms,
  inFoundFrame,
  namedCell,
  smallestFit,
} from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { pinningField } from "../model/pinning.ts";
import { SAMPLED_METHODS } from "../sample/steps.ts";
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
import { hasOdd } from "../tensor/parity.ts";
import { afterMirror, mirroredIfAsked, refuseMirror } from "./mirror.ts";
import { NAMED_STARTS, SAMPLING_KEYS } from "./option-groups.ts";
import {
  askedToConserve,
  cellConserving,
  requireSymmetric,
  type SymmetryOptions,
  toSearchFrom,
} from "./symmetry.ts";

export const asModel = (model: Model | string): Model =>
  typeof model === "string" ? loadModel(model) : model;

/** Without either option, the back end in use stays. */
export function applyMachine({ backend, threads, device }: BackendOptions): void {
  if (backend || threads || device !== undefined) useBackendForCall({ backend, threads, device });
}

export interface LatticeOptions {
  readonly cell?: string;
  readonly size?: string;
  /** A number is the option of `measure`, which leaves the state on its lattice. */
  readonly cylinder?: boolean | number;
  readonly ansatz?: string;
  readonly contraction?: Contraction | "cluster" | "single-layer";
  readonly mapped?: boolean;
}

/** A finite lattice is a cell of its own. */
export function askedCell({ cell: word, size, cylinder, ansatz }: LatticeOptions): string | undefined {
  const cell = word === AUTO ? undefined : word;
  if (cell && size)
    throw new InputError("--cell is for the infinite lattice; with --size, each site has its own tensor");
  if (cylinder === true && !size)
    throw new InputError("--cylinder needs --size, whose width is its circumference");
  if (!size) return cell;
  return (ansatz === "plaquette" ? plaquetteCell : cylinder === true ? cylinderCell : openCell)(size).name;
}

/** The cell for a state that has one already. It stays on its network, unless the options need the square one. */
export function cellFor(own: string, options: LatticeOptions): string | undefined {
  const asked = askedCell(options);
  if (options.mapped || options.size || options.contraction === "boundary") return squareName(asked ?? own);
  return asked && parseCell(own).network === "triangular" ? triangularName(asked) : asked;
}

/** The cell for a search, which prefers the lattice's own network. */
function searchCell(
  model: Model,
  own: string,
  options: LatticeOptions & { readonly optimizer?: string },
): string {
  const needsSquare = options.mapped || options.contraction === "boundary" || options.optimizer === "sweep";
  const name = askedCell(options) ?? own;
  if (needsSquare) return squareName(name);
  const { isOpen, isC4v, network } = parseCell(name);
  const isTriangular =
    model.lattice.native === "triangular" &&
    !hasOdd(model.parities) &&
    !isOpen &&
    !isC4v &&
    network === "square";
  return isTriangular ? triangularName(name) : name;
}

export function contractionFor(cell: string, { contraction }: LatticeOptions): Contraction {
  if (contraction === "cluster" || contraction === "single-layer")
    throw new InputError(`--contraction ${contraction} is for the cubic lattice`);
  const chosen = contraction ?? usualContraction(parseCell(cell));
  // This refuses a contraction that the cell cannot take.
  schemeFor(parseCell(cell), chosen);
  return chosen;
}

export const requireParticlesFit = (
  model: Model,
  cell: string,
  contraction: Contraction,
  conserve?: Conserved,
): void =>
  requireSupport(
    [schemeFor(parseCell(cell), contraction).name],
    [hasOdd(model.parities) && "a model of fermions", conserve && "--conserve"],
  );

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

/** On the cell of its file. The cell that is asked for only settles an ambiguous tiling. */
export const loadFor = (path: string, model: Model | undefined, options: LatticeOptions): StateFile =>
  loadState(path, { model, hint: askedCell(options) });

function usualCellFor(
  model: Model,
  { cell, optimizeSpiral, conserve, density }: Omit<StateOptions, "init" | "complex">,
): string {
  if (optimizeSpiral) return "1x1";
  if (conserve && conserve !== "none") {
    const smallest = cellConserving(model, usualCellFor(model, { cell }), conserve);
    const isExact =
      density !== undefined &&
      conservesParticles(conserve) &&
      holdsDensity(model, parseCell(smallest), density);
    return (isExact && forcedMoment(model, smallest, density)?.larger) || smallest;
  }
  // The cell of the model file is then only the first that the scouts try.
  const named = cell === AUTO && namedCell(model);
  return named && !fitsCell(model, parseCell(named)) ? smallestFit(model) : defaultCell(model);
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

type Asked = { readonly conserve?: string; readonly sample?: boolean; readonly optimizer?: string } & Partial<
  Record<(typeof SAMPLING_KEYS)[number], unknown>
>;

export function requireSampled(options: Asked): void {
  const { sample, optimizer } = options;
  const stray = !sample && SAMPLING_KEYS.find((key) => options[key] !== undefined);
  if (sample && options.conserve && options.conserve !== "none")
    throw new InputError(
      "--conserve does not go with --sample, which fixes Sz and the particles by itself; a symmetric state from --init can be its start",
    );
  if (stray) throw new InputError(`--${stray} goes with --sample`);
  if (optimizer && Object.hasOwn(SAMPLED_METHODS, optimizer) !== Boolean(sample))
    throw new InputError(
      sample ? "--sample needs --optimizer sr or sign" : `--optimizer ${optimizer} goes with --sample`,
    );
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
