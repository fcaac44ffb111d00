/** Tells the JSON states of peps-torch and YASTN apart. */
import type { StateFile } from "../checkpoint.ts";
import { parseLargeJson, pepsTorchState } from "./peps-torch.ts";
import { isIpess, refuseOtherDialects } from "./peps-torch-dialects.ts";
import { ipessState } from "./peps-torch-ipess.ts";
import { isYastn, yastnState } from "./yastn.ts";

/** `cell` is the user's word on the tiling, which YASTN's files do not need. */
export function jsonState(text: string, cell?: string): StateFile {
  const json = parseLargeJson(text);
  if (isYastn(json)) return yastnState(json);
  refuseOtherDialects(json);
  return isIpess(json) ? ipessState(json) : pepsTorchState(text, json, cell);
}
