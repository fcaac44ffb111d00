/**
 * The tensors along a gate's path. Only the small factor of each one's QR decomposition meets the gate (Wang, Pižorn
 * and Verstraete, "Monte Carlo simulation with tensor network states").
 *
 * Where a tensor stands on a path n times, the gate lasts n times as long, and each change counts 1/n. That is
 * right to first order in the time step, so any cell can be evolved as it is, one symmetric tensor included.
 */
import { contract } from "../autodiff/contract.ts";
import { qr } from "../autodiff/factorize.ts";
import { add, norm, normalize, reshape, scale, subtract } from "../autodiff/operations.ts";
import { parseCell, tensorAt } from "../model/cell.ts";
import { minus, samePosition } from "../model/term.ts";
import { LEGS, STEPS } from "../state/bonds.ts";
import type { Peps } from "../state/peps.ts";
import { tidied } from "../state/start.ts";
import type { Tensor } from "../tensor/tensor.ts";
import type { Gate } from "./gates.ts";

/** A Hermitian matrix on a bond, from the upper or left tensor to the other. */
export interface Weight {
  readonly root: Tensor;
  readonly inverse: Tensor;
}

export interface Stop {
  /** The tensor's number in the cell, and its leg towards the next stop. */
  readonly index: number;
  readonly onward?: number;
  /** The small factor: [bond before, the rest, physical, bond after]. */
  readonly core: Tensor;
  /** The isometry, as a site whose physical leg is the rest, and whose bonds on the path have dimension 1. */
  basis(): Tensor;
  /** The whole tensor with another core. */
  restore(core: Tensor): Tensor;
}

function split(
  site: Tensor,
  [before, after]: readonly (number | undefined)[],
  weightAt?: (leg: number) => Weight,
): Pick<Stop, "core" | "basis" | "restore"> {
  const outer = [0, 1, 2, 3].filter((leg) => leg !== before && leg !== after);
  const weights = weightAt ? outer.map(weightAt) : [];
  const inside = outer.map((leg) => LEGS[leg]);
  const outside = weightAt ? inside.map((name) => name.toUpperCase()) : inside;
  const wires = (from: string[], to: string[]): string =>
    weights.map((_, i) => (outer[i] < 2 ? `, ${to[i]} ${from[i]}` : `, ${from[i]} ${to[i]}`)).join("");
  const [first, last] = [before, after].map((leg) => (leg === undefined ? "" : LEGS[leg]));
  const extentOf = (leg?: number): number => (leg === undefined ? 1 : site.shape[1 + leg]);

  const { q, r } = qr(
    contract(
      `s u l d r${wires(inside, outside)} -> (${outside.join(" ")}) (${first} s ${last})`,
      site,
      ...weights.map(({ root }) => root),
    ),
  );
  const [rest, d] = [r.shape[0], site.shape[0]];
  return {
    core: contract("x a s b -> a x s b", reshape(r, [rest, extentOf(before), d, extentOf(after)])),
    basis: () =>
      reshape(contract("o x -> x o", q), [
        rest,
        ...LEGS.map((_, leg) => (outer.includes(leg) ? extentOf(leg) : 1)),
      ]),
    restore: (core) =>
      contract(
        `${outside.join(" ")} x, ${first || "a"} x s ${last || "b"}${wires(outside, inside)} -> s u l d r`,
        reshape(q, [...outer.map(extentOf), rest]),
        core,
        ...weights.map(({ inverse }) => inverse),
      ),
  };
}

/** `weightAt` gives what stands for the rest of the lattice on a tensor's leg. */
export function stopsOf(
  { cell, sites }: Peps,
  { path }: Gate,
  weightAt?: (index: number, leg: number) => Weight,
): Stop[] {
  return path.map((position, i) => {
    const index = tensorAt(parseCell(cell), position);
    const legs = [path[i - 1], path[i + 1]].map(
      (other) => other && STEPS.findIndex((step) => samePosition(step, minus(other, position))),
    );
    return {
      index,
      onward: legs[1],
      ...split(sites[index], legs, weightAt && ((leg) => weightAt(index, leg))),
    };
  });
}

/** The state with new cores at the stops. */
export function withCores(
  state: Peps,
  { repeats }: Gate,
  stops: readonly Stop[],
  cores: readonly Tensor[],
): Peps {
  const sites = [...state.sites];
  stops.forEach(({ index, core, restore }, i) => {
    const change = subtract(restore(scale(normalize(cores[i]), norm(core).item())), state.sites[index]);
    sites[index] = add(sites[index], scale(change, 1 / repeats));
  });
  if (parseCell(state.cell).isC4v) return tidied({ cell: state.cell, sites });
  return {
    cell: state.cell,
    sites: sites.map((site, i) => (site === state.sites[i] ? site : normalize(site))),
  };
}
