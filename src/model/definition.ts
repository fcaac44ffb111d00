/** What a model file may hold. */
import { z } from "zod";
import { choice, readBy } from "../validate.ts";
import { parseCell } from "./cell.ts";
import type { Position } from "./term.ts";

/** The sites of the terms that `on` stands for, at one origin. */
export const PLACEMENTS = {
  site: [[[0, 0]]],
  nn: [
    [
      [0, 0],
      [1, 0],
    ],
    [
      [0, 0],
      [0, 1],
    ],
  ],
} as const satisfies Record<string, readonly (readonly Position[])[]>;

const term = z
  .strictObject({
    on: choice("placement", Object.keys(PLACEMENTS) as (keyof typeof PLACEMENTS)[]).optional(),
    sites: z
      .array(z.tuple([z.int(), z.int()]))
      .min(1)
      .optional(),
    operator: z.string(),
  })
  .refine(({ on, sites }) => (on === undefined) !== (sites === undefined), "give either `on` or `sites`");

export const cellName = readBy((text) => parseCell(text).name);

const turns = z.union([z.number(), z.string()], "must be a number or a formula");

export const modelDefinition = z.strictObject({
  description: z.string().default(""),
  lattice: choice("lattice", ["square"]).default("square"),
  site: z.string(),
  cell: cellName.default("c4v"),
  spiral: z.tuple([turns, turns]).optional(),
  parameters: z.record(z.string(), z.number()).default({}),
  term: z.array(term).min(1),
});

export type ModelDefinition = z.output<typeof modelDefinition>;
