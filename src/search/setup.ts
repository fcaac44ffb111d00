/** Turns a user's options into the choices that they leave open. */

import { type BackendOptions, useBackend } from "../backend/backend.ts";
import type { Contraction } from "../environment/environment.ts";
import { at, InputError } from "../errors.ts";
import { loadModel } from "../io/model-file.ts";
import { loadState, onCell, type StateFile } from "../io/state-file.ts";
import { openCell, parseCell } from "../model/cell.ts";
import { chemicalPotentialOf, withChemicalPotential } from "../model/chemical.ts";
import { defaultCell } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { pinningField } from "../model/pinning.ts";
import { chooseGrading } from "../state/parities.ts";
import { bondDimension, fittedTo, isComplexState, type Peps, padded, withSites } from "../state/peps.ts";
import { toComplex } from "../tensor/elementwise.ts";
import { requireTunable } from "./filling.ts";
import { NAMED_STARTS } from "./options.ts";

export const asModel = (model: Model | string): Model =>
  typeof model === "string" ? loadModel(model) : model;

/** Without either option, the back end that the caller has set stays. */
export function applyMachine({ backend, threads }: BackendOptions): void {
  if (backend || threads) useBackend({ backend, threads });
}

interface LatticeOptions {
  readonly cell?: string;
  readonly size?: string;
  readonly contraction?: Contraction;
}

/** A finite lattice is a cell of its own. */
export function askedCell({ cell, size }: LatticeOptions): string | undefined {
  if (cell && size)
    throw new InputError("--cell is for the infinite lattice; with --size, each site has its own tensor");
  return size ? openCell(size).name : cell;
}

export function contractionFor(cell: string, { contraction }: LatticeOptions): Contraction {
  if (!parseCell(cell).isOpen) return contraction ?? "ctmrg";
  if (contraction === "ctmrg")
    throw new InputError("--contraction ctmrg is for the infinite lattice; a finite one takes boundary");
  return "boundary";
}

interface StateOptions extends LatticeOptions {
  readonly init: string | Peps;
  readonly D?: number;
  readonly complex: boolean;
  readonly parity?: string;
  readonly density?: number;
  readonly pin?: string;
}

export interface Ansatz {
  readonly D: number;
  readonly cell: string;
  readonly contraction: Contraction;
  readonly complex: boolean;
  /** The user's own state, as it came. */
  readonly given?: StateFile;
}

export function chooseAnsatz(model: Model, options: StateOptions): Ansatz {
  const ansatz = readAnsatz(model, options);
  const { given, cell } = ansatz;
  requireTunable(model, options.density);
  pinningField(model, parseCell(cell), options.pin);
  if (given && (options.parity || options.pin))
    throw new InputError(
      `${options.pin ? "--pin" : "--parity"} is for a new start, not for a state from --init`,
    );
  if (!given) chooseGrading(model, cell, options);
  return ansatz;
}

function readAnsatz(model: Model, { init, D, complex, ...lattice }: StateOptions): Ansatz {
  const cell = askedCell(lattice);
  const needsComplex = complex || model.hamiltonian.terms.some(({ operator }) => operator.isComplex);
  const on = (name: string): Pick<Ansatz, "cell" | "contraction"> => ({
    cell: name,
    contraction: contractionFor(name, lattice),
  });
  if (typeof init === "string" && NAMED_STARTS.includes(init))
    return { D: D ?? 2, ...on(cell ?? defaultCell(model)), complex: needsComplex };
  const read =
    typeof init === "string"
      ? loadState(init, { cell, model })
      : { ...init, ...onCell(init, cell ?? init.cell, model) };
  const own = bondDimension(read);
  const given = at(typeof init === "string" ? init : "init", () => {
    if (D && D < own) throw new InputError(`it has D=${own}, and cannot be shrunk to -D ${D}`);
    return fittedTo(model, read);
  });
  return { D: D ?? own, ...on(given.cell), complex: needsComplex || isComplexState(given), given };
}

/** The user's state in the ansatz's dimension and number type. Bonds are left uneven unless D grows. */
export function enlarged({ D, complex, given }: Ansatz): Peps | undefined {
  if (!given) return undefined;
  const { sites } = D > bondDimension(given) ? padded(given, D) : given;
  return withSites(given, complex ? sites.map(toComplex) : sites);
}

/** With a target density, tuning goes on from the chemical potential of the user's state. */
export function withGivenMu(model: Model, { given }: Ansatz, density?: number): Model {
  const mu = density !== undefined && given?.model?.name === model.name && chemicalPotentialOf(given.model);
  return mu ? withChemicalPotential(model, mu.value) : model;
}
