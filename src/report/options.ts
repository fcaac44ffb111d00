import * as z from "zod";
import { measureOptions, observableOptions, tableOptions } from "../commands/options.ts";

const { distance, qPoints } = observableOptions.shape;

/** Those of `measure`, except that correlators and S(q) need not be asked for. */
export const reportOptions = z.strictObject({
  out: z
    .string()
    .regex(/\.html?$/i, "must name a file that ends in .html")
    .describe("the .html file to write"),
  force: tableOptions.shape.force,
  ...measureOptions.omit({ structureFactor: true, mirror: true }).shape,
  distance: distance.unwrap().default(10).describe("plot correlators up to this many steps"),
  qPoints: z
    .int()
    .min(0)
    .max(qPoints.unwrap().maxValue ?? 0)
    .default(qPoints.parse(undefined))
    .describe("steps of the map of S(q) from 0 to 2π; 0 leaves it out"),
});

export type ReportSettings = z.output<typeof reportOptions>;
