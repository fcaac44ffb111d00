const { existsSync, readFileSync } = require("node:fs");

const STATUS = "/proc/self/status";

/** The peak memory of this process. On Linux, `maxRSS` is at least what its parent held when it was started. */
exports.peakBytes = () => {
  const own = existsSync(STATUS) && /^VmHWM:\s*(\d+)/m.exec(readFileSync(STATUS, "utf8"));
  return 1024 * (own ? Number(own[1]) : process.resourceUsage().maxRSS);
};
