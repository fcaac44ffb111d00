// Runs a tiny search, so that V8 compiles what searches use, and keeps that code for the command's start.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { cacheFile, loadCommand } from "../bin/load.js";

const { main, script } = loadCommand();
const folder = mkdtempSync(join(tmpdir(), "tapeps-"));
for (const stream of [process.stdout, process.stderr]) stream.write = (_text, done) => done?.();
await main([
  "optimize",
  "heisenberg",
  "--chi",
  "2",
  "--max-iterations",
  "2",
  "--backend",
  "portable",
  "--out",
  join(folder, "run.arrow"),
]);
rmSync(folder, { recursive: true });
writeFileSync(cacheFile, script.createCachedData());
