// Loaded into a process under test, whose peak memory it reports on descriptor 3. As an ES module, it would slow that process's start.
const { writeSync } = require("node:fs");
const { peakBytes } = require("./peak-bytes.cjs");

process.on("exit", () => writeSync(3, String(peakBytes())));
