/** The options that say where a command computes. */

import { type BackendOptions, useBackendForCall } from "../backend/backend.ts";

/** Without any of them, the back end in use stays. */
export function applyMachine({ backend, threads, device }: BackendOptions): void {
  if (backend || threads || device !== undefined) useBackendForCall({ backend, threads, device });
}
