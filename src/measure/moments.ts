import { contract } from "../autodiff/contract.ts";
import { add, onLegs, scale } from "../autodiff/operations.ts";
import type { NetworkEnvironment } from "../environment/environment.ts";
import { type Cell, inequivalentSiteAt } from "../geometry/cell.ts";
import type { Model } from "../model/model.ts";
import { doubleOccupation } from "../model/site-space.ts";
import { plainLeg } from "../tensor/leg.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { type DensityOf, densities } from "./density-matrix.ts";
import { mean } from "./energy.ts";
import { type Order, orderOf } from "./order.ts";

/** Means over the lattice's sites. */
export interface Moments extends Partial<Order> {
  /** Of the length of ⟨S⟩; null without spins. */
  readonly magnetization: number | null;
  /** Of ⟨n⟩, where the sites hold particles. */
  readonly density?: number;
  /** Of ⟨n↑·n↓⟩, for electrons. */
  readonly doubleOccupancy?: number;
  /** Standard errors, where they are sampled. */
  readonly magnetizationError?: number;
  readonly densityError?: number;
  readonly doubleOccupancyError?: number;
}

/** The density matrix of basis site `b`, from that of its whole tensor. */
export function siteDensity(
  whole: Tensor,
  b: number,
  { space: { dimension }, lattice: { basis } }: Model,
): Tensor {
  const split = [dimension ** b, dimension, dimension ** (basis.length - b - 1)].map(plainLeg);
  return contract("a s b a S b -> s S", onLegs(whole, [...split, ...split]));
}

export function moments(model: Model, cell: Cell, densityOf: DensityOf): Moments {
  const ofTensors = cell.origins.map((origin) => {
    const whole = densityOf([origin]);
    return model.lattice.basis.map((_, b) => siteDensity(whole, b, model));
  });
  const sites = ofTensors.flat();
  const average = (of: (density: Tensor) => number): number =>
    sites.reduce((sum, density) => sum + of(density), 0) / sites.length;
  const spin = model.space.spin;
  const number = model.space.operators.get("n");
  const double = doubleOccupation(model.space);
  return {
    magnetization: spin
      ? average((density) => Math.hypot(...spin.map((part) => mean(density, part).item())))
      : null,
    ...(number && { density: average((density) => mean(density, number).item()) }),
    ...(double && { doubleOccupancy: average((density) => mean(density, double).item()) }),
    ...orderOf(model, cell, (position) => ofTensors[inequivalentSiteAt(cell, position)]),
  };
}

/** The mean of ⟨n⟩, on the tape. */
export function meanDensity(model: Model, lattice: NetworkEnvironment): Tensor {
  const { origins } = lattice.cell;
  const densityOf = densities(lattice);
  const number = model.space.operators.get("n") as Tensor;
  const means = origins.flatMap((origin) =>
    model.lattice.basis.map((_, b) => mean(siteDensity(densityOf([origin]), b, model), number)),
  );
  return scale(means.reduce(add), 1 / means.length);
}

/** Just the moments of a larger record. */
export function momentsIn(record: Moments): Moments {
  const { magnetization, density, doubleOccupancy, uniformMoment, staggeredMoment, waveVector } = record;
  return { magnetization, density, doubleOccupancy, uniformMoment, staggeredMoment, waveVector };
}
