/** The option --ramp, which makes parameters depend on time. */

import { InputError, quote } from "../errors.ts";
import type { Model } from "../model/model.ts";
import { declaredName } from "../model/parameters.ts";

export function readRamp(model: Model, texts: readonly string[]): Record<string, string> | undefined {
  const entries = texts.map((text) => {
    const [, name, formula] = /^([^=]+)=(.+)$/.exec(text) ?? [];
    if (!name) throw new InputError(`--ramp ${quote(text)} must name a parameter, as in "h=3*(1-time)"`);
    return [declaredName(name.trim(), Object.keys(model.parameters)), formula];
  });
  if (new Set(entries.map(([name]) => name)).size < entries.length)
    throw new InputError("--ramp names one parameter twice");
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
