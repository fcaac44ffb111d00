/** What closes a strip between two boundary MPS: the edge of a finite lattice, or the fixed point of an infinite strip. */

import { fixedPoint } from "../autodiff/fixed-point.ts";
import { normalize, onLegs } from "../autodiff/operations.ts";
import { withoutTape } from "../autodiff/tape.ts";
import { type Cell, holds, inequivalentSiteAt } from "../geometry/cell.ts";
import type { Position } from "../geometry/position.ts";
import { iterate } from "../linalg/iterate.ts";
import { Random } from "../tensor/random.ts";
import { identity, type Tensor } from "../tensor/tensor.ts";
import { transient } from "../tensor/transient.ts";
import { alignedWith, directionChange, scaledTo } from "./directions.ts";
import { type Column, type NetworkEnvironment, NotConverged, type Surroundings } from "./environment.ts";
import type { ContractionSettings } from "./scheme.ts";
import { leftLegs, Strip } from "./strip.ts";

type Around = NetworkEnvironment["around"];

/** What a strip is made of, as a flat list for the tape. */
export interface StripTensors {
  readonly tensors: readonly Tensor[];
  /** The same surroundings, made of other tensors. */
  aroundWith(tensors: readonly Tensor[]): Around;
}

/** Those of a strip along `axis` at these positions: the edges and the views for its two directions. */
export function stripTensors(
  { cell, around }: NetworkEnvironment,
  positions: readonly Position[],
  axis: number,
): StripTensors {
  const originals = new Map(
    positions.map((position) => [inequivalentSiteAt(cell, position), around(position)]),
  );
  const sides = [axis, axis + 2];
  return {
    tensors: [...originals.values()].flatMap(({ edges, views }) =>
      sides.flatMap((side) => [edges[side], ...views[side].tensors]),
    ),
    aroundWith(tensors) {
      const rest = [...tensors];
      const rebuilt = new Map<number, Surroundings>();
      for (const [index, { views }] of originals) {
        const [forth, back] = sides.map((side) => ({
          edge: rest.shift() as Tensor,
          view: views[side].withTensors(rest.splice(0, views[side].tensors.length)),
        }));
        // The strip never asks for the two sides across its axis, so their entries only fill the list.
        const bySide = [forth, forth, back, back];
        rebuilt.set(index, {
          corners: [],
          edges: bySide.map(({ edge }) => edge),
          views: bySide.map(({ view }) => view),
        });
      }
      return (position) => rebuilt.get(inequivalentSiteAt(cell, position)) as Surroundings;
    },
  };
}

interface Request {
  /** Its column 0 is the one whose left environment is wanted. */
  readonly strip: Strip;
  readonly environment: NetworkEnvironment;
  readonly top: number;
  /** Whether the left environment of the column before is known already. */
  readonly hasNeighbour: boolean;
}

/** An environment that makes each left environment once, when it is first asked for. */
function withLeftEnvironments(
  cell: Cell,
  around: Around,
  make: (request: Request) => Tensor,
): NetworkEnvironment {
  const known = new Map<string, Tensor>();
  const keyOf = (column: Column, top: number): string =>
    `${cell.isC4v || top} ${inequivalentSiteAt(cell, column[0])} ${column.length}`;
  const environment: NetworkEnvironment = {
    cell,
    around,
    leftOf(column, top) {
      const key = keyOf(column, top);
      if (!known.has(key)) {
        const strip = new Strip(environment, column, top);
        known.set(
          key,
          make({ strip, environment, top, hasNeighbour: known.has(keyOf(strip.column(-1), top)) }),
        );
      }
      return [[leftLegs(column), known.get(key) as Tensor]];
    },
  };
  return environment;
}

const fromNeighbour = (strip: Strip): Tensor => normalize(strip.step(strip.left(-1), -1));

/** Strips that end at the edges of a finite lattice. */
export const closedByLatticeEdge = (cell: Cell, around: Around): NetworkEnvironment =>
  withLeftEnvironments(cell, around, ({ strip }) =>
    holds(cell, strip.column(-1)[0]) ? fromNeighbour(strip) : onLegs(identity(1), strip.legsOfLeft(0)),
  );

/** The leading eigenvector of the strip's transfer matrix, by the power method. */
function leadingLeftEnvironment({ strip, environment, top }: Request, settings: ContractionSettings): Tensor {
  const { cell } = environment;
  const { chi, tolerance, maxSteps, solver } = settings;
  const columns = [strip.column(0)];
  while (
    inequivalentSiteAt(cell, strip.column(columns.length)[0]) !== inequivalentSiteAt(cell, columns[0][0])
  )
    columns.push(strip.column(columns.length));
  const throughPeriod = (own: Strip, left: Tensor): Tensor =>
    columns.reduce((sofar, _, x) => own.step(sofar, x), left);

  const {
    state: solution,
    steps,
    residual,
    isConverged,
  } = withoutTape(() =>
    iterate({
      name: "left environment",
      start: normalize(Random.seeded(1).tensorOn(strip.legsOfLeft(0), false, 0)),
      step(left) {
        const next = transient(() => alignedWith(left, throughPeriod(strip, left)));
        const change = directionChange(left, next);
        return { state: next, residual: change, isConverged: change <= tolerance };
      },
      maxSteps,
    }),
  );
  if (!isConverged) throw new NotConverged(chi, steps, residual, tolerance);

  const { tensors, aroundWith } = stripTensors(environment, columns.flat(), top % 2);
  const map = ([left]: readonly Tensor[], own: readonly Tensor[]): Tensor[] => [
    scaledTo(
      solution,
      throughPeriod(new Strip({ ...environment, around: aroundWith(own) }, columns[0], top), left),
    ),
  ];
  return fixedPoint(map, [solution], tensors, solver)[0];
}

/** Infinite strips, each closed by the fixed point of its own transfer matrix. */
export const closedByFixedPoints = (
  cell: Cell,
  around: Around,
  settings: ContractionSettings,
): NetworkEnvironment =>
  withLeftEnvironments(cell, around, (request) =>
    request.hasNeighbour ? fromNeighbour(request.strip) : leadingLeftEnvironment(request, settings),
  );
