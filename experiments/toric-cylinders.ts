/** The least entangled ground states of the toric code on two cylinders, from random starts. It takes about ten minutes on one core. */
import type { OverlapResult } from "../src/index.ts";
import { check, near, run } from "./support/claims.ts";
import { tapeps } from "./support/tapeps.ts";

const CIRCUMFERENCES = [4, 6];

/** The two commands draw their random starts with different signs, and so find different ground states. */
const paths = CIRCUMFERENCES.flatMap((around) => {
  const start = `toric-code --size ${around}x6 --cylinder --init random`;
  const evolved = run(`evolve ${start}`).checkpoint;
  return [run(`optimize ${start}`).checkpoint, run(`optimize toric-code --init ${evolved}`).checkpoint];
});
const { lattices, topologicalEntropy = 0, warnings } = tapeps<OverlapResult>("overlap", ...paths).result;
for (const [i, { cell, overlaps, renyi2, minimallyEntangled }] of lattices.entries()) {
  console.log(
    `${cell}: the overlap is ${overlaps[0][1].modulus}, and the entropies are ${renyi2.join(" and ")}`,
  );
  for (const own of minimallyEntangled) near(own.renyi2, (CIRCUMFERENCES[i] / 2 - 1) * Math.LN2, 1e-4);
}
near(topologicalEntropy, Math.LN2, 5e-4);
check(`the states are independent ${warnings}`, warnings.length === 0);
