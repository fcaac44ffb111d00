/** Turns a user's options into the choices that they leave open. */

import { type BackendOptions, useBackend } from "../backend/backend.ts";
import type { Contraction } from "../environment/environment.ts";
import { at, InputError } from "../errors.ts";
import { loadModel } from "../io/model-file.ts";
import { loadState, onCell } from "../io/state-file.ts";
import { openCell, parseCell } from "../model/cell.ts";
import { defaultCell } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { bondDimension, isComplexState, type Peps, padded, requireFit } from "../state/peps.ts";
import { toComplex } from "../tensor/elementwise.ts";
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
}

export interface Ansatz {
  readonly D: number;
  readonly cell: string;
  readonly contraction: Contraction;
  readonly complex: boolean;
  /** The user's own state, as it came. */
  readonly given?: Peps;
}

export function chooseAnsatz(model: Model, { init, D, complex, ...lattice }: StateOptions): Ansatz {
  const cell = askedCell(lattice);
  const needsComplex = complex || model.hamiltonian.terms.some(({ operator }) => operator.isComplex);
  const on = (name: string): Pick<Ansatz, "cell" | "contraction"> => ({
    cell: name,
    contraction: contractionFor(name, lattice),
  });
  if (typeof init === "string" && NAMED_STARTS.includes(init))
    return { D: D ?? 2, ...on(cell ?? defaultCell(model)), complex: needsComplex };
  const given =
    typeof init === "string" ? loadState(init, { cell, model }) : onCell(init, cell ?? init.cell, model);
  const own = bondDimension(given);
  at(typeof init === "string" ? init : "init", () => {
    requireFit(model, given);
    if (D && D < own) throw new InputError(`it has D=${own}, and cannot be shrunk to -D ${D}`);
  });
  return { D: D ?? own, ...on(given.cell), complex: needsComplex || isComplexState(given), given };
}

/** The user's state in the ansatz's dimension and number type. Bonds are left uneven unless D grows. */
export function enlarged({ D, complex, given }: Ansatz): Peps | undefined {
  if (!given) return undefined;
  const { cell, sites } = D > bondDimension(given) ? padded(given, D) : given;
  return { cell, sites: complex ? sites.map(toComplex) : sites };
}
