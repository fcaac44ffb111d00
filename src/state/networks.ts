/** The same state on another network. */
import { contract } from "../autodiff/contract.ts";
import { regroup } from "../autodiff/operations.ts";
import { InputError } from "../errors.ts";
import { parseCell, squareName, tensorAt, triangularName } from "../geometry/cell.ts";
import { plus } from "../geometry/position.ts";
import { identity } from "../tensor/tensor.ts";
import { symmetrizeC3v } from "./c3v.ts";
import type { Peps } from "./peps.ts";

/**
 * The two sites of a honeycomb's cell become one tensor. A triangular network's diagonal bond goes right and then down,
 * through a neighbour, so the bonds grow from D to D².
 *
 *        │ u               u │ │ in
 *    l ─ A ─ B ─ r       l ── A ══ r, out
 *            │ d      pass ──┼─┐
 *                          d │ │ pass
 */
export function onSquareNetwork(state: Peps): Peps {
  const from = parseCell(state.cell);
  const cell = squareName(state.cell);
  if (from.network === "square") return state;
  if (state.frame) {
    const site = symmetrizeC3v(state.sites[0], state.frame);
    return {
      cell,
      sites: [contract("s m l u, t T, T m r d -> (s t) u l d r", site, state.frame.stagger, site)],
    };
  }
  if (from.network === "honeycomb")
    throw new InputError("a state on the cell c3v needs its model; name one with --model");
  const sites = state.sites.map((site, i) => {
    const origin = from.origins.find((own) => tensorAt(from, own) === i) ?? [0, 0];
    const passing = identity(state.sites[tensorAt(from, plus(origin, [-1, 0]))].shape[2]);
    return contract("s r out d l in u, p P -> s (u in) (l p) (d P) (r out)", site, passing);
  });
  return { cell, sites };
}

/** With diagonal bonds of dimension 1. */
export function onTriangularNetwork(state: Peps): Peps {
  if (parseCell(state.cell).network === "triangular") return state;
  const { cell, sites, charges } = onSquareNetwork(state);
  return {
    ...(charges && {
      charges: { ...charges, bonds: charges.bonds.map(([u, l, d, r]) => [r, [0], d, l, [0], u]) },
    }),
    cell: triangularName(cell),
    sites: sites.map((site) =>
      regroup("s r d l u -> s r () d l () u", contract("s u l d r -> s r d l u", site)),
    ),
  };
}
