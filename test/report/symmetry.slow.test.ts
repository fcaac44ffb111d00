import { expect, it } from "vitest";
import { optimize } from "../../src/index.ts";
import { inScratchFolders } from "../support/files.ts";
import { htmlOf } from "./pages.ts";

inScratchFolders();

it("says what a state conserves, and lists the charges of its bonds", async () => {
  const quick = { chi: 4, starts: 1, maxIterations: 0, threads: 1 };
  const { state } = await optimize("heisenberg", { ...quick, cell: "c4v", conserve: "sz" });
  const html = await htmlOf(state, { chi: 4, qPoints: 0, distance: 1 });
  expect(html).toContain("<dt>conserved</dt><dd>Sz</dd>");
  expect(html).toContain("<td>0, 1</td><td>all</td>");
});
