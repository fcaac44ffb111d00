/** The order of a state, and the orders that the scouts have compared, for the terminal. */

import { momentumText } from "../geometry/zone.ts";
import type { Scout } from "../jobs/scouting/scout.ts";
import type { Moments } from "../measure/moments.ts";
import type { Spiral } from "../model/spiral.ts";
import { fixed, type LabelledValue } from "./output.ts";

const vectorText = (parts?: readonly number[]): string | undefined =>
  parts && `(${parts.map((part) => fixed(part, 6)?.trim()).join(", ")})`;

export const orderRows = ({ uniformMoment, staggeredMoment, waveVector }: Moments): LabelledValue[] => [
  ["uniform ⟨S⟩", vectorText(uniformMoment)],
  ["staggered ⟨S⟩", vectorText(staggeredMoment)],
  ["wave vector", waveVector && momentumText({ qx: waveVector[0], qy: waveVector[1] })],
];

/** As a model file would hold it. */
export function spiralText({ q, axis, normal }: Spiral): string {
  const list = (parts: readonly number[]): string =>
    `[${parts.map((part) => Number(part.toFixed(6))).join(", ")}]`;
  return `{ q = ${list(q)}, axis = ${list(axis)}${normal ? `, normal = ${list(normal)}` : ""} }`;
}

/** The rest lie higher still, and are in the JSON. */
const SHOWN_SCOUTS = 6;

export const scoutRows = (scouts: readonly Scout[] = []): LabelledValue[] =>
  scouts
    .slice(0, SHOWN_SCOUTS)
    .map(({ cell, complex, energy, method, q }, i) => [
      i === 0 ? "scouts" : "",
      `${fixed(energy, 5)}  ${cell}${q ? `, spiral ${vectorText(q)}` : ""}${complex ? ", complex" : ""}  (${method.replace("-", " ")})`,
    ]);
