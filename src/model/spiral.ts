/** A state of one tensor is held in a frame that turns from site to site. Larger cells use the physical spins. */
import { contract } from "../autodiff/contract.ts";
import { add, adjoint, matmul, scale } from "../autodiff/operations.ts";
import { type Cell, translationsOf } from "../geometry/cell.ts";
import type { Position } from "../geometry/position.ts";
import { identity, type Tensor } from "../tensor/tensor.ts";
import type { Model } from "./model.ts";
import { type SiteSpace, type SpinAxis, turnAbout, Y_AXIS } from "./site-space.ts";
import type { Term } from "./term.ts";
import { realIfPossible } from "./values.ts";

/** The physical spin at r is that of the tensor, turned so that y goes to `normal`, and then by 2π·q·r about `axis`. */
export interface Spiral {
  /** In full turns per step along each lattice vector. */
  readonly q: Position;
  readonly axis: SpinAxis;
  /** Real tensors hold spins in one plane. This is its normal, if that is not y. */
  readonly normal?: SpinAxis;
}

export const NO_SPIRAL: Spiral = { q: [0, 0], axis: Y_AXIS };

export const usesSpiral = ({ spiral }: Model, cell: Cell): boolean =>
  spiral !== undefined && cell.labels.length === 1 && !cell.isOpen;

const MAX_TURN_LENGTH = 32;
export const isWhole = (turns: number): boolean => Math.abs(turns - Math.round(turns)) < 1e-9;

export function haveSameSpiral({ spiral: a = NO_SPIRAL }: Model, { spiral: b = NO_SPIRAL }: Model): boolean {
  const hasSameAxis = `${a.axis}` === `${b.axis}` || a.q.every(isWhole);
  return hasSameAxis && `${a.normal}` === `${b.normal}` && [0, 1].every((i) => isWhole(a.q[i] - b.q[i]));
}

/** After how many steps in x and y the spiral repeats, if it does. */
export function periodOfSpiral({ spiral = NO_SPIRAL }: Model): Position | undefined {
  const lengths = Array.from({ length: MAX_TURN_LENGTH }, (_, i) => i + 1);
  const [width, height] = spiral.q.map((turns) => lengths.find((length) => isWhole(length * turns)));
  return width && height ? [width, height] : undefined;
}

/** A q that is found numerically and lies this near a fraction with a small denominator is that fraction. */
const COMMENSURATE = { within: 2e-4, largestDenominator: 12 };

/** The same wave vector within half a turn of zero, and exactly commensurate if it nearly is. */
export function tidyQ(q: ArrayLike<number>): Position {
  const denominators = Array.from({ length: COMMENSURATE.largestDenominator }, (_, i) => i + 1);
  const [qx, qy] = Array.from(q, (turns) => {
    const fractions = denominators.map((denominator) => Math.round(denominator * turns) / denominator);
    const exact = fractions.find((fraction) => Math.abs(fraction - turns) < COMMENSURATE.within) ?? turns;
    return exact - Math.ceil(exact - 0.5);
  });
  return [qx, qy];
}

/** Whether the spiral repeats with a cell of physical spins. */
export const repeatsWith = ({ spiral: { q } = NO_SPIRAL }: Model, cell: Cell): boolean =>
  translationsOf(cell).every(([x, y]) => isWhole(q[0] * x + q[1] * y));

/** The smallest cell of several tensors with which the spiral repeats, if there is one. */
export function cellOfSpiral(model: Model): string | undefined {
  const [width, height] = periodOfSpiral(model) ?? [];
  if (!width || !height) return undefined;
  return width === height && width <= 2 ? "checkerboard" : `${width}x${height}`;
}

const together = (factors: readonly Tensor[]): Tensor =>
  factors.reduce((joint, factor) => contract("a A, s S -> (a s) (A S)", joint, factor), identity(1));

/** A matrix on each of a tensor's lattice sites, as one on its physical leg. */
export const onEachSite = ({ spaces }: Model, matrixOn: (space: SiteSpace) => Tensor): Tensor =>
  together(spaces.map(matrixOn));

const siteTurn = ({ spin, dimension }: SiteSpace, axis: SpinAxis, angle: number): Tensor =>
  spin ? turnAbout(spin, axis, angle) : identity(dimension);

/** Turns all the spins of one tensor. */
export const tensorTurn = (model: Model, axis: SpinAxis, angle: number): Tensor =>
  onEachSite(model, (space) => siteTurn(space, axis, angle));

/** Takes one spin of the tensor at `position` from the spiral's frame to the physical one. */
export function siteFrameAt({ spiral = NO_SPIRAL }: Model, space: SiteSpace, [x, y]: Position): Tensor {
  const { q, axis, normal: [nx, ny, nz] = Y_AXIS } = spiral;
  if (!space.spin) return identity(space.dimension);
  const turn = turnAbout(space.spin, axis, 2 * Math.PI * (q[0] * x + q[1] * y));
  if (nx === 0 && nz === 0) return turn;
  // The shortest turn that takes y to the normal.
  return matmul(turn, turnAbout(space.spin, [nz, 0, -nx], Math.atan2(Math.hypot(nx, nz), ny)));
}

/** The same for the tensor's whole physical leg. */
export const frameAt = (model: Model, position: Position): Tensor =>
  onEachSite(model, (space) => siteFrameAt(model, space, position));

/**
 * The mean of an operator on some lattice sites over all turns about the spiral's axis. On spins that add up to S, it turns with the
 * multiples of the angle up to 2S, so 2S + 1 equally spaced angles give that mean exactly.
 */
export function meanOverAngle(
  { spiral: { axis } = NO_SPIRAL }: Model,
  spaces: readonly SiteSpace[],
  operator: Tensor,
): Tensor {
  const count = spaces.reduce((sum, { dimension }) => sum + dimension - 1, 1);
  const turned = Array.from({ length: count }, (_, step) => {
    const turn = together(spaces.map((space) => siteTurn(space, axis, (2 * Math.PI * step) / count)));
    return matmul(adjoint(turn), operator, turn);
  });
  return realIfPossible(scale(turned.reduce(add), 1 / count));
}

export const frameOf = (model: Model, sites: readonly Position[]): Tensor =>
  together(sites.map((site) => frameAt(model, site)));

/** The term in a new basis on each of its sites. The columns of a basis are its states. */
export function inBases({ sites, operator }: Term, basisAt: (site: Position) => Tensor): Term {
  const basis = together(sites.map(basisAt));
  return { sites, operator: realIfPossible(matmul(adjoint(basis), operator, basis)) };
}

/** The term as it acts on tensors in the spiral's frame. */
export const inFrame = (model: Model, term: Term): Term => inBases(term, (site) => frameAt(model, site));

export const axisName = (axis: SpinAxis): string =>
  axis.filter(Boolean).length === 1 ? "xyz"[axis.findIndex(Boolean)] : `[${axis.join(", ")}]`;
