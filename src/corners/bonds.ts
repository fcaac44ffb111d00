/** A uniform model as one term for a site and one for each axis, in the frame that suits the corner methods best. */

import { contract } from "../autodiff/contract.ts";
import { add, adjoint, matmul, onLegs, scale, subtract, trace } from "../autodiff/operations.ts";
import { framesOf } from "../cubic/one-tensor.ts";
import { InputError } from "../errors.ts";
import { parseCell } from "../geometry/cell.ts";
import { formatSites, minus, type Position, samePosition } from "../geometry/position.ts";
import { entriesOf } from "../mean-field/energy.ts";
import { restricted } from "../mean-field/landscapes.ts";
import { bestProduct, minimaOf, TIE } from "../mean-field/product-state.ts";
import { vectorsAt } from "../mean-field/relax.ts";
import { isCubic } from "../model/cubic.ts";
import type { Model } from "../model/model.ts";
import { holdsSpins, SPIN_AXES } from "../model/site-space.ts";
import { tensorTurn } from "../model/spiral.ts";
import { sorted } from "../model/term.ts";
import { realIfPossible } from "../model/values.ts";
import { normOf } from "../tensor/entries.ts";
import { untapedEigh } from "../tensor/factorize.ts";
import { plainLeg } from "../tensor/leg.ts";
import { hasOdd } from "../tensor/parity.ts";
import { identity, matrixOf, type Tensor, zeros } from "../tensor/tensor.ts";
import { BULK } from "./tuning.ts";

export interface LocalTerms {
  readonly onSite: Tensor;
  /** For each axis, the matrix on a site and the next one. It has no part that acts on one site alone. */
  readonly onBonds: readonly Tensor[];
}

export interface Frame extends LocalTerms {
  /** For each sublattice, what takes its physical leg from the frame to the model's own basis. One serves where both are alike. */
  readonly bases: readonly Tensor[];
  /** The best uniform product state. It stands at the beginning of time, and chooses among ordered states. */
  readonly start: Tensor;
  /** Why the network is not its own mirror image in space, if so. */
  readonly asymmetry?: string;
}

export const isChain = ({ lattice }: Model): boolean => lattice.dimensions === 1;

const pairOf = (first: Tensor, second: Tensor): Tensor => contract("a A, b B -> (a b) (A B)", first, second);

/** A matrix on two sites, with the two legs of the first as its rows, and those of the second as its columns. */
export const acrossBond = (matrix: Tensor, dimension: number): Tensor =>
  contract("s t S T -> (s S) (t T)", onLegs(matrix, Array(4).fill(plainLeg(dimension))));

function requireUniform(model: Model): void {
  const { lattice, hamiltonian, parities } = model;
  if (isCubic(model) || lattice.native || lattice.split || lattice.basis.length > 1)
    throw new InputError("corners takes only the chain and the square lattice; see --lattice");
  if (hasOdd(parities)) throw new InputError("corners takes spins and bosons, but no fermions");
  if (hamiltonian.aperiodic || !samePosition(hamiltonian.period, [1, 1]))
    throw new InputError("its terms change from site to site, and corners needs a uniform model");
}

function localTerms(model: Model): LocalTerms {
  const { dimension, parities } = model;
  const steps: Position[] = isChain(model)
    ? [[1, 0]]
    : [
        [1, 0],
        [0, 1],
      ];
  const unit = identity(dimension);
  const onBonds = steps.map(() => zeros([dimension ** 2, dimension ** 2]));
  let onSite = zeros([dimension, dimension]);
  for (const term of model.hamiltonian.terms.filter(({ operator }) => normOf(operator) > 0)) {
    const { sites, operator } = sorted(term, parities);
    if (sites.length === 1) {
      onSite = add(onSite, operator);
      continue;
    }
    const axis = steps.findIndex((step) => samePosition(step, minus(sites[1], sites[0])));
    if (sites.length > 2 || axis < 0)
      throw new InputError(
        `it has a term on ${formatSites(sites)}, and corners takes only nearest neighbours`,
      );
    const apart = onLegs(operator, Array(4).fill(plainLeg(dimension)));
    const constant = scale(unit, trace(realIfPossible(operator)).item() / dimension ** 2);
    const first = scale(contract("s t S t -> s S", apart), 1 / dimension);
    const second = subtract(scale(contract("t s t S -> s S", apart), 1 / dimension), constant);
    onSite = add(onSite, add(first, second));
    onBonds[axis] = add(onBonds[axis], subtract(operator, add(pairOf(first, unit), pairOf(unit, second))));
  }
  return { onSite, onBonds };
}

const inBasis = (operator: Tensor, basis: Tensor): Tensor =>
  realIfPossible(matmul(adjoint(basis), operator, basis));

const inBases = ({ onSite, onBonds }: LocalTerms, first: Tensor, second: Tensor): LocalTerms => ({
  onSite: inBasis(onSite, first),
  onBonds: onBonds.map((h) => inBasis(h, pairOf(first, second))),
});

/** Any axis of the spins may take the place of y, the imaginary one. On every other site, a spin may be turned, or a boson change its sign. */
function basesToTry(model: Model): Tensor[][] {
  const { dimension, spaces } = model;
  const quarterTurns = holdsSpins(model)
    ? [0, 2].map((axis) => tensorTurn(model, SPIN_AXES[axis], Math.PI / 2))
    : [];
  const signs =
    spaces[0].name === "boson" ? [matrixOf(dimension, dimension, (n, m) => (n === m ? (-1) ** n : 0))] : [];
  const [unit, ...staggers] = [...framesOf(model), ...signs];
  const common = [unit, ...quarterTurns];
  return [
    ...common.map((basis) => [basis]),
    ...common.flatMap((basis) => staggers.map((stagger) => [basis, matmul(stagger, basis)])),
  ];
}

const differ = (model: Model, a: Tensor, b: Tensor): boolean =>
  normOf(subtract(a, b)) > BULK.rounding * model.scale;

/** A gate has two equal real halves if −h = Σ B⊗B with real B, which is known as reflection positivity. */
function asymmetryOf(model: Model, { onSite, onBonds }: LocalTerms): string | undefined {
  if ([onSite, ...onBonds].some((h) => h.isComplex)) return "its terms are complex";
  for (const matrix of onBonds.map((h) => acrossBond(h, model.dimension))) {
    if (differ(model, matrix, adjoint(matrix))) return "a mirror changes its bonds";
    if (Math.max(...untapedEigh(matrix).values.realParts()) > BULK.rounding * model.scale)
      return "its bonds are not of the form -Σ B⊗B with real B";
  }
  return undefined;
}

function uniformProduct(model: Model, { onSite, onBonds }: LocalTerms, isReal: boolean): [Tensor, number] {
  const { dimension, parities } = model;
  const terms = [onSite, ...onBonds].map((operator, i) => {
    const factors = i === 0 ? [0] : [0, 0];
    return { factors, entries: entriesOf(operator, factors.length, parities), weight: 1 / model.scale };
  });
  const landscape = restricted({ terms, count: 1, dimension }, isReal);
  const [{ position, value }] = minimaOf(landscape);
  return [realIfPossible(vectorsAt(landscape, position)[0]), value];
}

/** The first frame in which one tensor holds the classical order; a symmetric one, if there is any. `model` has no spiral. */
export function frameOf(model: Model): Frame {
  requireUniform(model);
  const terms = localTerms(model);
  const lowest = bestProduct(model, parseCell("checkerboard"), { complex: true }).energy / model.scale;
  const frames = basesToTry(model).flatMap((bases): Frame[] => {
    const [first, second = first] = bases;
    const [own, other] = [inBases(terms, first, second), inBases(terms, second, first)];
    if (differ(model, own.onSite, other.onSite)) return [];
    if (own.onBonds.some((h, axis) => differ(model, h, other.onBonds[axis]))) return [];
    const asymmetry = asymmetryOf(model, own);
    const tries = asymmetry ? [true, false] : [true];
    const [start] =
      tries
        .map((isReal) => uniformProduct(model, own, isReal))
        .find(([, energy]) => energy <= lowest + TIE) ?? [];
    return start ? [{ ...own, bases, start, asymmetry }] : [];
  });
  if (frames.length === 0)
    throw new InputError(
      "the two sublattices of its classical order differ by more than half a turn of the spins, so one tensor cannot describe both",
    );
  return frames.find(({ asymmetry }) => !asymmetry) ?? frames[0];
}
