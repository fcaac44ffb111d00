/**
 * The matrices H and N of the quasi-particle ansatz, as mixed second derivatives of the energy and of ln⟨ψ|ψ⟩ by the bra and the
 * ket. docs/excitations.md derives this. With x = f(x) for the environment and y for its adjoint, one exact tape holds
 *
 *   x′ = f(x),     y′ = ∂ₓ(E + y·f),     g = ∂(E + y·f)/∂bra,     n = ∂ ln(one site's norm)/∂bra.
 *
 * A wave B on the kets changes x and y, each by a linear solve. The tangents of g and n are then H·B and N·B.
 */

import { contract } from "../autodiff/contract.ts";
import { exactGradient, reciprocal, translated } from "../autodiff/exact-operations.ts";
import { add, conj, onLegs, withoutCharges } from "../autodiff/operations.ts";
import { isRealWave, type Pushforward, pushforward, type Wave } from "../autodiff/tangents.ts";
import { detach, onExactTape } from "../autodiff/tape.ts";
import { holomorphicStep } from "../environment/ctmrg/cell-holomorphic.ts";
import { ctmNetworkOf } from "../environment/ctmrg/cell-scheme.ts";
import { SQUARE_GEOMETRY } from "../environment/ctmrg/square-move.ts";
import { type NetworkEnvironment, REMEDIES } from "../environment/environment.ts";
import { inParts } from "../environment/scheme.ts";
import { closedByCorners } from "../environment/strip.ts";
import { Failure } from "../errors.ts";
import { inequivalentSiteAt } from "../geometry/cell.ts";
import { minus, type Position } from "../geometry/position.ts";
import { gmres } from "../linalg/gmres.ts";
import { filledWith } from "../measure/diagrams.ts";
import { SQUARE_DIAGRAMS } from "../measure/square.ts";
import type { PatchTerm } from "../model/patches.ts";
import { type Network, viewsOf } from "../state/network.ts";
import { KetBraSite } from "../state/site.ts";
import { toComplex } from "../tensor/elementwise.ts";
import { dualsOf, UNIT_LEG } from "../tensor/leg.ts";
import { identity, scalar, type Tensor, zerosOn } from "../tensor/tensor.ts";
import { roomyTransient } from "../tensor/transient.ts";
import { flatten, minusTensors, unflatten, type Vector } from "../tensor/vector.ts";
import type { Vacuum } from "./vacuum.ts";

export interface Solver {
  readonly tolerance: number;
  readonly maxSteps: number;
}

/** The bras are given as their conjugates. */
const networkOfLayers = (
  { cell, parities }: Vacuum,
  kets: readonly Tensor[],
  bras: readonly Tensor[],
): Network => ({
  cell,
  parities,
  views: kets.map((ket, site) => viewsOf(cell, new KetBraSite(ket, bras[site], { isBraConjugate: true }))),
});

/** The lattice as a measurement at `origin` sees it: every tensor says how far away it stands. */
function seenFrom(
  origin: Position,
  { cell, views, parities }: Network,
  x: readonly Tensor[],
): NetworkEnvironment {
  const [corners, edges] = inParts(2, x).map((all) => inParts(views.length, all));
  const around: NetworkEnvironment["around"] = (position) => {
    const site = inequivalentSiteAt(cell, position);
    const moved = (t: Tensor): Tensor => translated(t, minus(position, origin));
    return {
      corners: corners[site].map(moved),
      edges: edges[site].map(moved),
      views: views[site].map((view) => view.withTensors(view.tensors.map(moved))),
    };
  };
  return { ...closedByCorners(cell, around), parities };
}

/** tr(ρ·h)/tr(ρ), where ρ need not be Hermitian. */
function meanOf(term: PatchTerm, environment: NetworkEnvironment): Tensor {
  const weights = withoutCharges(SQUARE_DIAGRAMS.weights(environment)(term.sites, term));
  const [weighted, norm] = [term.operator, identity(weights.shape[0])].map((operator) =>
    contract("i j, j i ->", weights, operator),
  );
  return contract(", ->", weighted, reciprocal(norm));
}

/** The sweeps of the tape. */
interface Sweeps extends Record<"ketToX" | "xToX" | "yToY" | "toSources" | "yToGradient", Pushforward> {
  readonly nextY: readonly Tensor[];
}

function sweepsAt(vacuum: Vacuum, adjoint: readonly Tensor[]): Sweeps {
  const { cell, terms, environment } = vacuum;
  const x = [...environment.corners, ...environment.edges].map(detach);
  const y = adjoint.map(detach);
  const kets = vacuum.kets.map(detach);
  const bras = vacuum.kets.map((ket) => detach(conj(ket)));
  const { result, tape } = onExactTape([...x, ...y, ...kets, ...bras], () => {
    const network = networkOfLayers(vacuum, kets, bras);
    const [corners, edges] = inParts(2, x);
    const next = holomorphicStep(ctmNetworkOf(network, SQUARE_GEOMETRY), environment, { corners, edges });
    const nextX = [...next.corners, ...next.edges];
    // Each term has an environment of its own, since a piece that two shared would stand at different places for them.
    const means = terms.map((term) => meanOf(term, seenFrom(term.corner, network, x)));
    const slopes = exactGradient(
      [...means, ...nextX],
      [...means.map(() => scalar(1)), ...y],
      [...x, ...bras],
    );
    const norms = cell.origins.map((origin, site) =>
      filledWith(
        SQUARE_DIAGRAMS.oneSiteEnvironment(seenFrom(origin, network, x), origin),
        network.views[site][0].closed(),
      ),
    );
    // Every corner, edge and bra takes part in the step, so no slope is missing.
    return {
      nextX,
      slopes: slopes as Tensor[],
      n: exactGradient(norms, norms.map(reciprocal), bras) as Tensor[],
    };
  });
  const { nextX, slopes, n } = result;
  const nextY = slopes.slice(0, x.length);
  const g = slopes.slice(x.length);
  return {
    nextY,
    ketToX: pushforward(tape, kets, nextX),
    xToX: pushforward(tape, x, nextX),
    yToY: pushforward(tape, y, nextY),
    toSources: pushforward(tape, [...kets, ...x], [...n, ...g, ...nextY]),
    yToGradient: pushforward(tape, y, g),
  };
}

/** Tangents with none missing, and all real or all complex. `like` are their tensors. */
const filledIn = (
  tangents: readonly (Tensor | undefined)[],
  like: readonly Tensor[],
  { leg }: Wave,
  isComplex: boolean,
): Tensor[] =>
  like
    .map(({ legs }, i) => tangents[i] ?? zerosOn([leg, ...legs]))
    .map((t) => (isComplex ? toComplex(t) : t));

/** The tangents t with t = step(t) + source. */
function solved(step: Pushforward, source: readonly Tensor[], wave: Wave, solver: Solver): Tensor[] {
  const apply = (vector: Vector): Vector =>
    minusTensors(vector, step(unflatten(vector, source), wave), source);
  const { solution, converged, residual, steps } = gmres(apply, flatten(source), solver);
  if (converged) return unflatten(solution, source);
  throw new Failure(
    `the response of the environment did not converge: its residual is ${residual.toExponential(1)} after ${steps} steps. The state may be a superposition of ordered ones`,
    [REMEDIES.chi, REMEDIES.solverSteps],
  );
}

/** The adjoint is found only once, and every element of H depends on it. */
const ADJOINT_TOLERANCE = 1e-10;

export class Response {
  private readonly x: readonly Tensor[];
  private readonly y: readonly Tensor[];
  private readonly sweeps: Sweeps;
  private readonly isComplex: boolean;

  constructor(
    readonly vacuum: Vacuum,
    private readonly solver: Solver,
  ) {
    const { environment, kets, terms } = vacuum;
    this.x = [...environment.corners, ...environment.edges];
    this.isComplex = [...kets, ...terms.map(({ operator }) => operator)].some((t) => t.isComplex);
    this.y = this.adjoint();
    this.sweeps = sweepsAt(vacuum, this.y);
  }

  /** y = ∂ₓE + y·∂ₓf, as for the gradient. At y = 0, the tape's y′ is the first of these terms. */
  private adjoint(): Tensor[] {
    const zeros = this.x.map(({ legs }) => zerosOn(dualsOf(legs)));
    const { nextY, yToY } = sweepsAt(this.vacuum, zeros);
    const uniform: Wave = { k: [0, 0], leg: UNIT_LEG };
    const source = filledIn(
      nextY.map((t) => onLegs(t, [UNIT_LEG, ...t.legs])),
      zeros,
      uniform,
      this.isComplex,
    );
    const found = solved(yToY, source, uniform, { ...this.solver, tolerance: ADJOINT_TOLERANCE });
    return found.map((t, i) => onLegs(t, zeros[i].legs));
  }

  /** N·B and H·B. Each is a list like `waves`, which has a tensor B for each inequivalent site, after the leg of the `wave`. */
  apply(waves: readonly Tensor[], wave: Wave): { n: Tensor[]; h: Tensor[] } {
    const { x, y, sweeps, solver } = this;
    const { kets } = this.vacuum;
    const isComplex = this.isComplex || !isRealWave(wave.k) || waves.some((t) => t.isComplex);
    const sweep = (own: Pushforward, tangents: readonly Tensor[], like: readonly Tensor[]): Tensor[] =>
      roomyTransient(() => filledIn(own(tangents, wave), like, wave, isComplex));

    const ofKets = filledIn(waves, kets, wave, isComplex);
    const ofX = solved(sweeps.xToX, sweep(sweeps.ketToX, ofKets, x), wave, solver);
    const sources = sweep(sweeps.toSources, [...ofKets, ...ofX], [...kets, ...kets, ...y]);
    const [n, direct] = inParts(2, sources.slice(0, 2 * kets.length));
    const ofY = solved(sweeps.yToY, sources.slice(2 * kets.length), wave, solver);
    return { n, h: sweep(sweeps.yToGradient, ofY, kets).map((part, site) => add(part, direct[site])) };
  }
}
