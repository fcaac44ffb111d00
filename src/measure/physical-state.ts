/** A state as its physical spins show it, whatever frame and cell its tensors are in. */
import { adjoint, hermitianPart, matmul, multiply } from "../autodiff/operations.ts";
import type { NetworkEnvironment } from "../environment/environment.ts";
import { type Cell, commonPeriod, periodOf, rectangle } from "../geometry/cell.ts";
import { type Position, plus } from "../geometry/position.ts";
import { termsOn } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { onPatches, usualExtents } from "../model/patches.ts";
import { frameOf, inFrame, periodOfSpiral, usesSpiral } from "../model/spiral.ts";
import type { Term } from "../model/term.ts";
import { realIfPossible } from "../model/values.ts";
import { largestEntry } from "../tensor/entries.ts";
import { scalar, type Tensor } from "../tensor/tensor.ts";
import { type DensityOf, densities } from "./density-matrix.ts";
import { total } from "./energy.ts";
import { OpenPairs } from "./open-pairs.ts";
import { Pairs } from "./pairs.ts";

export interface PhysicalState {
  readonly model: Model;
  readonly cell: Cell;
  /** Whether the edges of a finite lattice are joined. */
  readonly periodic?: boolean;
  /** The tensors' positions in one period of the state, or on the whole of a finite lattice. */
  readonly origins: readonly Position[];
  /** Of a Hermitian term. */
  mean(term: Term): number;
  /** The density matrix of one tensor. */
  single(origin: Position): Tensor;
  /** The density matrix of the tensors at `origin` and `origin + offset`, where the offset leads right, or straight down. */
  pair(origin: Position, offset: Position): Tensor;
}

export interface Mean {
  readonly value: number;
  /** The imaginary part, where the operator is not Hermitian. */
  readonly imag?: number;
  /** Standard errors, where it is sampled. */
  readonly valueError?: number;
  readonly imagError?: number;
}

/** The mean of any operator, from those of Hermitian ones. */
export function complexMean(operator: Tensor, mean: (hermitian: Tensor) => number): Mean {
  const skew = hermitianPart(multiply(operator, scalar(0, -1)));
  const value = mean(hermitianPart(operator));
  return largestEntry(skew) > 1e-13 ? { value, imag: mean(realIfPossible(skew)) } : { value };
}

/** `densityOf` and `pairs` are in the tensors' frame. Without `pairs`, any two sites are measured as all others are. */
export function physicalStateFrom(
  model: Model,
  cell: Cell,
  densityOf: DensityOf,
  pairs: Pick<Pairs, "density"> = { density: (first, offset) => densityOf([first, plus(first, offset)]) },
): PhysicalState {
  const turns = usesSpiral(model, cell);
  const periods = [
    periodOf(cell),
    model.hamiltonian.period,
    (turns && periodOfSpiral(model)) || periodOf(cell),
  ];
  // Terms are measured on the same patches as the energy, so that they add up to it.
  const extents = usualExtents(termsOn(model, cell), cell);
  const physical = (sites: readonly Position[], density: Tensor): Tensor =>
    turns ? matmul(frameOf(model, sites), density, adjoint(frameOf(model, sites))) : density;
  return {
    model,
    cell,
    origins: cell.isOpen ? cell.origins : rectangle(...periods.reduce(commonPeriod)),
    mean: (term) =>
      total(
        densityOf,
        onPatches([turns ? inFrame(model, term) : term], cell, model.parities, extents),
      ).item(),
    single: (origin) => physical([origin], densityOf([origin])),
    pair: (origin, offset) => physical([origin, plus(origin, offset)], pairs.density(origin, offset)),
  };
}

export function physicalStateOf(
  model: Model,
  environment: NetworkEnvironment & { readonly chi: number },
): PhysicalState {
  const { cell } = environment;
  const hasStrips = cell.network !== "triangular" && !cell.isCylinder;
  const pairs = !hasStrips ? undefined : cell.isOpen ? new OpenPairs(environment) : new Pairs(environment);
  return physicalStateFrom(model, cell, densities(environment), pairs);
}
