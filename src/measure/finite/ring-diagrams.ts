/** The diagrams of a finite cylinder, whose environment is a boundary state above each ring and one below it. */

import { contract } from "../../autodiff/contract.ts";
import { onLegs } from "../../autodiff/operations.ts";
import { bondsInto, type Direction, throughRingFrom } from "../../environment/cylinder/ring.ts";
import type { NetworkEnvironment } from "../../environment/environment.ts";
import { modulo, periodOf } from "../../geometry/cell.ts";
import { isAmong, type Position, samePosition } from "../../geometry/position.ts";
import { physicalDimension } from "../../state/site.ts";
import { fuse, plainLeg } from "../../tensor/leg.ts";
import { identity, type Tensor } from "../../tensor/tensor.ts";
import type { NetworkDiagrams, WeightsOf } from "../diagrams.ts";

/** Boundary states [open legs, bonds], and the sites whose legs those are. */
interface Half {
  readonly states: Tensor;
  readonly open: readonly Position[];
}

const positionsAround = (width: number, y: number, first = 0): Position[] =>
  Array.from({ length: width }, (_, i) => [(first + i) % width, y]);

function ringWeights({ cell, around }: NetworkEnvironment): WeightsOf {
  const [width] = periodOf(cell);
  const known = new Map<string, Half>();

  function throughRow(
    { states, open }: Half,
    y: number,
    direction: Direction,
    sites: readonly Position[],
  ): Half {
    const isOpenAt = (x: number): boolean => isAmong(sites, [modulo(x, width), y]);
    const positions = positionsAround(width, y);
    // Each open site makes all that follow it dearer, so they come last.
    const first = positions.find(([x]) => !isOpenAt(x) && isOpenAt(x - 1))?.[0] ?? 0;
    const met = [...open, ...positionsAround(width, y, first).filter(([x]) => isOpenAt(x))];
    const key = `${direction} ${y} ${met.join(" ")}`;
    if (!known.has(key)) {
      const ring = positions.map(([x]) => around([x, y]).views[0][isOpenAt(x) ? "open" : "closed"]());
      known.set(key, { states: throughRingFrom(states, ring, direction, first), open: met });
    }
    return known.get(key) as Half;
  }

  return (given) => {
    const sites = given.map(([x, y]): Position => [modulo(x, width), y]);
    const rows = sites.map(([, y]) => y);
    const [top, bottom] = [Math.min(...rows), Math.max(...rows)];
    const middle = (top + bottom) >> 1;
    let upper: Half = { states: around([0, top]).edges[0], open: [] };
    for (let y = top; y <= middle; y++) upper = throughRow(upper, y, "downwards", sites);
    let lower: Half = { states: around([0, bottom]).edges[1], open: [] };
    for (let y = bottom; y > middle; y--) lower = throughRow(lower, y, "upwards", sites);

    const met = [...upper.open, ...lower.open].map((site) =>
      sites.findIndex((own) => samePosition(own, site)),
    );
    const physical = plainLeg(physicalDimension(around(sites[0]).views[0]));
    const names = (prefix: string): string => sites.map((_, i) => prefix + i).join(" ");
    return contract(
      `${met.map((i) => `s${i} S${i}`).join(" ")} -> (${names("s")}) (${names("S")})`,
      onLegs(contract("n b, m b -> n m", upper.states, lower.states), Array(2 * sites.length).fill(physical)),
    );
  };
}

/** In place of the site stands a wire that leaves its bonds to the left and the right open, and passes the upper one on. */
function ringWithHole({ cell, around }: NetworkEnvironment, [x, y]: Position): Tensor {
  const [width] = periodOf(cell);
  const { edges, views } = around([x, y]);
  const [up, left, down, right] = views[0].bonds.map(({ dimension }) => dimension);
  const wires = contract("l L, u U, r R -> L R u l U r", identity(left), identity(up), identity(right));
  const ring = positionsAround(width, y).map((own) => (own[0] === x ? wires : around(own).views[0].closed()));
  const passed = throughRingFrom(edges[0], ring, "downwards", (x + 1) % width);
  const bonds = bondsInto(ring, "upwards");
  const [before, after] = [bonds.slice(0, x), bonds.slice(x + 1)].map((some) =>
    plainLeg(fuse(...some).dimension),
  );
  return contract(
    "l r a u b, a d b -> u l d r",
    onLegs(passed, [plainLeg(left), plainLeg(right), before, plainLeg(up), after]),
    onLegs(edges[1], [before, plainLeg(down), after]),
  );
}

const onlyOnInfiniteLattice = (): never => {
  throw new Error("a finite cylinder has no transfer matrix");
};

export const RING_DIAGRAMS: NetworkDiagrams = {
  weights: ringWeights,
  oneSiteEnvironment: ringWithHole,
  logWeight: onlyOnInfiniteLattice,
  transferMatrix: onlyOnInfiniteLattice,
};
