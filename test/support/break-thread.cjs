// Preloaded into every thread of a run. BREAK says which one ends or hangs, once the run is under way.
const { existsSync } = require("node:fs");
const { parentPort, workerData } = require("node:worker_threads");

const [fate, victim] = process.env.BREAK.split("-");
const isJob = parentPort && !workerData;
const port = victim === "job" ? isJob && parentPort : workerData?.port;
let hasIterated = false;

// A listener of its own would take the messages that wait, so this rides on those that are sent.
if (port) {
  const send = port.postMessage.bind(port);
  port.postMessage = (message, transfer) => {
    const isStep = message.reply ? message.reply.row !== undefined : message.results !== undefined;
    if (isStep && hasIterated) {
      if (fate === "hang") Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
      process.exit(3);
    }
    hasIterated ||= isStep && existsSync("a.arrow");
    send(message, transfer);
  };
}
