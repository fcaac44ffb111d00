/** The cell, and the contraction of it, that a user's options ask for or leave to the program. */

import { requireSupport } from "../environment/capabilities.ts";
import { type Contraction, schemeFor, usualContraction } from "../environment/contract-network.ts";
import { InputError } from "../errors.ts";
import {
  cylinderCell,
  openCell,
  parseCell,
  plaquetteCell,
  squareName,
  triangularName,
} from "../geometry/cell.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { loadState } from "../io/state-file.ts";
import { forcedMoment } from "../jobs/net-moment.ts";
import { holdsDensity } from "../jobs/symmetry-advice.ts";
import { type Conserved, conservesParticles } from "../model/conservation.ts";
import { AUTO } from "../model/definition.ts";
import { defaultCell, fitsCell, namedCell, smallestFit } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { hasOdd } from "../tensor/parity.ts";
import { cellConserving, type SymmetryOptions } from "./symmetry.ts";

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
export function searchCell(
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

/** On the cell of its file. The cell that is asked for only settles an ambiguous tiling. */
export const loadFor = (path: string, model: Model | undefined, options: LatticeOptions): StateFile =>
  loadState(path, { model, hint: askedCell(options) });

/** The cell for a new state, where the user names none. */
export function usualCellFor(
  model: Model,
  { cell, optimizeSpiral, conserve, density }: LatticeOptions & SymmetryOptions,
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
