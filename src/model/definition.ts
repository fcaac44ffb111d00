/** What a model file may hold. */
import * as z from "zod";
import { openCell, parseCell, periodOf } from "../geometry/cell.ts";
import { PLACEMENTS } from "../geometry/lattice.ts";
import { LATTICES, type LatticeName } from "../geometry/lattices.ts";
import { choice, readBy } from "../validate.ts";

const offset = z.array(z.int()).min(2).max(3);

const term = z
  .strictObject({
    on: choice("placement", PLACEMENTS).optional(),
    sites: z.array(offset).min(1).optional(),
    where: z.string().optional(),
    edge: choice("rule for the edge", ["drop", "clip"]).optional(),
    operator: z.string(),
  })
  .refine(({ on, sites }) => (on === undefined) !== (sites === undefined), "give either `on` or `sites`");

export const cellName = readBy((text) => parseCell(text).name);
export const cellOrAuto = readBy((text) => (text.trim() === AUTO ? AUTO : parseCell(text).name));
export const latticeSize = readBy((text) => periodOf(openCell(text)).join("x"));

const formula = z.union([z.number(), z.string()], "must be a number or a formula");
const point = z.tuple([z.number(), z.number()]);
const direction = z.tuple([z.number(), z.number(), z.number()]);
const waveVector = z.tuple([formula, formula]);

/** A list is short for a table with that `q`. */
export const spiralTable = z.strictObject({
  q: waveVector.default([0, 0]),
  axis: direction.default([0, 1, 0]),
  normal: direction.optional(),
});

/** In place of a cell's name, this leaves the choice to the scouts. */
export const AUTO = "auto";

export const latticeName = choice("lattice", Object.keys(LATTICES) as LatticeName[]);
export const latticeTable = z.strictObject({
  vectors: z.tuple([point, point]),
  basis: z
    .array(point)
    .min(1)
    .default([[0, 0]]),
  split: z.tuple([z.int().min(1).max(8), z.int().min(1).max(8)]).default([1, 1]),
});

export const modelDefinition = z.strictObject({
  description: z.string().default(""),
  /** Checked as a name or as a table, whichever it is, since a union's complaint would name neither fault. */
  lattice: z.unknown().default("square"),
  site: z.string(),
  cutoff: formula.optional(),
  cell: cellOrAuto.optional(),
  /** The cell that a run keeps unless a scout finds another kind of order. */
  usualCell: cellName
    .refine((name) => !parseCell(name).isOpen, "must be a cell of the infinite lattice")
    .optional(),
  /** Below this bond dimension, a result comes with a warning. */
  leastD: formula.optional(),
  /** Checked as a list or as a table, like the lattice. */
  spiral: z.unknown().optional(),
  /** What a run has put in its place. `isFree` says that searches optimise its q. */
  foundSpiral: spiralTable.extend({ isFree: z.boolean().optional() }).optional(),
  c3v: z
    .strictObject({
      staggered: z.boolean().default(false),
      axis: direction.optional(),
    })
    .optional(),
  chemicalPotential: z.string().optional(),
  parameters: z.record(z.string(), z.number()).default({}),
  term: z.array(term).min(1),
});

export type ModelDefinition = z.output<typeof modelDefinition>;
export type TermDefinition = z.output<typeof term>;

export type SpiralTable = z.output<typeof spiralTable>;
