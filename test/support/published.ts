/** Other groups' states, which tests read from a folder beside the project where there is one. */
import { existsSync } from "node:fs";
import { packagePath } from "../../src/package.ts";

export const publishedState = (relative: string): string => packagePath(`../shared/states/${relative}`);

export const hasPublishedStates: boolean = existsSync(publishedState("README.md"));
