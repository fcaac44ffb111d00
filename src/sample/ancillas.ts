/**
 * A thermal state, as the sampler sees it: an ordinary state whose sites have the d² states (ancilla physical). The amplitude of
 * a configuration is then an entry of ρ = exp(−βH/2), and the Hamiltonian passes the ancillas by.
 */

import type { Cluster } from "../model/cluster.ts";
import { type Conserved, conservesParticles, conservesSpin } from "../model/conservation.ts";
import { summedOver } from "../model/site-space.ts";
import { siteLegs } from "../state/charges.ts";
import type { Peps } from "../state/peps.ts";
import { hasOdd, joint, type Parities, paritiesOf, signOf } from "../tensor/parity.ts";
import type { Random } from "../tensor/random.ts";
import type { AmplitudeNetwork } from "./amplitudes.ts";
import type { Rule } from "./rules.ts";
import { chargesOf, type Sector } from "./sector.ts";

export interface Thermal {
  readonly purified: true;
  readonly conserved?: Conserved;
}

/** The ancillas together hold as much of each conserved charge as the sites do. */
export function sectorWithAncillas({ model, cell }: Cluster, conserved?: Conserved): Sector {
  const { particles = [], sz = [] } = chargesOf(model);
  const kept = [
    ...(conservesParticles(conserved) ? [particles] : []),
    ...(conservesSpin(conserved) ? [sz] : []),
  ];
  const charges = [
    ...kept.map((own) => ({ values: summedOver([own.map((value) => -value), own]), total: 0 })),
    ...(hasOdd(model.parities)
      ? [{ values: joint(model.parities, model.parities), total: 0, isParity: true }]
      : []),
  ];
  return { count: cell.labels.length, dimension: model.dimension ** 2, charges, hasAncillas: true };
}

/** One on the diagonal of ρ, where no amplitude vanishes at any temperature. */
export function diagonalConfiguration({ count, dimension }: Sector, random: Random): number[] {
  const d = Math.sqrt(dimension);
  return Array.from({ length: count }, () => random.below(d) * (d + 1));
}

export function paritiesWithAncillas(state: Peps): Pick<AmplitudeNetwork, "grading" | "bondParities"> {
  const { grading, sites } = state;
  if (!grading) return {};
  return {
    grading: { ...grading, physical: joint(grading.physical, grading.physical) },
    bondParities: sites.map((_, index) => siteLegs(state, index).bonds.map(paritiesOf)),
  };
}

/** The rule of the same operator, on a patch whose modes are s₀ a₀ s₁ a₁ … Fermions that pass an odd ancilla change the sign. */
export function ruleWithAncillas({ patch, diagonal, branches }: Rule, parities: Parities): Rule {
  const d = parities.length;
  const size = diagonal.length;
  const digitsOf = (state: number): number[] =>
    patch.map((_, i) => Math.floor(state / d ** (patch.length - 1 - i)) % d);
  const digits = Array.from({ length: size }, (_, state) => digitsOf(state));
  const interleaved = (ancillas: number, physical: number): { state: number; sign: number } => {
    let [state, passed, crossings] = [0, 0, 0];
    for (const [i, a] of digits[ancillas].entries()) {
      const s = digits[physical][i];
      state = (state * d + a) * d + s;
      crossings += passed * parities[s];
      passed += parities[a];
    }
    return { state, sign: signOf(crossings) };
  };
  const lifted = {
    patch,
    diagonal: new Float64Array(size ** 2),
    branches: branches.map(() => ({
      to: new Int32Array(size ** 2),
      real: new Float64Array(size ** 2),
      imag: new Float64Array(size ** 2),
    })),
  };
  for (let ancillas = 0; ancillas < size; ancillas++) {
    for (let physical = 0; physical < size; physical++) {
      const from = interleaved(ancillas, physical);
      lifted.diagonal[from.state] = diagonal[physical];
      for (const [k, branch] of branches.entries()) {
        const to = interleaved(ancillas, branch.to[physical]);
        lifted.branches[k].to[from.state] = to.state;
        for (const part of ["real", "imag"] as const)
          lifted.branches[k][part][from.state] = from.sign * to.sign * branch[part][physical];
      }
    }
  }
  return lifted;
}
