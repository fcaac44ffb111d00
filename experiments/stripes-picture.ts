/** Draws the holes and moments of a state of electrons: `npx tsx experiments/stripes-picture.ts CHECKPOINT CHI docs/stripes.svg`. */
import { writeFileSync } from "node:fs";
import type { Measurement } from "../src/index.ts";
import { toSvg } from "../src/report/svg.ts";
import { tapeps } from "./support/tapeps.ts";

const [checkpoint, chi, out] = process.argv.slice(2);
const { sites = [] } = tapeps<Measurement>("measure", checkpoint, "--chi", chi).result;
const values = sites
  .filter(({ site }) => site[1] === 0)
  .flatMap(({ site: [x], density = 0, spin = [0, 0, 0] }) => [
    { x, name: "holes, 1 − ⟨n⟩", value: 1 - density },
    { x, name: "staggered moment, (−1)ˣ⟨Sz⟩", value: (-1) ** x * spin[2] },
  ]);
const svg = await toSvg({
  width: 480,
  height: 200,
  background: "white",
  data: { values },
  mark: { type: "line", point: true },
  encoding: {
    x: { field: "x", type: "quantitative", title: "site along the cell", scale: { nice: false } },
    y: { field: "value", type: "quantitative", title: null },
    color: {
      field: "name",
      title: null,
      scale: { range: ["#e69f00", "#0072b2"] },
      legend: { orient: "top", labelLimit: 0 },
    },
  },
});
writeFileSync(out, svg);
