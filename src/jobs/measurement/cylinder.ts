/** The options for a cylinder: read, and checked against the cell and the memory before any contraction. */

import { InputError } from "../../errors.ts";
import { parseCell } from "../../geometry/cell.ts";
import { type Cylinder, cylinderOf } from "../../measure/cylinder/cylinder.ts";
import { KRYLOV_VECTORS } from "../../measure/cylinder/fixed-point.ts";
import { sectorSizes } from "../../measure/cylinder/sectors.ts";
import { requireMemory } from "../../memory.ts";
import type { Model } from "../../model/model.ts";
import { usesSpiral } from "../../model/spiral.ts";
import { bondDimension, isComplexState, type Peps } from "../../state/peps.ts";
import { dimensionsOf } from "../../tensor/leg.ts";
import { sizeOf } from "../../tensor/tensor.ts";
import { MEMORY } from "../tuning.ts";
import { CYLINDER } from "./tuning.ts";

export const CYLINDER_METHODS = ["exact", "edges"] as const;
export type CylinderMethod = (typeof CYLINDER_METHODS)[number];

/** commands/options.ts describes each. */
export interface CylinderSettings {
  readonly cylinder?: number;
  readonly cut?: string;
  readonly cylinderMethod?: CylinderMethod;
}

export interface CylinderPlan extends Cylinder {
  /** As the option names it. */
  readonly cut: string;
  /** The lattice vector along the cylinder: 0 or 1. */
  readonly axis: number;
  readonly method: CylinderMethod;
  /** The turns that the model's spiral makes from one tensor to the next around the cylinder. */
  readonly pitch: number;
}

export function requireCylinderNamed({ cylinder, cut, cylinderMethod }: CylinderSettings): void {
  if (cylinder === undefined && (cut || cylinderMethod))
    throw new InputError(
      cut ? "--cut goes with --cylinder, or with a finite lattice" : "--cylinder-method goes with --cylinder",
    );
}

/** A boundary state on its way through a ring has ket and bra of each bond, and of two more around the ring. */
const exactEntries = (state: Peps, { bonds }: Cylinder): number =>
  bondDimension(state) ** (2 * bonds.length + 4);

function bytesFor(state: Peps, plan: CylinderPlan, chi: number): number {
  const sizes = sectorSizes(plan);
  const sides = parseCell(state.cell).isC4v ? 1 : 2;
  // Blocks are complex, and those of the latest side exist twice.
  const blocks =
    (sides + 1) * sizes.reduce((sum, { size, count }) => sum + count * size ** 2, 0) +
    CYLINDER.blockCopies * Math.max(...sizes.map(({ size }) => size)) ** 2;
  const D = bondDimension(state);
  const boundary =
    plan.method === "exact"
      ? exactEntries(state, plan) * (CYLINDER.intermediateCopies + KRYLOV_VECTORS / D ** 4)
      : CYLINDER.intermediateCopies *
        chi ** 2 *
        sizeOf(dimensionsOf(plan.bonds.slice(plan.bonds.length >> 1)));
  return MEMORY.overhead + 16 * blocks + (isComplexState(state) ? 16 : 8) * boundary;
}

/** Nothing, unless a cylinder is asked for. The state is on the square network. */
export function planCylinder(
  model: Model,
  state: Peps,
  settings: CylinderSettings,
  chi: number,
): CylinderPlan | undefined {
  const { cylinder: circumference, cut = "x=0", cylinderMethod } = settings;
  if (circumference === undefined) return undefined;
  const axis = "xy".indexOf(cut[0]);
  const cylinder = cylinderOf(state, circumference, axis, Number(cut.slice(2)));
  if (circumference % cylinder.period !== 0)
    throw new InputError(
      `--cylinder ${circumference} does not fit the cell ${state.cell}, which repeats every ${cylinder.period} tensors along ${"yx"[axis]}; take a multiple of ${cylinder.period}`,
    );
  const isNarrow = exactEntries(state, cylinder) <= CYLINDER.exactEntries;
  const method = cylinderMethod ?? (isNarrow ? "exact" : "edges");
  const pitch = usesSpiral(model, parseCell(state.cell)) ? (model.spiral?.q[1 - axis] ?? 0) : 0;
  const plan = { ...cylinder, cut, axis, method, pitch };
  requireMemory(
    bytesFor(state, plan, chi),
    `${method === "exact" ? "the exact transfer matrix" : "the entanglement spectrum"} of a cylinder of circumference ${circumference} at D=${bondDimension(state)}`,
    `lower --cylinder${method === "exact" ? ", or take --cylinder-method edges" : ""}`,
  );
  return plan;
}
