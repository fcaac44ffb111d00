/** The entry of the thread in which a job runs when it can be signalled. Every job must be listed here. */

import type { MessagePort } from "node:worker_threads";
import { serveJobs } from "../run/thread-server.ts";
import { CUBIC_EVOLUTION } from "./cubic/evolution.ts";
import { curveJob } from "./curve/job.ts";
import { CURVE_METHODS } from "./curve/methods.ts";
import { IMAGINARY_TIME } from "./evolution/job.ts";
import { GROUND_STATE } from "./ground-state/job.ts";
import { MEASUREMENT } from "./measurement/job.ts";
import { PLAQUETTE_SEARCH } from "./plaquette/job.ts";
import { GREEN_FUNCTION } from "./projection/job.ts";
import { SAMPLED_SEARCH } from "./sampling/job.ts";
import { EXCITATIONS } from "./spectrum/job.ts";

export const serve = (port: MessagePort): void =>
  serveJobs(port, [
    GROUND_STATE,
    SAMPLED_SEARCH,
    IMAGINARY_TIME,
    CUBIC_EVOLUTION,
    MEASUREMENT,
    EXCITATIONS,
    GREEN_FUNCTION,
    PLAQUETTE_SEARCH,
    ...CURVE_METHODS.map(curveJob),
  ]);
