/**
 * CTMRG for a classical model with one symmetric tensor on each sublattice of the honeycomb, after Lukin and Sotnikov, "Corner
 * transfer matrix renormalization group approach in the zoo of Archimedean lattices". Each sublattice has its own edge, and the
 * six corners round a hexagon take turns. They grow as in HONEYCOMB_MOVE:
 *
 *   i ─ edge ─ corner ─ x              ┌─ i ─ edge ─ x ──────────┐
 *        ║ s                           │       ║ s               │
 *   p ═ site ═══ q              j ─ own P ═══ site ═ other ═ other P ─ k
 *                                                      ║ t
 *
 * Both enlarged corners are positive. With their roots X and Y, and X·Y = U·s·Vᵀ, the oblique projectors Y·V/√s and X·U/√s make
 * both corners the same diagonal matrix s.
 */
import { contract } from "../../autodiff/contract.ts";
import { adjoint, matmul, normalize, regroup, slice, subtract } from "../../autodiff/operations.ts";
import { NumericalError } from "../../errors.ts";
import { iterate } from "../../linalg/iterate.ts";
import { boundaryVector, ClassicalSite } from "../../state/site.ts";
import { normOf } from "../../tensor/entries.ts";
import { positivePower, untapedSvd } from "../../tensor/factorize.ts";
import { UNIT_LEG } from "../../tensor/leg.ts";
import { diagonalMatrix, type Tensor } from "../../tensor/tensor.ts";
import { transient } from "../../tensor/transient.ts";
import { type Convergence, NotConverged, type Ring } from "../environment.ts";
import type { Goal } from "../scheme.ts";
import { BondTruncation } from "./truncation.ts";

export interface Effort extends Goal {
  /** A residual up to this will do, if the steps run out. */
  readonly acceptableResidual: number;
}

/** The projectors invert the values, so smaller ones are dropped. Six corners go round a hexagon, where these weigh 1e-36. */
const SPECTRAL_FLOOR = 1e-6;
/** An enlarged corner's values below this share of the first are rounding noise. */
const NOISE = 1e-15;

interface TwoSiteCtm {
  /** The values of the corner, falling from 1. */
  readonly spectrum: Float64Array;
  readonly edges: readonly Tensor[];
  readonly truncationError: number;
}

function step(
  { spectrum, edges }: TwoSiteCtm,
  sites: readonly Tensor[],
  truncation: BondTruncation,
): TwoSiteCtm {
  const corner = diagonalMatrix(spectrum);
  const [x, y] = sites.map((site, n) =>
    positivePower(contract("i s j, j x, s p q -> (i p) (x q)", edges[n], corner, site), 0.5, NOISE),
  );
  const { u, values, vh } = untapedSvd(matmul(x, y));
  const all = values.realParts();
  if (!(all[0] > 0)) throw new NumericalError("the network contracts to zero");
  const kept = truncation.kept(u.legs[1], all).dimension;
  const inverseRoot = diagonalMatrix(all.slice(0, kept).map((value) => value ** -0.5));
  const projectors = [
    [y, adjoint(vh)],
    [x, u],
  ].map(([root, vectors]) =>
    regroup("(i p) k -> i p k", matmul(root, slice(vectors, 1, 0, kept), inverseRoot)),
  );
  return {
    spectrum: all.slice(0, kept).map((value) => value / all[0]),
    edges: edges.map((edge, n) =>
      normalize(
        contract(
          "i p j, i s x, s p q, q t r, x r k -> j t k",
          projectors[n],
          edge,
          sites[n],
          sites[1 - n],
          projectors[1 - n],
        ),
      ),
    ),
    truncationError: (all[kept] ?? 0) / all[0],
  };
}

/** What a bond sees from both of its ends. No choice of the environment's bases changes this. */
function aroundBond({ spectrum, edges }: TwoSiteCtm): Tensor {
  const half = diagonalMatrix(spectrum.map((value) => value ** 3));
  return normalize(contract("a s b, b c, c t d, d a -> s t", edges[0], half, edges[1], half));
}

/** A state that only one of them keeps is at the cut, and does not count. */
function change(before: TwoSiteCtm, after: TwoSiteCtm): number {
  const shifts = after.spectrum.map((value, i) => Math.abs(value ** 2 - (before.spectrum[i] ?? value) ** 2));
  return Math.max(...shifts, normOf(subtract(aroundBond(before), aroundBond(after))));
}

/** The ring around each of the two sites. */
export function twoSiteHoneycomb(
  given: readonly Tensor[],
  { chi, tolerance, maxSteps, acceptableResidual }: Effort,
): Pick<Convergence, "truncationError" | "residual"> & { rings: Ring[] } {
  const sites = given.map(normalize);
  const truncation = new BondTruncation(chi, UNIT_LEG, SPECTRAL_FLOOR);
  const { state, steps, residual, isFalling } = iterate<TwoSiteCtm>({
    name: `two-site honeycomb CTMRG at χ=${chi}`,
    start: {
      spectrum: Float64Array.of(1),
      edges: sites.map((site) => regroup("m -> () m ()", boundaryVector(new ClassicalSite(site), 0))),
      truncationError: 0,
    },
    step: (before) => {
      const { state, residual } = transient(() => {
        const after = step(before, sites, truncation);
        return { state: after, residual: change(before, after) };
      });
      truncation.sharpen(residual / state.truncationError);
      truncation.watch(residual);
      return { state, residual, isConverged: residual <= tolerance };
    },
    maxSteps,
  });
  if (!(residual <= acceptableResidual)) throw new NotConverged(chi, steps, residual, tolerance, isFalling);
  const corners = [diagonalMatrix(state.spectrum)];
  return {
    rings: state.edges.map((edge) => ({ corners, edges: [edge] })),
    truncationError: state.truncationError,
    residual,
  };
}
