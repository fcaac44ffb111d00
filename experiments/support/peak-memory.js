// Loaded into a process under test, whose peak memory it reports on descriptor 3.
import { writeSync } from "node:fs";

process.on("exit", () => writeSync(3, String(1024 * process.resourceUsage().maxRSS)));
