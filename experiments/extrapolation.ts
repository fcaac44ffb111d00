/** The limits of the Heisenberg states in checkpoints/: `npx tsx experiments/extrapolation.ts` */
import type { ExtrapolationResult } from "../src/index.ts";
import { packagePath } from "../src/package.ts";
import { near, runGroups } from "./support/claims.ts";
import { tapeps } from "./support/tapeps.ts";

runGroups({
  /** The exact values are from quantum Monte Carlo. */
  heisenberg() {
    const states = [2, 3, 4, 5].map((D) => packagePath(`checkpoints/heisenberg-D${D}.arrow`));
    const { result } = tapeps<ExtrapolationResult>(
      "extrapolate",
      ...states,
      "--chi",
      "32,48,64",
      "--threads",
      1,
    );
    for (const { quantity, variable, value } of result.extrapolations) {
      console.log(`${quantity} in ${variable}`);
      if (quantity === "energy") near(value, -0.669442, 1e-4);
      else near(value, 0.307, 0.01);
    }
  },
});
