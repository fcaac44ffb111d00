/**
 * Density matrices of any two sites of a finite lattice. Sites in line share a strip. For the others, the first site is
 * weighted with 1 + B/2 for each B of a basis, and the lattice is contracted again: how the second site responds
 * gives its correlation with B. That misses the part in which a fermion passes between the two.
 */
import { contract } from "../autodiff/contract.ts";
import { add, hermitianPart, multiply, scale, subtract } from "../autodiff/operations.ts";
import { contractNetwork } from "../environment/contract-network.ts";
import type { NetworkEnvironment } from "../environment/environment.ts";
import { FINITE_BOUNDARY } from "../environment/finite/scheme.ts";
import { inequivalentSiteAt, rectangle } from "../geometry/cell.ts";
import { type Position, plus } from "../geometry/position.ts";
import { networkOfSites } from "../state/network.ts";
import { physicalDimension } from "../state/site.ts";
import { allEven, type Parities } from "../tensor/parity.ts";
import { identity, matrixOf, scalar, type Tensor } from "../tensor/tensor.ts";
import { transient } from "../tensor/transient.ts";
import { type DensityOf, densities } from "./density-matrix.ts";
import { mean } from "./energy.ts";
import { Pairs } from "./pairs.ts";

/** Orthonormal Hermitian matrices that keep parity. */
const hermitianBasis = (states: Parities, d = states.length): Tensor[] =>
  rectangle(d, d)
    .filter(([a, b]) => states[a] === states[b])
    .map(([a, b]) =>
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

  constructor(private readonly environment: NetworkEnvironment & { readonly chi: number }) {
    this.inLine = new Pairs(environment);
    this.densityOf = densities(environment);
  }

  /** Of `first` with each site. */
  private withAll(first: Position): Tensor[] {
    const { cell, around, chi, parities } = this.environment;
    const sites = cell.origins.map((origin) => around(origin).views[0]);
    const index = inequivalentSiteAt(cell, first);
    const d = physicalDimension(sites[0]);
    const parts = hermitianBasis(parities ?? allEven(d)).map((operator) => {
      const weight = add(identity(d), scale(operator, 0.5));
      const weighted = sites[index].withOperator(weight);
      const responses = transient(() => {
        const network = networkOfSites(cell, sites.with(index, weighted));
        const densityOf = densities(contractNetwork(FINITE_BOUNDARY, network, { chi, axis: 0 }));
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
    const index = inequivalentSiteAt(cell, first);
    if (!this.known.has(index)) this.known.set(index, this.withAll(first));
    return (this.known.get(index) as Tensor[])[inequivalentSiteAt(cell, plus(first, offset))];
  }
}
