/** States of YASTN as JSON: the dictionary of a `Peps`, or that of peps-torch's wrapper `PepsAD`. */
import * as z from "zod";
import { at, InputError, quote, unknownName } from "../../errors.ts";
import { modulo, rectangle } from "../../geometry/cell.ts";
import { validate } from "../../validate.ts";
import type { StateFile } from "../checkpoint.ts";
import { blockState } from "./block-state.ts";
import { MAX_SITES, requirePatternShape } from "./claims.ts";
import { readYastnTensor } from "./yastn-tensor.ts";

const label = z.union([z.string(), z.int().transform(String)], "must be a name");
const extent = z.int().min(1).max(MAX_SITES);

const geometry = z.object({
  type: z.string().optional(),
  lattice: z.string().optional(),
  dims: z.tuple([extent, extent]).optional(),
  boundary: z.string().optional(),
  pattern: z
    .union([z.array(z.array(label).min(1)).min(1), z.record(z.string(), label)], "must be rows of labels")
    .optional(),
});

const tensors = z.record(z.string(), z.unknown()).optional();

/** The older `save_to_dict` has the keys of the geometry beside `data`. */
const stateFile = geometry.extend({
  geometry: geometry.optional(),
  site_data: tensors,
  parameters: tensors,
  data: tensors,
});

type Geometry = z.output<typeof geometry>;
type Labels = readonly (readonly string[])[];

export const isYastn = (file: unknown): boolean =>
  typeof file === "object" &&
  file !== null &&
  ("geometry" in file || "site_data" in file || ("data" in file && ("type" in file || "lattice" in file)));

/** A key of JSON is text, so a site arrives as Python prints it: "(0, 1)", "Site(0, 1)" or "(0, 1)_1". The row comes first. */
const siteIn = (key: string): number[] | undefined =>
  /[([]\s*(?:nx=)?(-?\d+),\s*(?:ny=)?(-?\d+)\s*[)\]]/.exec(key)?.slice(1).map(Number);

function table(height: number, width: number, labelAt: (row: number, column: number) => string): Labels {
  at("its unit cell", () => requirePatternShape([height, width]));
  return rectangle(1, height).map(([, row]) => rectangle(width, 1).map(([column]) => labelAt(row, column)));
}

function fromSites(pattern: Readonly<Record<string, string>>): Labels {
  const labels = new Map(Object.entries(pattern).map(([key, own]) => [`${siteIn(key)}`, own]));
  const span = (axis: number): number =>
    Object.keys(pattern).reduce((most, key) => Math.max(most, 1 + (siteIn(key)?.[axis] ?? 0)), 1);
  return table(span(0), span(1), (row, column) => {
    const own = labels.get(`${row},${column}`);
    if (own === undefined) throw new InputError(`its pattern lacks the site (${row}, ${column})`);
    return own;
  });
}

/** The label of the tensor at each [row][column] of the whole tiling. */
function labelsOf({ type, lattice, dims, pattern }: Geometry): Labels {
  if (Array.isArray(pattern)) {
    if (pattern.some((row) => row.length !== pattern[0].length))
      throw new InputError("the rows of its pattern differ in length");
    return table(pattern.length, pattern[0].length, (row, column) => pattern[row][column]);
  }
  if (pattern) return fromSites(pattern);
  const name = lattice ?? type ?? "";
  if (/^checkerboard(lattice)?$/i.test(name)) return table(2, 2, (row, column) => `${(row + column) % 2}`);
  if (/^triangular(lattice)?$/i.test(name)) return table(3, 3, (row, column) => `${modulo(column - row, 3)}`);
  if (dims && /^square(lattice)?$/i.test(name)) return table(...dims, (row, column) => `(${row}, ${column})`);
  throw new InputError(
    `it is a state of YASTN whose geometry ${quote(name)} has neither a pattern nor the dims of a SquareLattice`,
  );
}

function hasEdges({ boundary = "infinite" }: Geometry): boolean {
  if (boundary === "cylinder")
    throw new InputError("it is a state of YASTN on a cylinder, which tapeps does not have");
  if (boundary !== "infinite" && boundary !== "obc")
    throw unknownName("boundary", boundary, ["infinite", "obc"]);
  return boundary === "obc";
}

/** The file's entry for each label. Its key is the label itself, or a site that has it. */
function byLabel(entries: Readonly<Record<string, unknown>>, labels: Labels): Map<string, unknown> {
  const found = new Map<string, unknown>();
  for (const [key, entry] of Object.entries(entries)) {
    const site = siteIn(key);
    const own = labels.flat().includes(key) ? key : site && labels[site[0]]?.[site[1]];
    if (own === undefined) throw new InputError(`the tensor ${quote(key)} has no place in its geometry`);
    if (found.has(own)) throw new InputError(`it has two tensors for the site ${quote(own)}`);
    found.set(own, entry);
  }
  const missing = labels.flat().find((own) => !found.has(own));
  if (missing !== undefined) throw new InputError(`it lacks the tensor of the site ${quote(missing)}`);
  return found;
}

export function yastnState(json: unknown): StateFile {
  const file = validate(stateFile, json);
  const entries = file.site_data ?? file.parameters ?? file.data;
  if (!entries)
    throw new InputError("it has a geometry of YASTN, but no tensors in site_data, parameters or data");
  // The parameters of any other class are not the tensors themselves.
  if (file.geometry && file.type && !["Peps", "PepsAD", "Lattice"].includes(file.type))
    throw new InputError(
      `it is a ${quote(file.type)} of YASTN, which tapeps does not read; save it as a Peps`,
    );
  const lattice = file.geometry ? { ...file.geometry, lattice: file.geometry.type ?? file.lattice } : file;
  const isOpen = hasEdges(lattice);
  const labels = labelsOf(lattice);
  const found = byLabel(entries, labels);
  const names = [...found.keys()];
  return blockState(
    {
      tensors: names.map((name) => ({
        name,
        ...at(`site ${quote(name)}`, () => readYastnTensor(found.get(name))),
      })),
      pattern: labels.map((row) => row.map((name) => names.indexOf(name))),
      positions: [],
      width: labels[0].length,
      height: labels.length,
      isOpen,
    },
    { remarks: [], hasOtherDiagonal: true },
  );
}
