/** The uniform boundary MPS of one direction as an iteration, off the tape: it grows, settles, is cut to χ, and converges. */
import { contract } from "../../autodiff/contract.ts";
import { add, adjoint, conj, matmul, normalize, regroup, resize, scale } from "../../autodiff/operations.ts";
import { diagonalEntries } from "../../tensor/entries.ts";
import {
  falling,
  keptCount,
  keptLeg,
  type Truncation,
  untapedQr,
  untapedSvd,
} from "../../tensor/factorize.ts";
import { fuse, type Leg, plainLeg } from "../../tensor/leg.ts";
import { Random } from "../../tensor/random.ts";
import { apportioned, likeBond, limitedBy, sortedLeg } from "../../tensor/sector-sizes.ts";
import { identity, identityOn, type Tensor } from "../../tensor/tensor.ts";
import { transient } from "../../tensor/transient.ts";
import { alignedWith, directionChange } from "../directions.ts";
import type { Goal, PackedEnvironment } from "../scheme.ts";
import { type Boundary, type LatticeRows, packBoundary, unpackBoundary, vumpsStep } from "./step.ts";

/** Smaller Schmidt values are dropped. Their effect goes as their square, and the gradient divides by them. */
const CUTOFF = 1e-9;
/** Values beyond χ that are followed at first, to see whether χ would split a multiplet. */
const SPARE = 4;
/** Schmidt values that lie closer than this form a multiplet, while the boundary is still rough. */
const MULTIPLET = 1e-3;
/** A warm start whose smallest value lies this far above the cutoff has use for a larger bond. */
const WORTH_GROWING = 30;
/** A converged boundary drops only values far below the cutoff, so that one near it does not come and go. */
const FINAL_CUTOFF = CUTOFF / 100;
/** The factor by which the bonds grow at a time, and the noise that fills their new states. */
const GROWTH = 4;
const FILLING = 1e-12;
/** How the states fall into sectors is only a guess until the cut, so a bond with charges grows wider by this factor. */
const CHOICE = 1.4;
/** The residual means little in the first steps after a change of the bonds. */
const LEAST_STEPS = 3;

/** The isometry A with A·C nearest to AC. */
export function nearestIsometry(centre: Tensor, bond: Tensor): Tensor {
  const { q } = untapedQr(regroup("a m b -> (a m) b", centre));
  return regroup("(a m) b -> a m b", matmul(q, adjoint(untapedQr(bond).q)));
}

/** `closers` holds, for each inequivalent site, what closes its site's top, left and right leg. */
export function firstBoundary(closers: readonly (readonly Tensor[])[]): Boundary {
  const [centres, lefts, rights] = [0, 1, 2].map((leg) =>
    closers.map((own) => regroup("m -> () m ()", normalize(own[leg]))),
  );
  return { centres, bonds: closers.map(() => identity(1)), lefts, rights };
}

/** Changes each bond's two bases, by C → left†·C·right. */
function rebased(
  { left, below }: LatticeRows,
  boundary: Boundary,
  maps: readonly { left: Tensor; right: Tensor }[],
): Boundary {
  const between = (first: Tensor, t: Tensor, last: Tensor): Tensor =>
    normalize(contract("a i, a m b, b j -> i m j", first, t, last));
  return {
    centres: boundary.centres.map((t, p) => between(conj(maps[left[p]].left), t, maps[p].right)),
    bonds: boundary.bonds.map((t, p) => normalize(matmul(adjoint(maps[p].left), t, maps[p].right))),
    lefts: boundary.lefts.map((t, p) => between(maps[left[p]].left, t, conj(maps[left[below[p]]].left))),
    rights: boundary.rights.map((t, p) => between(conj(maps[p].right), t, maps[below[p]].right)),
  };
}

/** No sector of a bond can usefully be larger than its neighbour's and the site's bond together make it. */
function feasible(rows: LatticeRows, wanted: readonly Leg[]): readonly Leg[] {
  const { sites, left, right } = rows;
  const legs = wanted.map(({ sectors }, p) =>
    sortedLeg(
      limitedBy(
        sectors,
        fuse(wanted[left[p]], sites[p].legs[0]).sectors,
        fuse(wanted[right[p]], sites[right[p]].legs[0].dual).sectors,
      ),
    ),
  );
  return legs.every((leg, p) => leg === wanted[p]) ? wanted : feasible(rows, legs);
}

/** With `size` states on each bond. With charges it has more, so that the cut can choose among the sectors. */
function widened(rows: LatticeRows, boundary: Boundary, size: number): Boundary {
  const wanted = boundary.bonds.map(({ legs: [, old] }, p) => {
    const bond = rows.sites[p].legs[3];
    if (!bond.isCharged) return plainLeg(Math.max(old.dimension, size));
    const unlimited = new Map(
      [...fuse(bond, bond).sectors.keys(), ...old.sectors.keys()].map((charge) => [charge, size]),
    );
    const shares = apportioned(Math.ceil(CHOICE * size), unlimited, likeBond(bond));
    return sortedLeg([...shares].map(([charge, share]) => [charge, Math.max(share, old.sizeOf(charge))]));
  });
  const maps = feasible(rows, wanted)
    .map((leg, p) => resize(identityOn(boundary.bonds[p].legs[1]), 1, leg))
    .map((map) => ({ left: map, right: map }));
  const random = Random.seeded(size);
  const wide = rebased(rows, boundary, maps);
  const noisy = (t: Tensor): Tensor => add(t, scale(normalize(random.tensorOn(t.legs)), FILLING));
  return { ...wide, centres: wide.centres.map(noisy), bonds: wide.bonds.map(noisy) };
}

const sizeOfBonds = ({ bonds }: Boundary): number => Math.max(...bonds.map(({ shape }) => shape[0]));

/** Relative to the first, for a boundary in its Schmidt basis. */
const leastValue = ({ bonds }: Boundary): number =>
  Math.max(
    ...bonds
      .map(diagonalEntries)
      .map((values) => values.map(Math.abs))
      .map((sizes) => Math.min(...sizes) / Math.max(...sizes)),
  );

/** In the Schmidt basis, in which C is diagonal. */
function truncatedTo(rows: LatticeRows, boundary: Boundary, truncation: Truncation, width: number): Boundary {
  const factors = boundary.bonds.map(untapedSvd);
  const wanted = factors.map(({ u, values: spectrum }) => {
    const values = spectrum.realParts();
    return keptLeg(u.legs[1], values, keptCount(falling(values), truncation, width));
  });
  const maps = feasible(rows, wanted).map((leg, p) => ({
    left: resize(factors[p].u, 1, leg),
    right: adjoint(resize(factors[p].vh, 0, leg.dual)),
  }));
  return rebased(rows, boundary, maps);
}

type Phase = "growing" | "settling" | "converging" | "converged";

/** A phase ends at this residual, or after so many steps. */
function endOf(phase: Phase, tolerance: number): { residual: number; steps: number } {
  if (phase === "growing") return { residual: 1e-3, steps: 10 };
  // Enough to tell multiplets apart before the cut.
  if (phase === "settling") return { residual: Math.max(1e-3 * tolerance ** 0.5, 1e-8), steps: 60 };
  return { residual: tolerance, steps: Number.POSITIVE_INFINITY };
}

export interface BoundaryIteration {
  readonly rows: LatticeRows;
  /** In its Schmidt basis once it has converged. */
  readonly boundary: Boundary;
  readonly phase: Phase;
  readonly stepsInPhase: number;
  readonly residual: number;
}

/** `boundary` must be in its Schmidt basis. */
export function boundaryIteration(rows: LatticeRows, boundary: Boundary, chi: number): BoundaryIteration {
  const size = sizeOfBonds(boundary);
  const wantsMore = size + SPARE <= chi && leastValue(boundary) > WORTH_GROWING * CUTOFF;
  const phase = size > chi || wantsMore || size === 1 ? "growing" : "converging";
  return { rows, boundary, phase, stepsInPhase: 0, residual: 1 };
}

function afterPhase(
  { rows, boundary, phase }: BoundaryIteration,
  chi: number,
): Pick<BoundaryIteration, "boundary" | "phase"> {
  if (phase === "growing") {
    const size = Math.min(GROWTH * sizeOfBonds(boundary), chi + SPARE);
    const wider = widened(rows, boundary, size);
    const mayGrow = size < chi + SPARE && sizeOfBonds(wider) > sizeOfBonds(boundary);
    return { boundary: wider, phase: mayGrow ? "growing" : "settling" };
  }
  if (phase === "settling")
    return {
      boundary: truncatedTo(rows, boundary, { keep: chi, cutoff: CUTOFF }, MULTIPLET),
      phase: "converging",
    };
  const cut = truncatedTo(rows, boundary, { keep: chi, cutoff: FINAL_CUTOFF }, 0);
  return { boundary: cut, phase: sizeOfBonds(cut) === sizeOfBonds(boundary) ? "converged" : "converging" };
}

export function advanceBoundary(before: BoundaryIteration, { chi, tolerance }: Goal): BoundaryIteration {
  if (before.phase === "converged") return before;
  const { boundary, residual } = transient(() => {
    const old = packBoundary(before.boundary);
    const next = packBoundary(vumpsStep(before.rows, before.boundary, nearestIsometry)).map((t, i) =>
      alignedWith(old[i], t),
    );
    // The entries of L and R on faint states settle late, and count only through AC and C, which come first.
    const changes = next.slice(0, next.length / 2).map((t, i) => directionChange(old[i], t));
    return { boundary: unpackBoundary(next), residual: Math.max(...changes) };
  });
  const after = { ...before, boundary, residual, stepsInPhase: before.stepsInPhase + 1 };
  const end = endOf(after.phase, tolerance);
  const isOver =
    after.stepsInPhase >= end.steps || (after.stepsInPhase >= LEAST_STEPS && residual <= end.residual);
  return isOver ? { ...after, ...afterPhase(after, chi), stepsInPhase: 0 } : after;
}

/** The dimension in use, and the smallest Schmidt value kept if χ has limited it. */
export function truncationOf(
  { boundary }: BoundaryIteration,
  chi: number,
): Pick<PackedEnvironment, "chi" | "truncationError"> {
  const size = sizeOfBonds(boundary);
  return { chi: size, truncationError: size + SPARE > chi ? leastValue(boundary) : 0 };
}
