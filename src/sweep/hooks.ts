/** How a sweep tells its caller what is going on. */
import type { CurveRow } from "../jobs/curve/job.ts";
import type { TrotterRow } from "../jobs/evolution/job.ts";
import type { ProgressReport } from "../jobs/records.ts";
import type { RunHooks } from "../run/driver.ts";
import type { SweepPoint } from "./standing.ts";

export type OnNews = (sentence: string) => void;

/** What one iteration of a point's run reports. */
export type IterationReport = ProgressReport | ((CurveRow | TrotterRow) & { readonly seconds: number });

export interface SweepHooks<Row = IterationReport> extends RunHooks<Row> {
  /** Called when work on a point begins, and again when it has finished or failed. */
  readonly onPoint?: (point: SweepPoint) => void;
  /** @internal Called with each sentence about queues and waiting. */
  readonly onNews?: OnNews;
}
