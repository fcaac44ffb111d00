/**
 * The energy variance on a finite lattice, as the sum of ⟨H·h⟩ over the terms h, each less its mean. The two states (1 ± εh)ψ have the
 * same norm, and their energies differ by 4ε·⟨H·h⟩ over that norm, exactly and for any ε. So each term takes two contractions of
 * the lattice, in which only the bonds under it have grown.
 */

import { contract } from "../../autodiff/contract.ts";
import { add, hermitianPart, matmul, scale, subtract } from "../../autodiff/operations.ts";
import { boundaryMps } from "../../environment/contract-network.ts";
import type { Environment } from "../../environment/environment.ts";
import { asChain } from "../../evolve/gates.ts";
import { tensorAt } from "../../geometry/cell.ts";
import { minus, type Position, samePosition } from "../../geometry/position.ts";
import { during } from "../../interruption.ts";
import { densities } from "../../measure/density-matrix.ts";
import { energyIn, mean } from "../../measure/energy.ts";
import { termsOn } from "../../model/hamiltonian.ts";
import type { Model } from "../../model/model.ts";
import { BONDS, onPatches, type PatchTerm } from "../../model/patches.ts";
import { LEGS, STEPS } from "../../state/bonds.ts";
import { type Peps, withSites } from "../../state/peps.ts";
import { normOf } from "../../tensor/entries.ts";
import { identity } from "../../tensor/tensor.ts";
import { transient } from "../../tensor/transient.ts";
import { MEASURING } from "./tuning.ts";

/** The state with an operator applied in full. The links of its chain join the bonds along its path. */
function withOperator(state: Peps, { cell }: Environment, term: PatchTerm, model: Model): Peps {
  const { path, chain } = asChain(term, model.parities);
  const legTowards = (from: Position, to?: Position): number =>
    to ? STEPS.findIndex((step) => samePosition(step, minus(to, from))) : -1;
  const sites = [...state.sites];
  for (const [i, position] of path.entries()) {
    const [back, onward] = [legTowards(position, path[i - 1]), legTowards(position, path[i + 1])];
    const bonds = LEGS.map((name, leg) =>
      leg === back ? `(${name} a)` : leg === onward ? `(${name} b)` : name,
    );
    const index = tensorAt(cell, position);
    sites[index] = contract(`a t s b, s u l d r -> t ${bonds.join(" ")}`, chain[i], sites[index]);
  }
  return withSites(state, sites);
}

/** (⟨H²⟩ − ⟨H⟩²) per lattice site. `environment` is the state's, at `chi`. */
export function finiteVariance(model: Model, state: Peps, environment: Environment, chi: number): number {
  const { cell } = environment;
  const densityOf = densities(environment);
  const terms = onPatches(termsOn(model, cell), cell, model.parities, BONDS);
  const covariances = terms.map((term, i) => {
    const density = densityOf(term.sites, term);
    const one = identity(density.shape[0]);
    const own = hermitianPart(term.operator);
    const fluctuation = subtract(own, scale(one, mean(density, own).item()));
    if (normOf(fluctuation) === 0) return 0;
    const epsilon = MEASURING.weightOfTerm / normOf(fluctuation);
    const [raised, lowered] = [epsilon, -epsilon].map((factor) =>
      during(`term ${i + 1} of ${terms.length}`, () =>
        transient(() => {
          const weighted = withOperator(
            state,
            environment,
            { ...term, operator: add(one, scale(fluctuation, factor)) },
            model,
          );
          return energyIn(model, boundaryMps(weighted, { chi })).item();
        }),
      ),
    );
    const norm = 1 + epsilon ** 2 * mean(density, matmul(fluctuation, fluctuation)).item();
    return (norm * (raised - lowered)) / (4 * epsilon);
  });
  // The terms and the energies each came divided by the number of sites.
  return covariances.reduce((sum, own) => sum + own, 0) * cell.labels.length * model.lattice.basis.length;
}
