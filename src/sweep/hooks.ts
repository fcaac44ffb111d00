/** How a sweep tells its caller what is going on. */
import type { SearchHooks } from "../commands/optimize.ts";
import type { SweepPoint } from "./standing.ts";

export type OnNews = (sentence: string) => void;

export interface SweepHooks extends SearchHooks {
  /** Called when work on a point begins, and again when it has finished or failed. */
  readonly onPoint?: (point: SweepPoint) => void;
  /** @internal Called with each sentence about queues and waiting. */
  readonly onNews?: OnNews;
}
