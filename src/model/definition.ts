/** What a model file may hold. */
import * as z from "zod";
import { openCell, parseCell, periodOf } from "../geometry/cell.ts";
import { LATTICES, type LatticeName } from "../geometry/lattices.ts";
import { choice, readBy } from "../validate.ts";
import { placementNamed } from "./placement-names.ts";
import { plainWord } from "./spelling.ts";

const offset = z.array(z.int()).min(1).max(3);

const formula = z.union([z.number(), z.string()], "must be a number or a formula");

/** Far more than a lattice of 50×50 has sites and bonds. */
const MAX_TERMS = 20_000;

const term = z
  .strictObject({
    on: readBy(placementNamed).optional(),
    within: formula.optional(),
    sites: z.array(offset).min(1).optional(),
    where: z.string().optional(),
    edge: choice("rule for the edge", ["drop", "clip"]).optional(),
    operator: z.string(),
  })
  .refine(
    ({ on, sites, within }) => [on, sites, within].filter((key) => key !== undefined).length === 1,
    "give either `on`, `sites` or `within`",
  );

export const cellName = readBy((text) => parseCell(text).name);
export const cellOrAuto = readBy((text) => (/^[Aa]uto$/.test(text.trim()) ? AUTO : parseCell(text).name));
export const latticeSize = readBy((text) => periodOf(openCell(text)).join("x"));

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

export const siteTable = z.strictObject({
  states: z.int().min(2).max(1024),
  parities: z.array(z.literal([0, 1], "must be 0 or 1")).optional(),
  n: z.array(z.int().min(0)).optional(),
  sz: z.array(z.number()).optional(),
});

const operator = z.union(
  [z.string(), z.array(z.array(formula)).min(1)],
  "must be a matrix by rows, or a formula",
);

export const modelDefinition = z.strictObject({
  description: z.string().default(""),
  /** Checked as a name or as a table, whichever it is, since a union's complaint would name neither fault. */
  lattice: z
    .unknown()
    .default("square")
    .transform((given) => (typeof given === "string" ? plainWord(given) : given)),
  /** Checked as a name, a number, a table or a list, like the lattice. */
  site: z.unknown().refine((given) => given !== undefined, "is missing"),
  operators: z.record(z.string(), operator).optional(),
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
  parameters: z
    .record(
      z.string(),
      z.union(
        [z.number(), z.string(), z.array(z.unknown())],
        "must be a finite number, a formula or a table",
      ),
    )
    .default({}),
  term: z.array(term).min(1).max(MAX_TERMS),
});

export type ModelDefinition = z.output<typeof modelDefinition>;
export type OperatorDefinition = z.output<typeof operator>;
export type TermDefinition = z.output<typeof term>;

export type SpiralTable = z.output<typeof spiralTable>;
