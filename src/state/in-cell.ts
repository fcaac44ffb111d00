/** The same state on another cell. */

import {
  adjoint,
  inner,
  matmul,
  multiply,
  norm,
  normalize,
  onLegs,
  slice,
  subtract,
} from "../autodiff/operations.ts";
import { InputError } from "../errors.ts";
import {
  type Cell,
  commonPeriod,
  holds,
  isStaggered,
  NO_PEPS,
  parseCell,
  periodOf,
  positionsOf,
  rectangle,
  tensorAt,
} from "../geometry/cell.ts";
import { type Position, plus } from "../geometry/position.ts";
import type { Model } from "../model/model.ts";
import { cellOfSpiral, frameAt, usesSpiral } from "../model/spiral.ts";
import { untapedEigh } from "../tensor/factorize.ts";
import { chargedLeg, fuse } from "../tensor/leg.ts";
import { byParity } from "../tensor/parity.ts";
import { sameShape, type Tensor } from "../tensor/tensor.ts";
import { legGram, STEPS, withOnBond } from "./bonds.ts";
import { withFoundCharges } from "./find-charges.ts";
import { type Grading, legParities } from "./grading.ts";
import { onSquareNetwork, onTriangularNetwork } from "./networks.ts";
import { type Peps, requirePure, withSites } from "./peps.ts";
import { released } from "./release.ts";

/** Whether two tensors are equal up to their phase, which a full turn of a spin changes. */
function areAlike(a: Tensor, b: Tensor): boolean {
  if (a === b || !sameShape(a.shape, b.shape)) return a === b;
  const overlap = inner(b, a);
  if (norm(overlap).item() === 0) return false;
  return norm(subtract(a, multiply(b, normalize(overlap)))).item() < 1e-10 * norm(a).item();
}

/** A finite piece of a state. Each bond that is cut is closed by the vector that weighs most on it, among the even ones. */
function cutOut(to: Cell, siteAt: (position: Position) => Tensor, grading?: Grading): Tensor[] {
  const closed = (site: Tensor, leg: number): Tensor => {
    const states = legParities(site.shape, grading)[1 + leg];
    const even = multiply(
      legGram(site, leg),
      byParity([states, states], ([a, b]) => 1 - (a | b)),
    );
    const vector = slice(untapedEigh(even).vectors, 1, 0, 1);
    return withOnBond(site, leg, leg < 2 ? adjoint(vector) : vector);
  };
  return to.origins.map((origin) =>
    STEPS.reduce(
      (site, step, leg) => (holds(to, plus(origin, step)) ? site : closed(site, leg)),
      siteAt(origin),
    ),
  );
}

function tensorsInCell(given: Peps, name: string, model?: Model): Peps {
  const to = parseCell(name);
  if (to.network !== "square" || to.labels.length === 1 || (to.isOpen && given.cell !== to.name))
    requirePure(given, `the cell ${to.name}`);
  if (to.network === "honeycomb") {
    if (parseCell(given.cell) === to) return withSites(given, given.sites);
    throw new InputError(`a state on the cell ${given.cell} does not fit the cell c3v`);
  }
  const state = to.network === "square" ? onSquareNetwork(given) : onTriangularNetwork(given);
  const from = parseCell(state.cell);
  const spiral = model && usesSpiral(model, from) && !usesSpiral(model, to) ? model : undefined;
  const siteAt = (position: Position): Tensor => {
    const own = state.sites[tensorAt(from, position)];
    if (!spiral) return own;
    const [physical, ...bonds] = own.legs;
    return onLegs(matmul(frameAt(spiral, position), onLegs(own, [physical, fuse(...bonds)])), own.legs);
  };
  if (from.isOpen && to !== from)
    throw new InputError(
      `a state of the ${from.isCylinder ? "cylinder" : "finite lattice"} ${periodOf(from).join("x")} fits no other lattice${from.isCylinder && !to.isCylinder ? ", and --size alone means an open one" : ""}`,
    );
  const grading = state.grading && {
    ...state.grading,
    sites: positionsOf(to).reduce(
      (list, position) =>
        list.with(tensorAt(to, position), state.grading?.sites[tensorAt(from, position)] ?? 0),
      to.labels.map(() => 0),
    ),
  };
  const kind = { cell: to.name, grading, purified: given.purified };
  const [around] = periodOf(to);
  const closes = (position: Position): boolean =>
    areAlike(siteAt(position), siteAt(plus(position, [around, 0])));
  if (to.isCylinder && !positionsOf(to).every(closes))
    throw new InputError(
      `a state on the cell ${from.name} does not repeat round a cylinder of circumference ${around}`,
    );
  if (to.isOpen) return withSites(kind, from.isOpen ? state.sites : cutOut(to, siteAt, grading));
  const sites: Tensor[] = [];
  // One more row and column show whether the spiral repeats with the cell.
  for (const position of rectangle(...plus(commonPeriod(periodOf(from), periodOf(to)), [1, 1]))) {
    const site = siteAt(position);
    const index = tensorAt(to, position);
    sites[index] ??= site;
    if (!areAlike(sites[index], site)) {
      const advice = spiral
        ? `: its spiral repeats ${cellOfSpiral(spiral) ? `with ${cellOfSpiral(spiral)}` : "with no cell"}`
        : "";
      throw new InputError(`a state on the cell ${from.name} does not fit the cell ${to.name}${advice}`);
    }
  }
  return withSites(kind, sites);
}

/**
 * The same state on a cell that is a multiple of its own. One tensor leaves the frame of the model's spiral. A symmetric state
 * stays so, unless the new cell cannot show its symmetry.
 */
export function inCell(given: Peps, name: string, model?: Model): Peps {
  const { charges } = given;
  const [from, to] = [given.cell, name].map(parseCell);
  if (from.network === "plaquette" || to.network === "plaquette") {
    if (from === to) return withSites(given, given.sites);
    throw new InputError(
      from.network === "plaquette" ? NO_PEPS : "the plaquette ansatz is asked for by --ansatz plaquette",
    );
  }
  if (from.network === "cubic" || to.network === "cubic") {
    if (from === to) return withSites(given, given.sites);
    throw new InputError("a state of the cubic lattice has the cell cubic, and no other state has");
  }
  if (!charges) return tensorsInCell(given, name, model);
  if (from === to) return withSites(given, given.sites);
  // Between tilings of one network, each tensor takes its charges along.
  if (
    from.network === to.network &&
    !to.isOpen &&
    !isStaggered(from) &&
    !isStaggered(to) &&
    !(model && usesSpiral(model, from))
  ) {
    const sources = to.labels.map((_, i) =>
      tensorAt(from, positionsOf(to).find((position) => tensorAt(to, position) === i) ?? [0, 0]),
    );
    const { tensors, bonds } = charges;
    return {
      ...tensorsInCell(given, name),
      charges: { ...charges, tensors: sources.map((i) => tensors[i]), bonds: sources.map((i) => bonds[i]) },
    };
  }
  const moved = tensorsInCell(released(given), name, model);
  // On the square network, one tensor holds both sites of the honeycomb's.
  const site = chargedLeg(charges.physical);
  const physical = from.network === "honeycomb" ? [...fuse(site, site).charges] : charges.physical;
  return withFoundCharges(moved, charges.conserved, physical) ?? moved;
}
