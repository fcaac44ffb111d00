/** A search that begins on c3v, and goes on without that symmetry. */
import { readFileSync, writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { measure, optimize, resume } from "../../src/index.ts";
import { scratchPath } from "../support/scratch.ts";

/** Kitaev's model, without its advice against the small D that keeps this quick. */
function kitaevAtAnyD(): string {
  const path = scratchPath("kitaev.toml");
  writeFileSync(path, readFileSync("models/kitaev.toml", "utf8").replace(/^leastD.*$/m, ""));
  return path;
}

it("ends lower than a search that is told to stay on c3v, and resumes across the change", async () => {
  const model = kitaevAtAnyD();
  const options = { D: 2, chi: 8, starts: 1 };
  const named = await optimize(model, { ...options, cell: "c3v" });
  expect(named.cell).toBe("c3v");

  const maxIterations = named.iterations + 20;
  const whole = await optimize(model, { ...options, maxIterations });
  expect(whole.cell).toBe("1x1");
  expect(whole.energy).toBeLessThan(named.energy);
  expect(measure(whole.state, { chi: 24 }).energy).toBeCloseTo(whole.energy, 4);

  const out = scratchPath("run.arrow");
  await optimize(model, { ...options, maxIterations: named.iterations - 1, out });
  await resume(out, { maxIterations: named.iterations + 1 });
  expect((await resume(out, { maxIterations })).energy).toBe(whole.energy);
});
