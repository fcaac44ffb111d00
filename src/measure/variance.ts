/**
 * The energy variance per site, after Vanderstraeten, Haegeman, Corboz and Verstraete, "Gradient methods for
 * variational optimization of projected entangled-pair states". Of each pair of terms, one slides along its rows
 * and the other along its columns. Those cross in a rectangle, the centre, which four channels close.
 *
 *            ┊ B ┊
 *       ┄┄┄┄┄┼───┼┄┄┄┄┄
 *         A  │   │
 *       ┄┄┄┄┄┼───┼┄┄┄┄┄
 */
import { contract } from "../autodiff/contract.ts";
import { svd } from "../autodiff/factorize.ts";
import { add, divide, matmul, multiply, onLegs, regroup, slice, subtract } from "../autodiff/operations.ts";
import { contractDiagram, type Diagram } from "../environment/diagram.ts";
import type { Environment } from "../environment/environment.ts";
import { columnsOf, Strip } from "../environment/strip.ts";
import { commonPeriod, modulo, periodOf, rectangle } from "../geometry/cell.ts";
import {
  minus,
  type Patch,
  type Position,
  patchAround,
  plus,
  samePosition,
  turnedBy,
} from "../geometry/position.ts";
import { termsOn } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { gathered, sorted, type Term } from "../model/term.ts";
import { STEPS } from "../state/bonds.ts";
import { fuse, plainLeg } from "../tensor/leg.ts";
import { identity, scalar, type Tensor } from "../tensor/tensor.ts";
import { transient } from "../tensor/transient.ts";
import { Channel, type Product, withProduct } from "./channel.ts";
import { densities } from "./density-matrix.ts";
import { inverseCorner } from "./pairs.ts";

/** A term as a sum of products. */
export function productsOf({ sites: [site, ...rest], operator }: Term, d: number): Product[] {
  if (rest.length === 0) return [[{ site, operator }]];
  const first = plainLeg(d);
  const others = fuse(...rest.map(() => first));
  const { u, s, vh } = svd(
    contract("s t S T -> (s S) (t T)", onLegs(operator, [first, others, first, others])),
    {
      cutoff: 1e-13,
    },
  );
  const remainders = matmul(s, vh);
  return Array.from({ length: s.shape[0] }, (_, k) =>
    productsOf({ sites: rest, operator: regroup("() (t T) -> t T", slice(remainders, 0, k, k + 1)) }, d).map(
      (factors) => [{ site, operator: regroup("(s S) () -> s S", slice(u, 1, k, k + 1)) }, ...factors],
    ),
  ).flat();
}

/** The terms of one width and height. */
interface Family {
  readonly extent: Position;
  /** Those whose top left corner lies there, less their means. */
  at(corner: Position): Product[];
}

function familiesOf(model: Model, environment: Environment, period: Position): Family[] {
  const densityOf = densities(environment);
  const d = model.dimension;
  const terms = gathered(termsOn(model, environment.cell).map((term) => sorted(term, model.parities))).map(
    ({ sites, operator }) => {
      const mean = contract("i j, j i ->", densityOf(sites), operator);
      const fluctuation = subtract(operator, multiply(identity(operator.shape[0]), mean));
      return { ...patchAround(sites), products: productsOf({ sites, operator: fluctuation }, d) };
    },
  );
  const extents = new Map(terms.map(({ extent }) => [`${extent}`, extent]));
  return [...extents.values()].map((extent) => ({
    extent,
    at: (corner) =>
      terms.flatMap((term) => {
        const shift = minus(corner, term.corner);
        if (
          !samePosition(term.extent, extent) ||
          shift.some((steps, axis) => modulo(steps, period[axis]) !== 0)
        )
          return [];
        return term.products.map((product) =>
          product.map(({ site, operator }) => ({ site: plus(site, shift), operator })),
        );
      }),
  }));
}

/** What stands in for the plain lattice: factors within the centre, and the end of a channel for each `top` side that has one. */
interface Inserted {
  readonly product: Product;
  readonly ends: readonly (Tensor | undefined)[];
}

const NOTHING: Inserted = { product: [], ends: [] };

/** Insertions that add up to all of a family's terms in the centre's rows (axis 0) or columns (axis 1). */
function slides(
  environment: Environment,
  centre: Patch,
  family: Family,
  axis: number,
  period: number,
): Inserted[] {
  const length = family.extent[axis];
  const width = centre.extent[axis];
  const from = (offset: number): Product[] => family.at(plus(centre.corner, turnedBy(axis, [offset, 0])));
  const [before, after] = [axis, axis + 2].map(
    (top) => new Channel(new Strip(environment, columnsOf(centre, top)[0], top), period),
  );
  const insertion = (product: Product, ...ends: (Tensor | undefined)[]): Inserted => ({
    product,
    ends: [0, 1, 2, 3].map((top) => (top % 2 === axis ? ends[top >> 1] : undefined)),
  });
  const touching = Array.from({ length: width + length - 1 }, (_, i) => from(i + 1 - length)).flat();
  return [
    insertion(
      [],
      before.sum((x) => from(x + 1 - length), length),
    ),
    insertion(
      [],
      undefined,
      after.sum((x) => from(width - 1 - x), length),
    ),
    ...touching.map((product) =>
      insertion(product, before.leftWith(product, 0, length), after.leftWith(product, 0, length)),
    ),
  ];
}

/**
 * The centre, closed on each side by the end of a channel or by its plain edges. An end brings both its corners, so between
 * two plain sides stands a corner, and between two ends its inverse.
 */
function closedCentre(
  environment: Environment,
  centre: Patch,
  inverses: readonly Tensor[],
  a: Inserted,
  b: Inserted,
): Tensor {
  const ends = [0, 1, 2, 3].map((top) => a.ends[top] ?? b.ends[top]);
  const bond = (site: Position, step: Position): string =>
    plus(minus(site, centre.corner), plus(minus(site, centre.corner), step)).join("_");
  const sides = ends.flatMap((end, top): Diagram => {
    const column = columnsOf(centre, top)[0];
    const next = ends[(top + 1) % 4];
    const legs = column.map((site) => bond(site, turnedBy(top, [-1, 0])));
    const ring = (row: number): string =>
      row === 0 ? `c${(top + 1) % 4}` : row === column.length ? `c${top}` : `c${top}-${row}`;
    const corner = end ? next && inverses[top] : !next && environment.around(column[0]).corners[top];
    const withCorner = (edge: Tensor): Tensor => {
      if (!corner) return edge;
      const before = edge.legs
        .slice(1)
        .map((_, i) => `a${i}`)
        .join(" ");
      return contract(`${before} x, x y -> ${before} y`, edge, corner);
    };
    if (end)
      return [
        [`${ring(column.length)} ${legs.join(" ")} ${ring(0)}`, withCorner(onLegs(end, end.legs.slice(2)))],
      ];
    return column.map((site, row) => {
      const edge = environment.around(site).edges[(top + 3) % 4];
      return [`${ring(row + 1)} ${legs[row]} ${ring(row)}`, row === 0 ? withCorner(edge) : edge];
    });
  });
  const layers = withProduct([...a.product, ...b.product]);
  const sites = columnsOf(centre, 0).flatMap(
    (column): Diagram =>
      column.map((site) => [
        STEPS.map((step) => bond(site, step)).join(" "),
        layers(environment.around(site).views[0], site),
      ]),
  );
  return contractDiagram([...sides, ...sites], "");
}

/** ⟨A·B⟩ − ⟨A⟩⟨B⟩, for the sums A and B of two families in the rows and the columns through one site. */
function covariance(
  environment: Environment,
  corner: Position,
  inRows: Family,
  inColumns: Family,
  period: Position,
): number {
  const centre: Patch = { corner, extent: [inColumns.extent[0], inRows.extent[1]] };
  const inverses = [0, 1, 2, 3].map((top) =>
    inverseCorner(environment.around(columnsOf(centre, top)[0][0]).corners[top]),
  );
  const [rows, columns] = [inRows, inColumns].map((family, axis) =>
    slides(environment, centre, family, axis, period[axis]),
  );
  const weight = (as: readonly Inserted[], bs: readonly Inserted[]): Tensor =>
    as
      .flatMap((a) => bs.map((b) => transient(() => closedCentre(environment, centre, inverses, a, b))))
      .reduce(add, scalar(0));
  const norm = weight([NOTHING], [NOTHING]);
  const mean = (as: readonly Inserted[], bs: readonly Inserted[]): Tensor => divide(weight(as, bs), norm);
  return subtract(mean(rows, columns), multiply(mean(rows, [NOTHING]), mean([NOTHING], columns))).item();
}

/** (⟨H²⟩ − ⟨H⟩²) per lattice site. */
export function energyVariance(model: Model, environment: Environment): number {
  const period = commonPeriod(model.hamiltonian.period, periodOf(environment.cell));
  const families = familiesOf(model, environment, period);
  const area = (inRows: Family, inColumns: Family): number => inColumns.extent[0] * inRows.extent[1];
  let sum = 0;
  for (const [i, one] of families.entries()) {
    for (const other of families.slice(i)) {
      // The two orders have the same real part, so the one with the smaller centre stands for both.
      const [inRows, inColumns] = area(one, other) <= area(other, one) ? [one, other] : [other, one];
      for (const corner of rectangle(...period))
        sum += (one === other ? 1 : 2) * covariance(environment, corner, inRows, inColumns, period);
    }
  }
  // Each term came divided by the number of sites in a period.
  return sum * period[0] * period[1] * model.lattice.basis.length;
}
