/** Operators that a user asks to measure: an expression, then perhaps `@` and where it stands. */

import { multiply, regroup } from "../autodiff/operations.ts";
import { InputError, quote } from "../errors.ts";
import { rectangle } from "../geometry/cell.ts";
import { type Coordinates, PLACEMENTS } from "../geometry/lattice.ts";
import { largestEntry } from "../tensor/entries.ts";
import { byParity } from "../tensor/parity.ts";
import type { Tensor } from "../tensor/tensor.ts";
import type { TermDefinition } from "./definition.ts";
import { evaluateNumber, evaluateOperator } from "./expression.ts";
import { type Model, settingOf } from "./model.ts";
import { type Placed, placed, whereDefined } from "./placement.ts";
import { placementNamed } from "./placement-names.ts";
import { hasOperator, holdsSpins } from "./site-space.ts";
import { plainSigns } from "./spelling.ts";

const USUAL: Record<number, TermDefinition["on"]> = { 1: "site", 2: "nn", 4: "plaquette" };

function siteCount(formula: string): number {
  const numbers = [...formula.matchAll(/\[\s*(\d+)\s*\]|cycle\s*\(([\d\s,]*)\)/g)].flatMap(
    ([, index, cycle]) => (index ?? cycle).split(",").map(Number),
  );
  return 1 + numbers.reduce((most, number) => Math.max(most, number), 0);
}

function placeOf(text: string, { lattice }: Model): Pick<TermDefinition, "on" | "sites"> {
  if (/^[a-z]/i.test(text)) return { on: placementNamed(text) };
  const words = text.replace(/\s*,\s*/g, ",").split(/\s+/);
  const site = lattice.dimensions === 1 ? /^-?\d{1,4}(,0){0,2}$/ : /^-?\d{1,4},-?\d{1,4}(,-?\d{1,4})?$/;
  if (!words.every((word) => site.test(word)))
    throw new InputError(
      `${quote(text)} must list sites as in "${lattice.dimensions === 1 ? "0 1" : "0,0 1,0"}", or be one of ${PLACEMENTS.join(", ")}`,
    );
  return { sites: words.map((word) => word.split(",").map(Number)) };
}

/** Without `@`, it stands on every site, bond or plaquette, going by the sites that it names. */
export function observable(text: string, model: Model): Placed {
  const [operator, ...rest] = text.split("@");
  const on = USUAL[siteCount(operator)];
  if (rest.length === 0 && !on)
    throw new InputError(`say where its ${siteCount(operator)} sites lie, as in "… @ 0,0 1,0 1,1"`);
  return placed(
    { operator, ...(rest.length > 0 ? placeOf(plainSigns(rest.join("@")).trim(), model) : { on }) },
    settingOf(model),
  );
}

/** S·S, or what stands for it. The sites of the user's own may have nothing of the kind. */
export function usualCorrelator(model: Model): string | undefined {
  if (holdsSpins(model)) return "dot(S[0], S[1])";
  if (model.spaces.some(({ generators }) => generators)) return "dot(T[0], T[1])";
  return ["n", "Sz"].filter((name) => hasOperator(model, name)).map((name) => `${name}[0]*${name}[1]`)[0];
}

/** One of two formulas, if the model has built-in fermions with spin, or without. */
function forFermions({ spaces }: Model, withSpin: string, spinless: string): string | undefined {
  const names = spaces.map(({ name }) => name);
  if (names.includes("electron") || names.includes("t-j")) return withSpin;
  return names.includes("spinless-fermion") ? spinless : undefined;
}

/** ⟨c†c⟩, summed over spins. */
export const hopping = (model: Model): string | undefined =>
  forFermions(model, "cupdag[0]*cup[1] + cdndag[0]*cdn[1]", "cdag[0]*c[1]");

/** Takes a pair of fermions, as a singlet if they have spin, from two sites. */
export const pairing = (model: Model): string | undefined =>
  forFermions(model, "(cup[0]*cdn[1] - cdn[0]*cup[1]) / sqrt(2)", "c[0]*c[1]");

/** Where that pair is measured: on nearest neighbours, or else from each fermionic site to its copies in the next cells. */
export function pairingBonds(model: Model, text: string): Placed[] {
  if (new Set(model.spaces).size === 1) return [observable(text, model)];
  return pairOperators(text, model)
    .filter(({ first, second }) => first === second)
    .flatMap(({ first: b }) =>
      ["1,0", "0,1"].map((step) => observable(`${text} @ 0,0,${b} ${step},${b}`, model)),
    );
}

/** An expression in two sites, as a matrix for one pair of basis sites. */
export interface PairOperator {
  readonly first: number;
  readonly second: number;
  readonly operator: Tensor;
}

/** For each pair of basis sites that have its operators. */
export function pairOperators(text: string, model: Model): PairOperator[] {
  if (siteCount(text) !== 2)
    throw new InputError(
      `it must be an operator on the sites 0 and 1, such as "${usualCorrelator(model) ?? "A[0]*B[1]"}"`,
    );
  const { spaces, allParameters } = model;
  return whereDefined(model, rectangle(spaces.length, spaces.length), ([first, second]) => ({
    first,
    second,
    operator: evaluateOperator(text, allParameters, [spaces[first], spaces[second]]),
  }));
}

/** Whether it changes the parity of each of its sites. */
export function movesFermion({ first, second, operator }: PairOperator, { spaces }: Model): boolean {
  const legs = [first, second, first, second].map((b) => spaces[b].parities);
  const odd = byParity(legs, ([s, , S]) => s ^ S);
  return largestEntry(multiply(operator, regroup("s t S T -> (s t) (S T)", odd))) > 1e-13;
}

/** A wave vector such as "pi, pi/2". */
export function momentum(text: string): Coordinates {
  const parts = text.split(",");
  if (parts.length !== 2) throw new InputError(`it must have two components, as in "pi,pi/2"`);
  const [qx, qy] = parts.map((part) => evaluateNumber(part));
  return [qx, qy];
}
