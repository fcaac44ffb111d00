/**
 * Two copies of a layer of exp(−τH), one on the other, are a layer for 2τ. Their parallel bonds are fused, and a projector W·V† cuts
 * each pair down to one bond. The tensor before a bond takes W, and the one after it V†.
 *
 *                │ o
 *          ┌─ l ─●─ r ─┐
 *     ── V†      │ m    W ──        and likewise up and down
 *          └─ L ─●─ R ─┘
 *                │ s
 */

import { contract } from "../../autodiff/contract.ts";
import { conj } from "../../autodiff/operations.ts";
import { LEGS, standsBefore } from "../../state/bonds.ts";
import { crossing } from "../../state/signs.ts";
import type { Tensor } from "../../tensor/tensor.ts";

const LOWER_LEGS = LEGS.map((name) => name.toUpperCase());

/** The two copies, with these names for the leg that joins them and for their bonds. */
function pairOf(joint: string, upper: string[], lower: string[]): { legs: string; crossings: string[] } {
  const [, l, d] = upper;
  const [U, L, , R] = lower;
  // The lower copy lies to the lower left, where physical legs leave a site.
  const inThePlane = [`${l} ${U}`, `${d} ${R}`, ...crossing([joint, "o"], [U, L])];
  // A ket's signs are those of a physical leg before its ancilla. So the two change places in each copy, and back in the result.
  const ofAncillas = [...crossing([joint], ["o", joint, "s"]), "o s"];
  return {
    legs: `o ${joint} ${upper.join(" ")}, ${joint} s ${lower.join(" ")}`,
    crossings: [...inThePlane, ...ofAncillas],
  };
}

const PAIR = pairOf("m", LEGS, LOWER_LEGS);

/**
 * `ket` is [ancilla, physical, up, left, down, right], and so is the result. `halves` are the V or W of its four bonds, each
 * [upper, lower, new]. Each copy takes two of them before the copies meet, so no intermediate has more than six bonds.
 */
export const stacked = (ket: Tensor, halves: readonly Tensor[]): Tensor =>
  contract(
    `${PAIR.legs}, u U up, l L left, d D down, r R right -> o s up left down right; ${PAIR.crossings}`,
    ket,
    ket,
    ...halves.map((half, leg) => (standsBefore(leg, 4) ? half : conj(half))),
  );

/** What `legGram` would give for one fused bond of the two copies, if no bond were cut. */
export function stackGram(ket: Tensor, leg: number): Tensor {
  const mirror = pairOf("n", LEGS.with(leg, "x"), LOWER_LEGS.with(leg, "X"));
  const own = `(${LEGS[leg]} ${LOWER_LEGS[leg]})`;
  const result = standsBefore(leg, 4) ? `(x X) ${own}` : `${own} (x X)`;
  return contract(
    `${PAIR.legs}, ${mirror.legs} -> ${result}; ${[...PAIR.crossings, ...mirror.crossings]}`,
    ket,
    ket,
    conj(ket),
    conj(ket),
  );
}
