/** Product states with longer periods. If one beats the two sublattices, these cannot hold the model's order. */

import { contract } from "../autodiff/contract.ts";
import { add, conj, normalize, onLegs } from "../autodiff/operations.ts";
import { modulo } from "../geometry/cell.ts";
import { bondHamiltonians } from "../model/cubic.ts";
import type { Model } from "../model/model.ts";
import { plainLeg } from "../tensor/leg.ts";
import { Random } from "../tensor/random.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { transient } from "../tensor/transient.ts";
import { lowestVector, meanFieldStart, pairHamiltonian, productEnergy, vectorsOf } from "./start.ts";
import { OTHER_ORDERS } from "./tuning.ts";

export interface RivalOrder {
  /** Along x, y and z. */
  readonly period: readonly number[];
  /** Per site: its own, and that of the best product state on two sublattices. */
  readonly energy: number;
  readonly ofSublattices: number;
}

/** The energy per site to which a random product state of this period relaxes, one site after the other. */
function relaxedEnergy(bonds: readonly Tensor[], period: readonly number[], random: Random): number {
  const strides = [1, period[0], period[0] * period[1]];
  const count = strides[2] * period[2];
  const beside = (site: number, axis: number, step: number): number => {
    const place = Math.floor(site / strides[axis]) % period[axis];
    return site + strides[axis] * (modulo(place + step, period[axis]) - place);
  };
  const isComplex = bonds.some((h) => h.isComplex);
  const vectors = Array.from({ length: count }, () =>
    normalize(random.tensor([bonds[0].shape[0]], isComplex)),
  );
  const fieldOn = (site: number): Tensor =>
    bonds
      .flatMap((h, axis) => {
        const [next, before] = [1, -1].map((step) => vectors[beside(site, axis, step)]);
        return [
          contract("a b A B, b, B -> a A", h, conj(next), next),
          contract("b a B A, b, B -> a A", h, conj(before), before),
        ];
      })
      .reduce(add);
  for (let pass = 0; pass < OTHER_ORDERS.passes; pass++)
    for (const site of vectors.keys()) vectors[site] = transient(() => lowestVector(fieldOn(site)));
  const twice = vectors.map((own, site) => contract("a, a A, A ->", conj(own), fieldOn(site), own).item());
  return twice.reduce((sum, energy) => sum + energy) / (2 * count);
}

function findRival(model: Model): RivalOrder | undefined {
  const bonds = bondHamiltonians(model).map((h) => onLegs(h, Array(4).fill(plainLeg(model.dimension))));
  // The seed is the same in every run, so that the warning does not depend on the user's.
  const random = Random.seeded(1);
  const own = meanFieldStart(model, { complex: bonds.some((h) => h.isComplex) }, random);
  const ofSublattices = productEnergy(pairHamiltonian(model), vectorsOf(own));
  for (const period of OTHER_ORDERS.periods) {
    const energy = relaxedEnergy(bonds, period, random);
    if (energy < ofSublattices - OTHER_ORDERS.margin * model.scale) return { period, energy, ofSublattices };
  }
  return undefined;
}

const known = new WeakMap<Model, RivalOrder | undefined>();

/** The first that is found. It need not be the best, and a spiral of a long period escapes it. */
export function rivalOrder(model: Model): RivalOrder | undefined {
  if (!known.has(model)) known.set(model, findRival(model));
  return known.get(model);
}
