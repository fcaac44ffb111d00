// `npm start` finds the Heisenberg ground state. `npm start -- ARGS` runs any command, or changes that one.
const DEMO = ["optimize", "heisenberg", "-D", "3", "--chi", "32", "--time-limit", "40s"];
const args = process.argv.slice(2);
const isCommand = args.length > 0 && !args[0].startsWith("-");
if (!isCommand) process.argv.splice(2, 0, ...DEMO);
await import("../bin/tapeps.js");
