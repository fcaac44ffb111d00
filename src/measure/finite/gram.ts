/**
 * Overlaps and purities on a finite lattice, from the Gram matrices of its two halves (Wang, Dong, Han and He, "Simulation of the
 * ring-exchange models with projected entangled pair states"). A cut splits a state as Ψ = L·R, with the cut bonds between the two. For a ket
 * i and a bra j, the half before the cut gives the matrix Lᵢⱼ on those bonds, and the half after it Rᵢⱼ. Then
 *
 *     ⟨j|i⟩ = Σ Lᵢⱼ[a, b]·Rᵢⱼ[a, b],        tr ΨᵢΨⱼ†ΨₖΨₗ† = Σ Rᵢⱼ[a, b]·Lₖⱼ[c, b]·Rₖₗ[c, e]·Lᵢₗ[a, e]
 */

import { contract } from "../../autodiff/contract.ts";
import { onLegs, regroup, scale } from "../../autodiff/operations.ts";
import { asMatrix, bondsInto, type Direction, throughRing } from "../../environment/cylinder/ring.ts";
import { ringsOf } from "../../environment/cylinder/scheme.ts";
import { absorbRow, emptyBoundary, KEEPING_NORM } from "../../environment/finite/absorb-row.ts";
import { columnsOf } from "../../environment/strip.ts";
import { inequivalentSiteAt, periodOf } from "../../geometry/cell.ts";
import { type Network, networkOf } from "../../state/network.ts";
import type { Peps } from "../../state/peps.ts";
import { normOf } from "../../tensor/entries.ts";
import { partsOf, UNIT_LEG } from "../../tensor/leg.ts";
import { identity, type Tensor } from "../../tensor/tensor.ts";
import { transient } from "../../tensor/transient.ts";

/** It lies after the column (axis 0) or the row (axis 1) with this number. */
export interface Cut {
  readonly axis: number;
  readonly after: number;
}

/** What stands for `value` times exp(`logScale`), so that no size of the lattice takes it out of range. */
export interface Scaled<T> {
  readonly value: T;
  readonly logScale: number;
}

/** An operator along the cut: a chain of tensors [link, ket's bond, bra's bond, link]. A cylinder has one tensor for all bonds. */
type Gram = Scaled<readonly Tensor[]>;

export interface Grams {
  readonly before: Gram;
  readonly after: Gram;
}

function rescaled(t: Tensor, logScale: number): Scaled<Tensor> {
  const size = normOf(t);
  return { value: size > 0 ? scale(t, 1 / size) : t, logScale: logScale + Math.log(size) };
}

function byRings(network: Network, direction: Direction, count: number): Gram {
  const all = ringsOf(network);
  const rings = (direction === "downwards" ? all : all.toReversed()).slice(0, count);
  const { value, logScale } = rings.reduce(
    (sofar, ring) => transient(() => rescaled(throughRing(sofar.value, ring, direction), sofar.logScale)),
    rescaled(identity(1), 0),
  );
  const bonds = bondsInto(rings[count - 1], direction === "downwards" ? "upwards" : "downwards");
  return { value: [regroup("k b -> () k b ()", asMatrix(value, bonds))], logScale };
}

/** The first `count` rows, as seen with side `top` on top. The first tensor of a fitted boundary carries its norm. */
function byBoundary({ cell, views }: Network, top: number, count: number, chi: number): Gram {
  const columns = columnsOf({ corner: [0, 0], extent: periodOf(cell) }, top);
  const rows = Array.from({ length: count }, (_, y) =>
    columns.map((column) => views[inequivalentSiteAt(cell, column[y])][top]),
  );
  const { value, logScale } = rows.reduce(
    (sofar: Gram, row): Gram =>
      transient(() => {
        const sites = row.map((site) => site.closed());
        const [first, ...rest] = absorbRow(sofar.value, sites, chi, KEEPING_NORM).boundary;
        const own = rescaled(first, sofar.logScale);
        return { value: [own.value, ...rest], logScale: own.logScale };
      }),
    { value: emptyBoundary(columns.length), logScale: 0 },
  );
  const apart = (edge: Tensor, x: number): Tensor =>
    onLegs(edge, [edge.legs[0], ...partsOf(rows[count - 1][x].bonds[2], 2), edge.legs[2]]);
  return { value: value.map(apart), logScale };
}

/** The states have no charges and no fermions. A cylinder is cut between two rings, and needs no χ. */
export function gramsOf(ket: Peps, bra: Peps, { axis, after }: Cut, chi: number): Grams {
  const network = networkOf(ket, bra);
  const [first, rest] = [after + 1, periodOf(network.cell)[axis] - after - 1];
  if (network.cell.isCylinder)
    return { before: byRings(network, "downwards", first), after: byRings(network, "upwards", rest) };
  const [near, far] = axis === 1 ? [0, 2] : [3, 1];
  // From the far side, the cut runs the other way.
  const { value, logScale } = byBoundary(network, far, rest, chi);
  return {
    before: byBoundary(network, near, first, chi),
    after: { value: value.toReversed().map((edge) => contract("a k b c -> c k b a", edge)), logScale },
  };
}

/** Contracts operators along the cut. `step` takes their links on the left to those on the right. */
function along(grams: readonly Gram[], step: string): Scaled<Tensor> {
  const ends = onLegs(identity(1), Array(grams.length).fill(UNIT_LEG));
  const { value, logScale } = grams[0].value.reduce(
    (sofar: Scaled<Tensor>, _, x) =>
      transient(() =>
        rescaled(contract(step, sofar.value, ...grams.map((gram) => gram.value[x])), sofar.logScale),
      ),
    { value: ends, logScale: grams.reduce((sum, gram) => sum + gram.logScale, 0) },
  );
  return { value: onLegs(value, []), logScale };
}

export const overlapOf = ({ before, after }: Grams): Scaled<Tensor> =>
  along([before, after], "p q, p a b P, q a b Q -> P Q");

/** `grams[i][j]` belongs to the ket i and the bra j. */
export const purityOf = (
  grams: readonly (readonly Grams[])[],
  [i, j, k, l]: readonly number[],
): Scaled<Tensor> =>
  along(
    [grams[i][j].after, grams[k][j].before, grams[k][l].after, grams[i][l].before],
    "p q r s, p a b P, q c b Q, r c e R, s a e S -> P Q R S",
  );

/** −ln tr ρ², for the density matrix of one half. */
export function renyi2Of(state: Peps, cut: Cut, chi: number): number {
  const grams = gramsOf(state, state, cut, chi);
  return 2 * overlapOf(grams).logScale - purityOf([[grams]], [0, 0, 0, 0]).logScale;
}
