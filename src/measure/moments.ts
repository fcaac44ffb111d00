import { contract } from "../autodiff/contract.ts";
import { add, onLegs, scale } from "../autodiff/operations.ts";
import type { NetworkEnvironment } from "../environment/environment.ts";
import { type Cell, inequivalentSiteAt } from "../geometry/cell.ts";
import type { Model } from "../model/model.ts";
import { doubleOccupation, hasOperator, holdsSpins, type SiteSpace, spinOn } from "../model/site-space.ts";
import { plainLeg } from "../tensor/leg.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { type DensityOf, densities } from "./density-matrix.ts";
import { mean } from "./energy.ts";
import { type Order, orderOf } from "./order.ts";

/** Means over all the lattice's sites, where one that lacks the operator counts as zero. */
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
export function siteDensity(whole: Tensor, b: number, { spaces }: Model): Tensor {
  const split = [spaces.slice(0, b), [spaces[b]], spaces.slice(b + 1)].map((some) =>
    plainLeg(some.reduce((size, { dimension }) => size * dimension, 1)),
  );
  return contract("a s b a S b -> s S", onLegs(whole, [...split, ...split]));
}

export function moments(model: Model, cell: Cell, densityOf: DensityOf): Moments {
  const ofTensors = cell.origins.map((origin) => {
    const whole = densityOf([origin]);
    return model.lattice.basis.map((_, b) => siteDensity(whole, b, model));
  });
  const { spaces } = model;
  const sites = ofTensors.flatMap((own) => own.map((density, b) => ({ density, space: spaces[b] })));
  const average = (of: (density: Tensor, space: SiteSpace) => number): number =>
    sites.reduce((sum, { density, space }) => sum + of(density, space), 0) / sites.length;
  const meanOf = (operatorOn: (space: SiteSpace) => Tensor | undefined): number =>
    average((density, space) => {
      const operator = operatorOn(space);
      return operator ? mean(density, operator).item() : 0;
    });
  return {
    magnetization: holdsSpins(model)
      ? average((density, space) => Math.hypot(...spinOn(space).map((part) => mean(density, part).item())))
      : null,
    ...(hasOperator(model, "n") && { density: meanOf(({ operators }) => operators.get("n")) }),
    ...(spaces.some(doubleOccupation) && { doubleOccupancy: meanOf(doubleOccupation) }),
    ...orderOf(model, cell, (position) => ofTensors[inequivalentSiteAt(cell, position)]),
  };
}

/** The mean of ⟨n⟩, on the tape. */
export function meanDensity(model: Model, lattice: NetworkEnvironment): Tensor {
  const { origins } = lattice.cell;
  const densityOf = densities(lattice);
  const means = origins.flatMap((origin) =>
    model.spaces.flatMap(({ operators }, b) => {
      const number = operators.get("n");
      return number ? mean(siteDensity(densityOf([origin]), b, model), number) : [];
    }),
  );
  return scale(means.reduce(add), 1 / (origins.length * model.spaces.length));
}

/** Just the moments of a larger record. */
export function momentsIn(record: Moments): Moments {
  const { magnetization, density, doubleOccupancy, uniformMoment, staggeredMoment, waveVector } = record;
  return { magnetization, density, doubleOccupancy, uniformMoment, staggeredMoment, waveVector };
}
