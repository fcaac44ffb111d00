import { contract } from "../autodiff/contract.ts";
import { reshape } from "../autodiff/operations.ts";
import type { Model } from "../model/model.ts";
import type { Position } from "../model/term.ts";
import type { Tensor } from "../tensor/tensor.ts";
import type { DensityOf } from "./density-matrix.ts";
import { mean } from "./energy.ts";

/** Means over the lattice's sites, which a spiral does not change. */
export interface Moments {
  /** Of the length of ⟨S⟩; null without spins. */
  readonly magnetization: number | null;
  /** Of ⟨n⟩, where the sites hold particles. */
  readonly density?: number;
}

/** The density matrix of basis site `b`, from that of its whole tensor. */
export function siteDensity(
  whole: Tensor,
  b: number,
  { space: { dimension }, lattice: { basis } }: Model,
): Tensor {
  const split = [dimension ** b, dimension, dimension ** (basis.length - b - 1)];
  return contract("a s b a S b -> s S", reshape(whole, [...split, ...split]));
}

export function moments(model: Model, origins: readonly Position[], densityOf: DensityOf): Moments {
  const sites = origins.flatMap((origin) => {
    const whole = densityOf([origin]);
    return model.lattice.basis.map((_, b) => siteDensity(whole, b, model));
  });
  const average = (of: (density: Tensor) => number): number =>
    sites.reduce((sum, density) => sum + of(density), 0) / sites.length;
  const [spin, number] = [model.space.spin, model.space.operators.get("n")];
  return {
    magnetization: spin
      ? average((density) => Math.hypot(...spin.map((part) => mean(density, part).item())))
      : null,
    ...(number && { density: average((density) => mean(density, number).item()) }),
  };
}
