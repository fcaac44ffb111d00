/**
 * Z2 topological order of a state with a virtual symmetry, from the boundary states that its edges form on a
 * cylinder (Crone and Corboz, "Detecting a Z2 topologically ordered phase from unbiased infinite projected
 * entangled-pair state simulations"). A flux through the cylinder is a ring of parity operators on a cut.
 */
import { contract } from "../autodiff/contract.ts";
import { conj, matmul, onLegs } from "../autodiff/operations.ts";
import type { Environment } from "../environment/environment.ts";
import { linesOf, tensorAt } from "../geometry/cell.ts";
import { leadingEigenvalues } from "../linalg/arnoldi.ts";
import { fuse } from "../tensor/leg.ts";
import { identity, matrixOf, type Tensor, tensor } from "../tensor/tensor.ts";
import { edgesOn, type Halves, siteBeside } from "./cut.ts";

export interface TopologicalOrder {
  /** γ in the Rényi entropy S₂ = αL − γ of half a cylinder, in a state of least entropy. */
  readonly entropy: number;
  /** On the anyons 1, e, m and ε. Null unless a torus has four independent ground states. */
  readonly S: readonly (readonly number[])[] | null;
  readonly U: readonly (readonly number[])[] | null;
}

/** In sites. The entropy is the line through this and twice this. */
const CIRCUMFERENCE = 200;

/** One period of the edges on the two sides of a cut, and its bonds' parities. */
type CutBonds = readonly (Halves<Tensor> & { readonly parity: Tensor })[];

/** The cut above the first row (axis 0), or right of the first column (axis 1). */
function cutAlong(environment: Environment, parities: readonly Tensor[], axis: number): CutBonds {
  const { cell } = environment;
  const [{ start, period }] = linesOf(cell, axis);
  const cut = { start, top: axis };
  return Array.from({ length: period }, (_, x) => {
    const own = parities[4 * tensorAt(cell, siteBeside(cut, x, 0)) + (axis === 0 ? 0 : 3)];
    return { ...edgesOn(environment, cut, x), parity: axis === 0 ? own : contract("i j -> j i", own) };
  });
}

/**
 * The logarithm per site of tr (σ·σ′)ⁿ, for the boundary states σ and σ′ of a long cut. `fluxes` says, for the
 * ket and the bra of each of the n copies, whether parity operators stand between the two.
 *
 *    ┌ σ ─ K0 ─ σ′ ─ k1 ─ σ ─ K1 ─ σ′ ┐
 *    └────────────── k0 ──────────────┘
 */
function logTrace(cut: CutBonds, fluxes: readonly number[]): number {
  const rows = fluxes.map((_, i) => i);
  const layers = cut.map(({ inner, outer, parity }) =>
    rows.map((i) => {
      const [ket, bra] = [parity, conj(parity)].map((z, layer) =>
        fluxes[i + layer] ? z : identity(z.shape[0]),
      );
      return i % 2 === 0
        ? contract("a k K b, k j, K J -> a j J b", outer, ket, bra)
        : contract("a k K b -> a K k b", inner);
    }),
  );
  const legs = layers[0].map((edge) => edge.legs[0]);
  const bonds = (name: string): string => rows.map((i) => name + i).join(" ");
  const edges = rows.map((i) => `a${i} k${i} k${(i + 1) % rows.length} b${i}`).join(", ");
  const apply = (vectors: Tensor): Tensor =>
    onLegs(
      layers.reduce(
        (sofar, column) => contract(`n ${bonds("a")}, ${edges} -> n ${bonds("b")}`, sofar, ...column),
        onLegs(vectors, [vectors.legs[0], ...legs]),
      ),
      vectors.legs,
    );
  const [value] = leadingEigenvalues({
    apply,
    size: fuse(...legs).dimension,
    count: 1,
    block: 1,
    tolerance: 1e-12,
  });
  return Math.log(value) / cut.length;
}

/** `logTrace` of n copies for every choice of fluxes, relative to that without any. */
function fluxWeights(cut: CutBonds, copies: number): number[] {
  const logs = Array.from({ length: 4 ** copies }, (_, choice) =>
    logTrace(
      cut,
      Array.from({ length: 2 * copies }, (_, i) => (choice >> i) & 1),
    ),
  );
  return logs.map((log) => log - Math.max(...logs));
}

/** A state of least entropy has even parity on the cut, which is the mean over all fluxes. */
function entropyOf(once: readonly number[], twice: readonly number[]): number {
  const logMean = (logs: readonly number[], length: number): number =>
    Math.log(logs.reduce((sum, log) => sum + Math.exp(length * log), 0) / logs.length);
  // The part of S₂ that is linear in the length has gone with the weights' common factor.
  const renyi = (length: number): number => 2 * logMean(once, length) - logMean(twice, length);
  return renyi(2 * CIRCUMFERENCE) - 2 * renyi(CIRCUMFERENCE);
}

/** From a flux's absence and presence to even and odd parity. */
const TO_PARITY = tensor([2, 2], [0.5, 0.5, 0.5, -0.5]);
/** Its columns are 1, e, m and ε, in the basis of a torus's parities: ee, eo, oe, oo. */
const ANYONS = matrixOf(4, 4, (i, j) => (i >> 1 === (j & 1) ? (i & (j >> 1) ? -1 : 1) * Math.SQRT1_2 : 0));
/** How a quarter turn and a Dehn twist of the torus permute those. */
const TURN = [0, 2, 1, 3];
const TWIST = [0, 1, 3, 2];

/** `weights` holds those of one copy, for both directions. */
function modularMatrices(weights: readonly (readonly number[])[]): Pick<TopologicalOrder, "S" | "U"> {
  const [inX, inY] = weights.map((logs) =>
    matmul(
      TO_PARITY,
      tensor(
        [2, 2],
        logs.map((log) => Math.exp(CIRCUMFERENCE * log)),
      ),
      TO_PARITY,
    ),
  );
  const overlaps = contract("x X, y Y -> (x y) (X Y)", inX, inY).realParts();
  const norms = [0, 1, 2, 3].map((i) => Math.sqrt(overlaps[5 * i]));
  const gram = matrixOf(4, 4, (i, j) => overlaps[4 * i + j] / (norms[i] * norms[j]));
  const isDistinct = gram.realParts().every((overlap, i) => i % 5 === 0 || Math.abs(overlap) < 0.5);
  if (!isDistinct || !(Math.min(...norms) > 0.5 * Math.max(...norms))) return { S: null, U: null };
  const [S, U] = [TURN, TWIST].map((images) => {
    const moved = matrixOf(4, 4, (i, j) => Number(i === images[j]));
    const entries = [...contract("i a, i j, j k, k b -> a b", ANYONS, gram, moved, ANYONS).realParts()];
    return [0, 4, 8, 12].map((start) => entries.slice(start, start + 4));
  });
  return { S, U };
}

/** `parities` holds the symmetry's operator on each leg, at 4·tensor + leg. */
export function topologicalOrder(environment: Environment, parities: readonly Tensor[]): TopologicalOrder {
  const cuts = [0, 1].map((axis) => cutAlong(environment, parities, axis));
  const weights = cuts.map((cut) => fluxWeights(cut, 1));
  return { entropy: entropyOf(weights[0], fluxWeights(cuts[0], 2)), ...modularMatrices(weights) };
}
