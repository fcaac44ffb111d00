import * as z from "zod";
import { openCell, periodOf } from "../model/cell.ts";
import { machineOptions, observableOptions } from "../search/options.ts";
import { readBy } from "../validate.ts";

export const exactOptions = z.strictObject({
  size: readBy((text) => periodOf(openCell(text)).join("x")).describe(
    "the lattice's width and height in primitive cells, as in 4x4",
  ),
  periodic: z.boolean().default(false).describe("join opposite edges into a torus"),
  levels: z
    .int()
    .min(1)
    .max(1024)
    .default(2)
    .describe("how many of the lowest levels to find at least; 1 skips the gap"),
  operator: observableOptions.shape.operator,
  ...machineOptions.shape,
});
