/**
 * Six lattices as kaleidoscopes. The lines that join the centres of their largest polygons are mirrors, and cut the plane into equal
 * triangles, or squares. What lies within one of those is a rosette: a ring of three equal petals, or four. A corner is the wedge
 * between two mirrors, and a step of CTMRG adds one rosette to it.
 *
 *        P ─────── rim ─────── P      P: the centre of a large polygon, where the corners meet
 *          ╲      petal      ╱        Q: the centre of the rosette
 *         left             right
 *               ╲       ╱
 *                   Q
 */
import { contract } from "../autodiff/contract.ts";
import { add, multiply } from "../autodiff/operations.ts";
import type { LatticeName } from "../geometry/lattices.ts";
import { identity, matrixOf, type Tensor, tensor } from "../tensor/tensor.ts";
import { bondWeights, type Conditions, type Spins, siteWeights, wholeBond } from "./classical.ts";

/** A side of a petal runs `through` spins, or `across` a bond of each of these spins. */
type Side = { readonly through: string } | { readonly across: string };

/** What stands at P, at Q and in the middle of the rim, where that has a spectrum of its own. */
export type Centers = readonly [corner: string, rosette?: string, rim?: string];

/** A spin is named by one letter. */
export interface Rosette {
  readonly petals: 3 | 4;
  readonly centers: Centers;
  /** The share of each spin that is this petal's. */
  readonly spins: Readonly<Record<string, number>>;
  /** The same for the bonds that no side cuts. */
  readonly bonds?: Readonly<Record<string, number>>;
  /** Whether P is a site. A corner then has a block for each state of its spin. */
  readonly hasSpinAtCorner?: boolean;
  readonly left: Side;
  /** From left to right. */
  readonly rim: Side;
  readonly right: Side;
}

/** A petal that is one spin, with a bond across each side. */
const ONE_SPIN = { spins: { s: 1 }, left: { across: "s" }, rim: { across: "s" }, right: { across: "s" } };

export const ROSETTES: Readonly<Record<string, Rosette | undefined>> = {
  kagome: {
    ...ONE_SPIN,
    petals: 3,
    centers: ["hexagon", "triangle"],
    spins: { s: 1 / 2 },
    rim: { through: "s" },
  },
  star: { ...ONE_SPIN, petals: 3, centers: ["dodecagon", "triangle"] },
  "square-octagon": { ...ONE_SPIN, petals: 4, centers: ["octagon", "square"] },
  "square-hexagon-dodecagon": {
    petals: 3,
    centers: ["dodecagon", "hexagon", "square"],
    spins: { s: 1, t: 1 },
    bonds: { st: 1 },
    left: { across: "s" },
    rim: { across: "st" },
    right: { across: "t" },
  },
  ruby: {
    petals: 3,
    centers: ["hexagon", "triangle", "square"],
    spins: { s: 1 / 2, t: 1 / 2 },
    bonds: { st: 1 },
    left: { through: "s" },
    rim: { across: "st" },
    right: { through: "t" },
  },
  // Here P and Q are sites: s and t have six neighbours, and c has three.
  dice: {
    petals: 3,
    centers: ["six-fold site", "three-fold site"],
    spins: { c: 1 / 3, s: 1 / 12, t: 1 / 12 },
    hasSpinAtCorner: true,
    bonds: { cs: 1 / 2, ct: 1 / 2 },
    left: { through: "cs" },
    rim: { through: "st" },
    right: { through: "ct" },
  },
} satisfies Partial<Record<LatticeName, Rosette>>;

export const spinsOn = (side: Side): string[] => [...("through" in side ? side.through : side.across)];

/**
 * Neighbouring rosettes list the two strands of their common rim in opposite orders. Each takes a square root of that swap, which is
 * 1 on even states and i on odd ones. A mirror then conjugates the rosette, as the symmetric CTMRG asks.
 */
export function rootOfSwap(states: number): Tensor {
  const size = states ** 2;
  const swapped = (pair: number): number => (pair % states) * states + Math.floor(pair / states);
  const [even, odd] = [1, -1].map((sign) =>
    matrixOf(size, size, (i, j) => (Number(i === j) + sign * Number(i === swapped(j))) / 2),
  );
  return add(even, multiply(odd, tensor([], [0], [1])));
}

/** [left, rim, right] */
export function petalTensor(
  rosette: Rosette,
  spins: Spins,
  conditions: Conditions,
  coupling: number,
): Tensor {
  const same = identity(spins.states);
  const half = bondWeights(spins, conditions, coupling, 0.5);
  const diagram: [string, Tensor][] = [];
  for (const [spin, share] of Object.entries(rosette.spins))
    diagram.push([spin, siteWeights(spins, conditions, { share })]);
  for (const [[from, to], share] of Object.entries(rosette.bonds ?? {}))
    diagram.push([`${from} ${to}`, wholeBond(spins, conditions, share * coupling)]);
  const legs = (["left", "rim", "right"] as const).map((name) => {
    const side = rosette[name];
    for (const spin of spinsOn(side))
      diagram.push([`${spin} ${name}_${spin}`, "through" in side ? same : half]);
    return `(${spinsOn(side)
      .map((spin) => `${name}_${spin}`)
      .join(" ")})`;
  });
  const petal = contract(
    `${diagram.map(([names]) => names).join(", ")} -> ${legs.join(" ")}`,
    ...diagram.map(([, operand]) => operand),
  );
  return spinsOn(rosette.rim).length === 1
    ? petal
    : contract("l m r, m n -> l n r", petal, rootOfSwap(spins.states));
}

/** The ring of petals, as a tensor on their rims. */
export const rosetteTensor = ({ petals }: Rosette, petal: Tensor): Tensor =>
  petals === 3
    ? contract("a s b, b t c, c u a -> s t u", petal, petal, petal)
    : contract("a s b, b t c, c u d, d v a -> s t u v", petal, petal, petal, petal);
