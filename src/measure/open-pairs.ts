/**
 * Density matrices of any two sites of a finite lattice. Sites in line share a strip. For the others, the first site is
 * weighted with 1 + B/2 for each B of a basis, and the lattice is contracted again: how the second site responds
 * gives its correlation with B.
 */
import { contract } from "../autodiff/contract.ts";
import { add, hermitianPart, multiply, scale, subtract } from "../autodiff/operations.ts";
import type { Environment } from "../environment/environment.ts";
import { openEnvironment } from "../environment/open.ts";
import { placeAt, rectangle } from "../model/cell.ts";
import { type Position, plus } from "../model/term.ts";
import { positivePower } from "../tensor/factorize.ts";
import { identity, matrixOf, scalar, type Tensor } from "../tensor/tensor.ts";
import { transient } from "../tensor/transient.ts";
import { type DensityOf, densities } from "./density-matrix.ts";
import { mean } from "./energy.ts";
import { Pairs } from "./pairs.ts";

/** Orthonormal Hermitian matrices. */
const hermitianBasis = (d: number): Tensor[] =>
  rectangle(d, d).map(([a, b]) =>
    hermitianPart(
      multiply(
        matrixOf(d, d, (i, j) => Number(i === a && j === b)),
        scalar(1, 1),
      ),
    ),
  );

export class OpenPairs {
  private readonly inLine: Pairs;
  private readonly densityOf: DensityOf;
  private readonly known = new Map<number, Tensor[]>();

  constructor(private readonly environment: Environment) {
    [this.inLine, this.densityOf] = [new Pairs(environment), densities(environment)];
  }

  /** Of `first` with each site. */
  private withAll(first: Position): Tensor[] {
    const { cell, around, chi } = this.environment;
    const sites = cell.origins.map((origin) => around(origin).sites[0]);
    const [index, [d]] = [placeAt(cell, first), sites[0].shape];
    const parts = hermitianBasis(d).map((operator) => {
      const weight = add(identity(d), scale(operator, 0.5));
      const weighted = contract("s t, t u l d r -> s u l d r", positivePower(weight, 0.5, 0), sites[index]);
      const responses = transient(() => {
        const densityOf = densities(openEnvironment(cell, sites.with(index, weighted), { chi, axis: 0 }));
        return cell.origins.map((origin) => densityOf([origin]));
      });
      const share = mean(this.densityOf([first]), weight).item();
      return cell.origins.map((origin, i) =>
        contract(
          "s S, t T -> (s t) (S T)",
          scale(operator, 2),
          subtract(scale(responses[i], share), this.densityOf([origin])),
        ),
      );
    });
    return parts.reduce((sums, next) => sums.map((sum, i) => add(sum, next[i])));
  }

  density(first: Position, offset: Position): Tensor {
    if (offset.includes(0)) return this.inLine.density(first, offset);
    const { cell } = this.environment;
    const index = placeAt(cell, first);
    if (!this.known.has(index)) this.known.set(index, this.withAll(first));
    return (this.known.get(index) as Tensor[])[placeAt(cell, plus(first, offset))];
  }
}
