// Preloaded into a run, to kill it at one step of its third save. KILL_AT names the step.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";

const { writeFileSync, renameSync } = fs;
let saves = 0;

function reach(step) {
  if (saves === 3 && step === process.env.KILL_AT) process.kill(process.pid, "SIGKILL");
}

fs.writeFileSync = (target, contents, options) => {
  if (typeof target !== "number") return writeFileSync(target, contents, options);
  saves++;
  const half = contents.length >> 1;
  writeFileSync(target, contents.subarray(0, half));
  reach("half written");
  writeFileSync(target, contents.subarray(half));
};

fs.renameSync = (from, to) => {
  reach("before the rename");
  renameSync(from, to);
  reach("after the rename");
};

syncBuiltinESMExports();
