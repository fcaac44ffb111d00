import { contract } from "../autodiff/contract.ts";
import { divide, hermitianPart, trace } from "../autodiff/operations.ts";
import type { Environment, Surroundings } from "../environment/environment.ts";
import { isClassical, openLayer } from "../environment/layers.ts";
import { InputError } from "../errors.ts";
import { formatSites, type Position } from "../model/term.ts";
import type { Tensor } from "../tensor/tensor.ts";

/**
 * A site with its physical legs open and three sides closed, seen with side `top` on top.
 *
 *   C ─ b ─ T ─ x
 *   a       ║ u
 *   T ═ l ═ A ═ r
 *   c       ║ d
 *   C ─ e ─ T ─ y
 */
function half({ corners, edges, sites }: Surroundings, top: number): Tensor {
  const [bottom, left] = [(top + 2) % 4, (top + 3) % 4];
  return contract(
    "y d e, e c, c l a, a b, b u x, s S u l d r -> s S y r x",
    edges[bottom],
    corners[left],
    edges[left],
    corners[top],
    edges[top],
    openLayer(sites[top]),
  );
}

function oneSite(around: Surroundings): Tensor {
  const { corners, edges } = around;
  return contract("s S y r x, x a, a r b, b y -> s S", half(around, 0), corners[1], edges[1], corners[2]);
}

/** `top` is the side that is on top when the first site is seen to the left of the second. */
function bond(first: Surroundings, second: Surroundings, top: number): Tensor {
  const left = half(first, top);
  const opposite = (top + 2) % 4;
  const isSymmetric = first === second && first.edges[top] === first.edges[opposite];
  return contract("s S y r x, t T x r y -> (s t) (S T)", left, isSymmetric ? left : half(second, opposite));
}

const NEIGHBOURS = ["1,0", "0,1", "-1,0", "0,-1"];

function unnormalised(environment: Environment, sites: readonly Position[]): Tensor {
  const [first, second] = sites.map((site) => environment.around(site));
  if (first && isClassical(first.sites[0]))
    throw new InputError("a classical network has no density matrix; see expectation");
  if (sites.length === 1) return oneSite(first);
  const top =
    sites.length === 2 ? NEIGHBOURS.indexOf(`${sites[1][0] - sites[0][0]},${sites[1][1] - sites[0][1]}`) : -1;
  if (top < 0)
    throw new InputError(`the sites ${formatSites(sites)} are neither one site nor nearest neighbours`);
  return bond(first, second, top);
}

/** The reduced density matrix of a site or of two neighbours, with the first site as the slowest index. */
export function densityMatrix(environment: Environment, sites: readonly Position[]): Tensor {
  const weights = unnormalised(environment, sites);
  return hermitianPart(divide(weights, trace(weights)));
}
