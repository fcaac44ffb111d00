// Preloaded into a sweep's processes. After the second save (or number FAULT_SAVE) of a checkpoint whose name holds
// FAULT_POINT, the process is killed, or, given FAULT_HOLD, stands still for as long as that file exists.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";

const { FAULT_POINT: point, FAULT_HOLD: hold, FAULT_SAVE: save = "2" } = process.env;
const rename = fs.renameSync;
let saves = 0;

fs.renameSync = (from, to) => {
  rename(from, to);
  if (!/seed\d+\.arrow$/.test(to) || !to.includes(point) || ++saves !== Number(save)) return;
  if (!hold) process.kill(process.pid, "SIGKILL");
  fs.appendFileSync(`${hold}.log`, `${process.pid}\n`);
  while (fs.existsSync(hold)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
};
syncBuiltinESMExports();
