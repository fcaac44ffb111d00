/** Unit cells: which tensor stands where on the lattice. */
import { InputError, quote, unknownName } from "../errors.ts";
import type { Position } from "./position.ts";

/** Numbers in rows, [y][x], repeated in both directions. */
type Tiling = readonly (readonly number[])[];

export interface Cell {
  readonly name: string;
  /** How the tensors are wired: with four bonds each, six, or three. */
  readonly network: NetworkName;
  /** One tensor with the symmetry of the square. */
  readonly isC4v: boolean;
  /** A finite lattice with open edges: the cell stands alone, and its outer bonds have dimension 1. */
  readonly isOpen: boolean;
  /** A finite lattice that is open only at the top and the bottom. Its left and right edges are joined. */
  readonly isCylinder: boolean;
  /** The tensors' names. */
  readonly labels: readonly string[];
  readonly tensors: Tiling;
  /**
   * Positions from which the lattice looks the same are one inequivalent site, and share an environment. A tensor
   * stands on several of those only if it has different neighbours, as in AAB.
   */
  readonly inequivalentSites: Tiling;
  /** The first position of each inequivalent site. */
  readonly origins: readonly Position[];
}

export type NetworkName = "square" | "triangular" | "honeycomb" | "cubic" | "plaquette";

const SQUARE_STEPS: readonly Position[] = [
  [0, -1],
  [-1, 0],
  [0, 1],
  [1, 0],
];

/** To the neighbour on each bond of a tensor. On the triangular network they run clockwise; the honeycomb has one tensor in all. */
export const BOND_STEPS: Readonly<Record<NetworkName, readonly Position[]>> = {
  square: SQUARE_STEPS,
  plaquette: SQUARE_STEPS,
  triangular: [
    [1, 0],
    [1, 1],
    [0, 1],
    [-1, 0],
    [-1, -1],
    [0, -1],
  ],
  honeycomb: [
    [0, 0],
    [0, 0],
    [0, 0],
  ],
  // Along +x, +y, +z and back. Each step changes the sublattice, which is all that the cell knows of z.
  cubic: [
    [1, 0],
    [0, 1],
    [1, 0],
    [-1, 0],
    [0, -1],
    [-1, 0],
  ],
};

const TRIANGULAR = "triangular-";

/** The one cell of the cubic lattice: a tensor for each of its two sublattices. */
export const CUBIC = "cubic";

/** The name of the same tiling on the square network, or on the triangular one. */
export const squareName = (name: string): string => (name === "c3v" ? "1x1" : name.replace(TRIANGULAR, ""));
export const triangularName = (name: string): string => TRIANGULAR + squareName(name);

/** The most tensors in a cell, and on a finite lattice. */
export const MAX_AREA = 1024;
const MAX_OPEN_AREA = 10_000;
const NAMED: Record<string, string> = { c4v: "A", checkerboard: "AB/BA", [CUBIC]: "AB/BA" };

export const modulo = (n: number, period: number): number => ((n % period) + period) % period;

const lookUp = (tiling: Tiling, [x, y]: Position): number =>
  tiling[modulo(y, tiling.length)][modulo(x, tiling[0].length)];

export const tensorAt = (cell: Cell, position: Position): number => lookUp(cell.tensors, position);
export const inequivalentSiteAt = (cell: Cell, position: Position): number =>
  lookUp(cell.inequivalentSites, position);

/** The positions of a rectangle, in reading order. */
export const rectangle = (width: number, height: number): Position[] =>
  Array.from({ length: width * height }, (_, i) => [i % width, Math.floor(i / width)]);

/** The width and height of the rectangle that the cell repeats. */
export const periodOf = ({ tensors }: Cell): Position => [tensors[0].length, tensors.length];

export const positionsOf = (cell: Cell): Position[] => rectangle(...periodOf(cell));

/** Shifts that leave the cell's pattern as it is. All others that do are sums of these. */
export function translationsOf(cell: Cell): Position[] {
  const [width, height] = periodOf(cell);
  const within = positionsOf(cell).filter((position) => inequivalentSiteAt(cell, position) === 0);
  return [[width, 0], [0, height], ...within];
}

/** Whether the lattice has a site there. */
export const holds = (cell: Cell, [x, y]: Position): boolean =>
  liesWithin(cell, [cell.isCylinder ? 0 : x, y]);

/** The same, without going round a cylinder, so that no site is met twice. */
export const liesWithin = ({ isOpen, tensors }: Cell, [x, y]: Position): boolean =>
  !isOpen || tensors[y]?.[x] !== undefined;

/** The first position from which the lattice looks the same. */
export const originOf = (cell: Cell, position: Position): Position =>
  cell.origins[inequivalentSiteAt(cell, position)];

/** The different rows (axis 0) or columns (axis 1): a position on each, and after how many steps it repeats. */
export function linesOf(cell: Cell, axis: number): { start: Position; period: number }[] {
  const seen = new Set<number>();
  return cell.origins.flatMap((start) => {
    let period = 0;
    for (let site = start; !seen.has(inequivalentSiteAt(cell, site)); period++) {
      seen.add(inequivalentSiteAt(cell, site));
      site = axis === 0 ? [site[0] + 1, site[1]] : [site[0], site[1] + 1];
    }
    return period > 0 ? { start, period } : [];
  });
}

/** A to Z, then AA, AB and so on. */
export const tensorLabel = (n: number): string =>
  (n >= 26 ? tensorLabel(Math.floor(n / 26) - 1) : "") + String.fromCharCode(65 + (n % 26));

function checkArea(width: number, height: number, isOpen = false): void {
  const [kind, limit] = isOpen ? ["lattice", MAX_OPEN_AREA] : ["cell", MAX_AREA];
  if (width * height > limit)
    throw new InputError(`a ${kind} of ${width}x${height} has more sites than the limit of ${limit}`);
}

const FINITE = /^(open|cylinder)-/;

/** With fewer tensors around it, two would share two bonds. */
const LEAST_CIRCUMFERENCE = 3;

function labelledRows(name: string): string[][] {
  const size = /^(?:open-|cylinder-)?([1-9]\d*)x([1-9]\d*)$/.exec(name);
  if (size) {
    const width = Number(size[1]);
    const height = Number(size[2]);
    checkArea(width, height, FINITE.test(name));
    if (name.startsWith("cylinder-") && width < LEAST_CIRCUMFERENCE)
      throw new InputError(
        `a cylinder needs a circumference of at least ${LEAST_CIRCUMFERENCE}, not ${width}`,
      );
    return Array.from({ length: height }, (_, y) =>
      Array.from({ length: width }, (_, x) => tensorLabel(y * width + x)),
    );
  }
  const text = Object.hasOwn(NAMED, name) ? NAMED[name] : name;
  if (!/^[A-Z]+(\/[A-Z]+)*$/.test(text)) {
    throw unknownName("cell", name, ["auto", "c4v", "c3v", "checkerboard", "1x1", "2x2", "AB/BA"]);
  }
  const rows = text.split("/").map((row) => [...row]);
  if (rows.some((row) => row.length !== rows[0].length)) {
    throw new InputError(`the rows of the cell ${quote(name)} differ in length`);
  }
  checkArea(rows[0].length, rows.length);
  return rows;
}

function networkOfName(name: string): NetworkName {
  if (name === CUBIC) return "cubic";
  return name === "c3v" ? "honeycomb" : name.startsWith(TRIANGULAR) ? "triangular" : "square";
}

export const isPlaquetteCell = (name: string): boolean => name.startsWith("plaquette-");

/** Beyond this side, a torus is as good as infinite. */
const MAX_PLAQUETTE_SIDE = 1024;

/** The plaquette ansatz has one tensor T on every site, and a tensor S for each halving of its torus but the last. */
function buildPlaquetteCell(name: string): Cell {
  const side = Number(/^plaquette-(\d+)x\1$/.exec(name)?.[1]);
  const levels = Math.log2(side);
  if (!Number.isInteger(levels) || side < 4 || side > MAX_PLAQUETTE_SIDE)
    throw new InputError(
      `the plaquette ansatz needs a torus of 4x4, 8x8 or another power of two up to ${MAX_PLAQUETTE_SIDE}`,
    );
  const labels = Array.from({ length: levels }, (_, level) => (level === 0 ? "T" : `S${level}`));
  return { ...cellOfRows(name, "plaquette", [["T"]]), labels };
}

function build(name: string): Cell {
  if (isPlaquetteCell(name)) return buildPlaquetteCell(name);
  const network = networkOfName(name);
  if (network === "triangular" && /c[34]v|open|cylinder/.test(name))
    throw new InputError(`the cell ${squareName(name)} does not exist on the triangular network`);
  return cellOfRows(name, network, labelledRows(squareName(name)));
}

/** A checkerboard of two squares of different tensors. */
export function blockCheckerboard(side: number): Cell {
  const rows = Array.from({ length: 2 * side }, (_, y) =>
    Array.from({ length: 2 * side }, (_, x) =>
      tensorLabel(2 * side * (y % side) + ((x + (y < side ? 0 : side)) % (2 * side))),
    ),
  );
  return cellOfRows(`checkerboard of ${side}x${side}`, "square", rows);
}

function cellOfRows(name: string, network: NetworkName, rows: readonly (readonly string[])[]): Cell {
  const labels = [...new Set(rows.flat())];
  const numbers = new Map(labels.map((label, i) => [label, i]));
  const tensors = rows.map((row) => row.map((label) => numbers.get(label) as number));
  const positions = rectangle(rows[0].length, rows.length);
  const lookAlike = (a: Position, b: Position): boolean =>
    positions.every(
      ([x, y]) => lookUp(tensors, [a[0] + x, a[1] + y]) === lookUp(tensors, [b[0] + x, b[1] + y]),
    );
  const origins: Position[] = [];
  const sitesOfTensor = labels.map((): number[] => []);
  const inequivalentSites = tensors.map((row, y) =>
    row.map((tensor, x) => {
      const known = sitesOfTensor[tensor].find((site) => lookAlike(origins[site], [x, y]));
      if (known !== undefined) return known;
      sitesOfTensor[tensor].push(origins.length);
      return origins.push([x, y]) - 1;
    }),
  );
  return {
    name,
    network,
    isC4v: name === "c4v",
    isOpen: FINITE.test(name),
    isCylinder: name.startsWith("cylinder-"),
    labels,
    tensors,
    inequivalentSites,
    origins,
  };
}

const cells = new Map<string, Cell>();

/** Reads `c4v`, `checkerboard`, `WxH`, rows such as `ABC/BCA/CAB`, `open-WxH`, `cylinder-WxH`, `plaquette-LxL`, `c3v`, or a tiling after `triangular-`. */
export function parseCell(text: string): Cell {
  const name = text
    .trim()
    .replace(/(?<=\d)\s*[×X*]\s*(?=\d)/, "x")
    // Capital letters alone are rows of tensors.
    .replace(/^(?:C_?[34][vV]|c[34]V|Checkerboard)$/, (word) => word.toLowerCase().replace("_", ""));
  if (!cells.has(name)) cells.set(name, build(name));
  return cells.get(name) as Cell;
}

/** The cell of a finite lattice, from its size WxH. */
function finiteCell(kind: "open" | "cylinder" | "plaquette", size: string): Cell {
  if (!/^\s*[1-9]\d*\s*[x×X*]\s*[1-9]\d*\s*$/.test(size))
    throw new InputError(`${quote(size)} must be a width and a height, as in 4x4`);
  return parseCell(`${kind}-${size.replace(/\s/g, "")}`);
}

export const openCell = (size: string): Cell => finiteCell("open", size);
export const cylinderCell = (size: string): Cell => finiteCell("cylinder", size);
export const plaquetteCell = (size: string): Cell => finiteCell("plaquette", size);

/** Whether its states are contracted without any truncation, so that no χ matters. */
export const isContractedExactly = ({ isCylinder, network }: Cell): boolean =>
  isCylinder || network === "plaquette";

/** What most commands say to a state of the plaquette ansatz. */
export const NO_PEPS =
  "a state of the plaquette ansatz is no PEPS; it serves `measure`, `report`, `resume` and `optimize --ansatz plaquette`";

const greatestDivisor = (a: number, b: number): number => (b === 0 ? a : greatestDivisor(b, a % b));

/** The width and height of the smallest rectangle that both repeat. */
export function leastCommonPeriod(a: Position, b: Position): Position {
  const [width, height] = [0, 1].map((axis) => (a[axis] * b[axis]) / greatestDivisor(a[axis], b[axis]));
  return [width, height];
}

/** The same, where that is to be a cell. */
export function commonPeriod(a: Position, b: Position): Position {
  const period = leastCommonPeriod(a, b);
  checkArea(...period);
  return period;
}

/** The cell without its network, for what does not depend on bonds. The cell c3v keeps its symmetry. */
export const tilingOf = (name: string): Cell => parseCell(name.replace(TRIANGULAR, ""));

/** On the cells c4v and c3v, one tensor stands on both sublattices, and has the opposite charges on the second. */
export const isStaggered = ({ isC4v, network }: Cell): boolean => isC4v || network === "honeycomb";

/** Whether the tensor at a position of the square network has its charges reversed for that reason. */
export const isReversedAt = (cell: Cell, [x, y]: Position): boolean => cell.isC4v && modulo(x + y, 2) === 1;

/** The place of a position on a finite lattice whose opposite edges are joined. */
export function wrappedOnTorus(cell: Cell, [x, y]: Position): Position {
  const [width, height] = periodOf(cell);
  return [modulo(x, width), modulo(y, height)];
}
