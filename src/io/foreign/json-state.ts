/** Tells the JSON states of peps-torch and YASTN apart. */
import type { StateFile } from "../checkpoint.ts";
import { parseLargeJson, pepsTorchState } from "./peps-torch.ts";
import { isYastn, yastnState } from "./yastn.ts";

/** `cell` is the user's word on the tiling, which YASTN's files do not need. */
export function jsonState(text: string, cell?: string): StateFile {
  const json = parseLargeJson(text);
  return isYastn(json) ? yastnState(json) : pepsTorchState(text, json, cell);
}
