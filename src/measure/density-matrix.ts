/** Reduced density matrices, from a rectangle of sites that is contracted column by column from both ends. */
import { contract } from "../autodiff/contract.ts";
import { divide, hermitianPart, trace } from "../autodiff/operations.ts";
import type { Environment } from "../environment/environment.ts";
import { doubleLayer, isClassical, openLayer } from "../environment/layers.ts";
import { InputError } from "../errors.ts";
import { placeAt } from "../model/cell.ts";
import { type Patch, patchAround } from "../model/patches.ts";
import { actingOn, formatSites, isAmong, type Position, plus, turnedBy } from "../model/term.ts";
import type { Operand } from "../tensor/network.ts";
import { identity, type Tensor } from "../tensor/tensor.ts";

type Column = readonly Position[];

/** Operands, each with the names of its legs. */
type Diagram = readonly (readonly [legs: string, operand: Operand])[];

const closed = (diagram: Diagram, result: string): Tensor =>
  contract(
    `${diagram.map(([legs]) => legs).join(", ")} -> ${result}`,
    ...diagram.map(([, operand]) => operand),
  );

/** The patch's columns, from left to right and each from the top down, when side `top` is on top. */
function columnsOf({ corner, extent: [width, height] }: Patch, top: number): Column[] {
  const start = plus(corner, [top === 1 || top === 2 ? width - 1 : 0, top >= 2 ? height - 1 : 0]);
  const [across, down] = top % 2 === 0 ? [width, height] : [height, width];
  return Array.from({ length: across }, (_, x) =>
    Array.from({ length: down }, (_, y) => plus(start, turnedBy(top, [x, y]))),
  );
}

/**
 * The left rim and the first `count` columns, as [kets, bras, y, r0, r1, …, x]. Only `open` sites keep
 * their physical legs.
 *
 *   C ──── T ─ … ─ x
 *   v0     ║ u0
 *   T ═ l0 A ═ … ═ r0
 *   v1     ║ u1
 *   T ═ l1 A ═ … ═ r1
 *   v2     ║ u2
 *   C ──── T ─ … ─ y
 */
function half(
  { around }: Environment,
  columns: readonly Column[],
  count: number,
  top: number,
  open: readonly Position[],
): Tensor {
  const [bottom, left] = [(top + 2) % 4, (top + 3) % 4];
  const height = columns[0].length;
  const rows = (name: string): string => columns[0].map((_, i) => name + i).join(" ");
  const front = `p P y ${rows("l")} x`;
  const rim: Diagram = [
    ["p P", identity(1)],
    ["v0 x", around(columns[0][0]).corners[top]],
    ...columns[0].map((site, i) => [`v${i + 1} l${i} v${i}`, around(site).edges[left]] as const),
    [`y v${height}`, around(columns[0][height - 1]).corners[left]],
  ];
  if (count === 0) return closed(rim, front);
  // The planner does best with a whole network, as long as that is small.
  let sofar: Diagram = height > 2 ? [[front, closed(rim, front)]] : rim;
  for (const column of columns.slice(0, count)) {
    const sites = column.map((position, i) => {
      const [ket, bonds] = [around(position).sites[top], `u${i} l${i} u${i + 1} r${i}`];
      return isAmong(open, position)
        ? ([`s${i} S${i} ${bonds}`, openLayer(ket)] as const)
        : ([bonds, doubleLayer(ket)] as const);
    });
    const edges: Diagram = [
      ["x u0 X", around(column[0]).edges[top]],
      [`Y u${height} y`, around(column[height - 1]).edges[bottom]],
    ];
    const physical = (name: string): string =>
      column.flatMap((position, i) => (isAmong(open, position) ? name + i : [])).join(" ");
    sofar = [
      [
        front,
        closed([...sofar, ...sites, ...edges], `(p ${physical("s")}) (P ${physical("S")}) Y ${rows("r")} X`),
      ],
    ];
  }
  return sofar[0][1] as Tensor;
}

/** How unevenly the open sites fall on the two sides of a seam after `count` columns. */
const imbalance = (columns: readonly Column[], count: number, open: readonly Position[]): number =>
  Math.abs(
    2 *
      columns
        .slice(0, count)
        .flat()
        .filter((position) => isAmong(open, position)).length -
      open.length,
  );

/** Each open site multiplies a half's cost by d², so they are shared out; among equals, the middle is best. */
function bestSeam(columns: readonly Column[], open: readonly Position[]): number {
  const cost = (count: number): number =>
    imbalance(columns, count, open) + Math.abs(count / columns.length - 0.5);
  return columns
    .map((_, i) => i + 1)
    .reduce((best, count) => (count < columns.length && cost(count) < cost(best) ? count : best));
}

/** Lays the patch on its long side, and a square one so that its open sites can be shared out. */
function bestTop(patch: Patch, open: readonly Position[]): number {
  const [width, height] = patch.extent;
  if (width !== height) return width > height ? 0 : 1;
  return imbalance(columnsOf(patch, 1), 1, open) < imbalance(columnsOf(patch, 0), 1, open) ? 1 : 0;
}

export type DensityOf = (sites: readonly Position[], patch?: Patch) => Tensor;

/** Gives density matrices, and computes only once the halves that they share. Use it on one tape only. */
export function densities(environment: Environment): DensityOf {
  const { cell, around } = environment;
  const [site] = around([0, 0]).sites;
  if (isClassical(site)) throw new InputError("a classical network has no density matrix; see expectation");
  const halves = new Map<string, Tensor>();

  return (sites, patch = patchAround(sites)) => {
    const first = bestTop(patch, sites);
    const seamAt = bestSeam(columnsOf(patch, first), sites);
    const [left, right] = [first, first + 2].map((top, isRight) => {
      const columns = columnsOf(patch, top);
      const count = isRight ? columns.length - seamAt : seamAt;
      const inside = columns.slice(0, count).flat();
      const key = `${cell.isC4v || top} ${placeAt(cell, columns[0][0])} ${columns[0].length} ${inside.map((position) => isAmong(sites, position))}`;
      if (!halves.has(key)) halves.set(key, half(environment, columns, count, top, sites));
      return {
        tensor: halves.get(key) as Tensor,
        open: inside.filter((position) => isAmong(sites, position)),
      };
    });
    const seam = left.tensor.shape.slice(3, -1).map((_, i) => `r${i}`);
    const notation = `s S y ${seam.join(" ")} x, t T x ${seam.toReversed().join(" ")} y -> (s t) (S T)`;
    const weights = {
      sites: [...left.open, ...right.open],
      operator: contract(notation, left.tensor, right.tensor),
    };
    const { operator } = actingOn(weights, sites, site.shape[0]);
    return hermitianPart(divide(operator, trace(operator)));
  };
}

/** The reduced density matrix of some sites, with the first as the slowest index. */
export function densityMatrix(environment: Environment, sites: readonly Position[]): Tensor {
  const areSites =
    sites.length > 0 && sites.every((site) => site.length === 2 && site.every(Number.isInteger));
  if (!areSites || new Set(sites.map(String)).size < sites.length)
    throw new InputError(
      `a density matrix needs different sites [x, y], not ${formatSites(sites) || "none"}`,
    );
  return densities(environment)(sites);
}
