import { contract } from "../autodiff/contract.ts";
import { reshape } from "../autodiff/operations.ts";
import type { Cell } from "../model/cell.ts";
import type { Model } from "../model/model.ts";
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

/** The density matrix of each lattice site in the cell. */
function siteDensities(
  { space: { dimension }, lattice: { basis } }: Model,
  cell: Cell,
  densityOf: DensityOf,
): Tensor[] {
  return cell.origins.flatMap((origin) => {
    const whole = densityOf([origin]);
    return basis.map((_, b) => {
      const split = [dimension ** b, dimension, dimension ** (basis.length - b - 1)];
      return contract("a s b a S b -> s S", reshape(whole, [...split, ...split]));
    });
  });
}

export function moments(model: Model, cell: Cell, densityOf: DensityOf): Moments {
  const sites = siteDensities(model, cell, densityOf);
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
