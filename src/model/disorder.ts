/** Random couplings. Each is a hash of its seeds and its sites, so it depends on neither the lattice's size nor the order of the terms. */
import { createHash } from "node:crypto";
import { InputError } from "../errors.ts";
import type { LatticeSite } from "../geometry/lattice.ts";

/** As many bytes as a number holds exactly. */
const BYTES = 6;

/** Two independent numbers in (0, 1). docs/models.md gives this recipe, so that other programs can draw the same disorder. */
function drawn(seeds: readonly number[], sites: readonly LatticeSite[]): number[] {
  const ordered = sites.toSorted((a, b) => a[1] - b[1] || a[0] - b[0] || a[2] - b[2]);
  const hash = createHash("sha256")
    .update([seeds, ...ordered].join(" "))
    .digest();
  return [0, BYTES].map((start) => (hash.readUIntBE(start, BYTES) + 0.5) / 256 ** BYTES);
}

export const DISTRIBUTIONS = new Map<string, (...key: Parameters<typeof drawn>) => number>([
  ["uniform", (...key) => 2 * drawn(...key)[0] - 1],
  [
    "normal",
    (...key) => {
      const [radius, angle] = drawn(...key);
      return Math.sqrt(-2 * Math.log(radius)) * Math.cos(2 * Math.PI * angle);
    },
  ],
]);

/** NumPy's functions of these names take two bounds, or a mean and a width. Read as seeds, those would quietly give other couplings. */
export const notSeeds = (name: string): InputError =>
  new InputError(
    `${name} takes seeds, and no bounds or width. Scale it, as in W*${name}(1); it ${name === "uniform" ? "lies between −1 and 1" : "has the variance 1"}. For a second seed, make the first a parameter, as in ${name}(seed, 2)`,
  );
