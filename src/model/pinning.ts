/** A field that favours one pattern of order while a state is first evolved. */
import { hermitianPart, scale } from "../autodiff/operations.ts";
import { at, quote } from "../errors.ts";
import type { Cell } from "../geometry/cell.ts";
import { type Model, settingOf } from "./model.ts";
import { placed } from "./placement.ts";
import { inFrame, usesSpiral } from "./spiral.ts";
import type { Term } from "./term.ts";

/** Its share of the energy per site. `text` is an operator on one site, which may depend on its tensor's x and y. */
export function pinningField(model: Model, cell: Cell, text?: string): Term[] {
  if (text === undefined) return [];
  const { parameters, spaces, lattice } = settingOf(model);
  const weight = 1 / (cell.origins.length * spaces.length);
  const setting = {
    spaces,
    lattice: { vectors: lattice.vectors, basis: lattice.basis },
    parameters: new Map([...parameters].filter(([name]) => name !== "x" && name !== "y")),
  };
  return at(`--pin ${quote(text)}`, () => placed({ on: "site", operator: text }, setting).at(cell.origins))
    .map(({ sites, operator }) => ({ sites, operator: scale(hermitianPart(operator), weight) }))
    .map((term) => (usesSpiral(model, cell) ? inFrame(model, term) : term));
}
