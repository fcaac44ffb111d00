/**
 * The tensors along a gate's path. Only the small factor of each one's QR decomposition, its reduced tensor, meets the gate (Wang, Pižorn
 * and Verstraete, "Monte Carlo simulation with tensor network states").
 *
 * Where a tensor stands on a path n times, the gate lasts n times as long, and each change counts 1/n. That is
 * right to first order in the time step, so any cell can be evolved as it is, one symmetric tensor included.
 */
import { contract } from "../autodiff/contract.ts";
import { add, norm, normalize, onLegs, scale, subtract } from "../autodiff/operations.ts";
import { parseCell, tensorAt } from "../geometry/cell.ts";
import { minus, type Position, samePosition } from "../geometry/position.ts";
import { LEGS, STEPS } from "../state/bonds.ts";
import { siteLegs } from "../state/charges.ts";
import { type Peps, withSites } from "../state/peps.ts";
import { pathCrossings, SITE_CROSSINGS } from "../state/signs.ts";
import { KetBraSite, type Site } from "../state/site.ts";
import { normalizedState } from "../state/start.ts";
import { untapedQr } from "../tensor/factorize.ts";
import { chargedLeg, fuse, UNIT_LEG } from "../tensor/leg.ts";
import type { Tensor } from "../tensor/tensor.ts";
import type { Gate } from "./gates.ts";

/** A Hermitian matrix on a bond, from the upper or left tensor to the other. */
export interface Weight {
  readonly root: Tensor;
  readonly inverse: Tensor;
}

export interface ReducedTensor {
  /** The tensor's number in the cell, and its leg towards the next tensor on the path. */
  readonly index: number;
  readonly onward?: number;
  /** The small factor: [bond before, x, physical, bond after], where x leads to the isometry. */
  readonly core: Tensor;

  /** The isometry, as a site whose physical leg is x, and whose bonds on the path have dimension 1. */
  isometry(): Site;
  /** The whole tensor with another core. */
  restore(core: Tensor): Tensor;
}

/** One of a state's tensors as [offset, physical, up, left, down, right], with its charges. */
export function ketOf(state: Peps, index: number): Tensor {
  const { offset, physical, bonds } = siteLegs(state, index);
  return onLegs(state.sites[index], [offset, physical, ...bonds]);
}

/** The legs of the tensor at place `i` of a path that lead to the one before it, and to the one after it. */
export const legsOnPath = (path: readonly Position[], i: number): (number | undefined)[] =>
  [path[i - 1], path[i + 1]].map(
    (other) => other && STEPS.findIndex((step) => samePosition(step, minus(other, path[i]))),
  );

export type Reduction = Pick<ReducedTensor, "core" | "isometry" | "restore">;

/** `site` is as `ketOf` gives it, and so is what `restore` returns. */
export function reduction(
  site: Tensor,
  hasFermions: boolean,
  [before, after]: readonly (number | undefined)[],
  weightAt?: (leg: number) => Weight,
): Reduction {
  const [offset, physical, ...bonds] = site.legs;
  const crossings = hasFermions ? pathCrossings(before, after) : [];
  const outer = [0, 1, 2, 3].filter((leg) => leg !== before && leg !== after);
  const weightsOf = (part: keyof Weight): Tensor[] =>
    weightAt ? outer.map((leg) => onLegs(weightAt(leg)[part], [bonds[leg].dual, bonds[leg]])) : [];
  const inside = outer.map((leg) => LEGS[leg]);
  const outside = weightAt ? inside.map((name) => name.toUpperCase()) : inside;
  const wires = (from: string[], to: string[]): string =>
    weightAt
      ? outer.map((leg, i) => (leg < 2 ? `, ${to[i]} ${from[i]}` : `, ${from[i]} ${to[i]}`)).join("")
      : "";
  const [first, last] = [before, after].map((leg) => (leg === undefined ? "" : LEGS[leg]));
  const [from, to] = [before, after].map((leg) => (leg === undefined ? UNIT_LEG : bonds[leg]));

  const { q, r } = untapedQr(
    contract(
      `o s u l d r${wires(inside, outside)} -> (o ${outside.join(" ")}) (${first} s ${last}); ${crossings}`,
      site,
      ...weightsOf("root"),
    ),
  );
  const rest = q.legs[1];
  return {
    core: contract("x a s b -> a x s b", onLegs(r, [rest.dual, from, physical, to])),
    isometry() {
      const own = bonds.map((bond, leg) => (outer.includes(leg) ? bond : UNIT_LEG));
      const tensor = contract(
        `o u l d r x -> o x u l d r; ${hasFermions ? SITE_CROSSINGS : ""}`,
        onLegs(q, [offset, ...own, rest]),
      );
      const ket = onLegs(tensor, [chargedLeg(fuse(offset, rest).charges), ...own]);
      return new KetBraSite(ket, ket, offset.dimension > 1 ? { parts: [offset, rest] } : {});
    },
    restore: (core) =>
      contract(
        `o ${outside.join(" ")} x, ${first || "a"} x s ${last || "b"}${wires(outside, inside)} -> o s u l d r; ${crossings}`,
        onLegs(q, [offset, ...outer.map((leg) => bonds[leg]), rest]),
        core,
        ...weightsOf("inverse"),
      ),
  };
}

/** `weightAt` gives what stands for the rest of the lattice on a tensor's leg. */
export function reducedTensors(
  state: Peps,
  { path }: Gate,
  weightAt?: (index: number, leg: number) => Weight,
): ReducedTensor[] {
  return path.map((position, i) => {
    const index = tensorAt(parseCell(state.cell), position);
    const legs = legsOnPath(path, i);
    const { restore, ...parts } = reduction(
      ketOf(state, index),
      state.grading !== undefined,
      legs,
      weightAt && ((leg) => weightAt(index, leg)),
    );
    return {
      index,
      onward: legs[1],
      ...parts,
      restore: (core) => onLegs(restore(core), state.sites[index].legs),
    };
  });
}

/** The state with new cores along the path. */
export function withCores(
  state: Peps,
  { repeats }: Gate,
  reduced: readonly ReducedTensor[],
  cores: readonly Tensor[],
): Peps {
  const sites = [...state.sites];
  reduced.forEach(({ index, core, restore }, i) => {
    const change = subtract(restore(scale(normalize(cores[i]), norm(core).item())), state.sites[index]);
    sites[index] = add(sites[index], scale(change, 1 / repeats));
  });
  if (parseCell(state.cell).isC4v) return normalizedState(withSites(state, sites));
  return withSites(
    state,
    sites.map((site, i) => (site === state.sites[i] ? site : normalize(site))),
  );
}
