/** Decides how the tensors of an imported file tile the lattice. */
import { at, InputError, quote } from "../../errors.ts";
import { type Cell, modulo, parseCell, positionsOf, rectangle, tensorAt } from "../../geometry/cell.ts";
import { type Position, samePosition } from "../../geometry/position.ts";
import { isSymmetric } from "../../state/c4v.ts";
import { checkBonds, type Peps } from "../../state/peps.ts";
import { isFiniteTensor, type Tensor } from "../../tensor/tensor.ts";

/** Tensors by their numbers in a file, [y][x]. */
export type Pattern = readonly (readonly number[])[];

/** What a file says about its tensors' places. */
export interface Layout {
  readonly tensors: readonly Tensor[];
  /** The file's own name for each tensor. */
  readonly names: readonly string[];
  /** Where the file puts each. */
  readonly positions: readonly Position[];
  readonly width: number;
  readonly height: number;
  /** The tiling, [y][x], where the file gives it. */
  readonly pattern?: Pattern;
  /** The pattern shows only a piece of the lattice, which may repeat with a shift. */
  readonly isPatternPartial?: boolean;
  /** Throws unless the tensors' bonds fit a tiling. As a rule their dimensions decide. */
  readonly check?: (state: Peps) => unknown;
}

export function requireUsable(site: Tensor): void {
  if (!isFiniteTensor(site)) throw new InputError("it holds NaN or an infinite number");
  if (!site.data.some(Boolean)) throw new InputError("all its entries are zero");
}

/** The state whose rows hold the given tensors, by their numbers in the file. */
function fromRows({ tensors }: Layout, rows: Pattern): Peps {
  const order = [...new Set(rows.flat())];
  const sites = order.map((i) => tensors[i]);
  if (order.length === rows.flat().length && rows.every((row) => row.length === rows[0].length)) {
    return { cell: `${rows[0].length}x${rows.length}`, sites };
  }
  if (order.length > 26)
    throw new InputError("a pattern that repeats tensors can hold at most 26 different ones");
  const cell = rows
    .map((row) => row.map((i) => String.fromCharCode(65 + order.indexOf(i))).join(""))
    .join("/");
  return { cell: cell === "AB/BA" ? "checkerboard" : cell, sites };
}

/** Puts each tensor where the file's map has it, and lets the cell repeat it. */
function onCell({ tensors, names, positions }: Layout, cell: Cell): Peps | undefined {
  const sites = cell.labels.map((_, index) => {
    const here = [...positions.keys()].filter((i) => tensorAt(cell, positions[i]) === index);
    return new Set(here.map((i) => names[i])).size === 1 ? tensors[here[0]] : undefined;
  });
  return sites.every((site) => site !== undefined) ? { cell: cell.name, sites } : undefined;
}

function bondsMatch({ check = checkBonds }: Layout, state: Peps): boolean {
  try {
    check(state);
    return true;
  } catch {
    return false;
  }
}

/** peps-torch's triangular state of three sublattices lists only the first row of its cell. */
const THREE_SUBLATTICES = "; peps-torch's triangular tiling 3SITE is --cell ABC/CAB/BCA";

function fromMap(layout: Layout): Peps {
  const { width, height, positions, tensors } = layout;
  const plain = parseCell(`${width}x${height}`);
  const wrapped = positions.map(([x, y]) => [modulo(x, width), modulo(y, height)] as const);
  const numbers = positionsOf(plain).map((position) =>
    wrapped.findIndex((other) => samePosition(position, other)),
  );
  if (numbers.includes(-1) || positions.length > numbers.length) {
    const advice = plain.name === "3x3" && tensors.length === 3 ? THREE_SUBLATTICES : "";
    throw new InputError(
      `its map does not fill its ${plain.name} cell once; give the tiling with --cell${advice}`,
    );
  }
  const stripes = { cell: plain.name, sites: numbers.map((i) => tensors[i]) };
  if (Math.min(width, height) > 1 || numbers.length === 1) return stripes;

  // A single row may repeat straight down, or shifted by one site to either side. With two sites, both give a checkerboard.
  const n = numbers.length;
  const shifted = (n === 2 ? [1] : [1, -1]).map((shift) =>
    rectangle(1, n).map(([, y]) =>
      numbers.map((_, x) => numbers[modulo(width > 1 ? x + shift * y : y + shift * x, n)]),
    ),
  );
  const readings = [stripes, ...shifted.map((rows) => fromRows(layout, rows))].filter((state) =>
    bondsMatch(layout, state),
  );
  const areAlike = tensors.every(
    (t) =>
      `${t.shape} ${t.realParts()} ${t.imagParts()}` ===
      `${tensors[0].shape} ${tensors[0].realParts()} ${tensors[0].imagParts()}`,
  );
  if (readings.length < 2 || areAlike) return readings[0] ?? stripes;
  throw new InputError(
    `it does not say how its ${n} tensors tile the lattice; add ${readings.map(({ cell }) => `--cell ${cell}`).join(" or ")}`,
  );
}

/** The same layout, with a map that names every place of the pattern. */
function mappedOut(layout: Layout, pattern: Pattern): Layout {
  const numbers = pattern.flat();
  return {
    tensors: numbers.map((i) => layout.tensors[i]),
    names: numbers.map((i) => layout.names[i]),
    positions: pattern.flatMap((row, y) => row.map((_, x): Position => [x, y])),
    width: pattern[0].length,
    height: pattern.length,
    check: layout.check,
  };
}

function fromPartialPattern(layout: Layout, pattern: Pattern, cell?: Cell): Peps {
  if (pattern.some((row) => row.length !== pattern[0].length))
    throw new InputError("the rows of its pattern differ in length");
  const piece = mappedOut(layout, pattern);
  const chosen = cell && piece.tensors.length > 1 ? onCell(piece, cell) : undefined;
  // A finite lattice of the pattern's size may still have to be cut out of the infinite one.
  if (chosen && (!cell?.isOpen || bondsMatch(layout, chosen))) return chosen;
  // Where no tensor stands twice, the pattern says no more than a map.
  return new Set(piece.names).size === piece.names.length ? fromMap(piece) : fromRows(layout, pattern);
}

/** The tensors on their cell, before any check of their entries or bonds. */
export function placed(layout: Layout, cell?: Cell): Peps {
  const { tensors, pattern, isPatternPartial } = layout;
  if (pattern)
    return isPatternPartial ? fromPartialPattern(layout, pattern, cell) : fromRows(layout, pattern);
  return (cell && tensors.length > 1 ? onCell(layout, cell) : undefined) ?? fromMap(layout);
}

/** `cell` is the user's word on the tiling. One symmetric tensor is read as c4v, unless a whole pattern says 1x1. */
export function tiled(layout: Layout, cell?: string): Peps {
  const { tensors, names, pattern, isPatternPartial } = layout;
  for (const [i, site] of tensors.entries()) at(`site ${quote(names[i])}`, () => requireUsable(site));
  const state = placed(layout, cell ? parseCell(cell) : undefined);
  checkBonds(state);
  const mayBeC4v = tensors.length === 1 && (!pattern || isPatternPartial);
  return mayBeC4v && isSymmetric(tensors[0]) ? { ...state, cell: "c4v" } : state;
}

/** Cuts a list of tensors' numbers into rows. Each of the tensors must appear. */
export function numberedPattern(
  numbers: readonly number[],
  width: number,
  names: readonly string[],
): Pattern {
  const stray = numbers.findIndex((number) => names[number] === undefined);
  if (stray >= 0) {
    throw new InputError(
      `[${Math.floor(stray / width)}][${stray % width}] is ${numbers[stray]}, but the tensors are numbered 0 to ${names.length - 1}`,
    );
  }
  const unused = names.find((_, i) => !numbers.includes(i));
  if (unused !== undefined) throw new InputError(`it has no place for the tensor ${quote(unused)}`);
  return Array.from({ length: numbers.length / width }, (_, y) => numbers.slice(y * width, (y + 1) * width));
}

/** The state of a file that has a pattern and no map; one tensor needs neither. */
export const inPattern = (sites: ReadonlyMap<string, Tensor>, pattern?: Pattern): Peps =>
  tiled({
    tensors: [...sites.values()],
    names: [...sites.keys()],
    positions: [[0, 0]],
    width: 1,
    height: 1,
    pattern,
  });
