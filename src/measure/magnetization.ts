import type { Environment } from "../environment/environment.ts";
import type { Model } from "../model/model.ts";
import { densityMatrix } from "./density-matrix.ts";
import { mean } from "./energy.ts";

/** The mean over sites of the length of ⟨S⟩, which a spiral does not change. Null where there is no spin. */
export function magnetization({ space: { spin } }: Model, environment: Environment): number | null {
  if (!spin) return null;
  const lengths = environment.cell.origins.map((origin) => {
    const density = densityMatrix(environment, [origin]);
    return Math.hypot(...spin.map((component) => mean(density, component).item()));
  });
  return lengths.reduce((sum, length) => sum + length) / lengths.length;
}
