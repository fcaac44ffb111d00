// `npm start` finds the Heisenberg ground state. `npm start -- ARGS` runs any command, or changes that one.
import { loadCommand } from "../bin/load.js";

const DEMO = ["optimize", "heisenberg", "-D", "3", "--chi", "32", "--time-limit", "40s"];
const args = process.argv.slice(2);
const isCommand = args.length > 0 && !args[0].startsWith("-");
process.exitCode = await loadCommand().main(isCommand ? args : [...DEMO, ...args]);
