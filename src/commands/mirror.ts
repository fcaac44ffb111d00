/** The option `mirror` of the commands that read a state. */
import { InputError } from "../errors.ts";
import type { StateFile } from "../io/checkpoint.ts";
import { mirrored, mirroredCell } from "../io/foreign/mirror.ts";
import { AUTO } from "../model/definition.ts";

interface MirrorOptions {
  readonly cell?: string;
  readonly mirror?: boolean;
}

/** The options for what follows the reflection. `cell` describes the file, so it is reflected with the state. */
export function afterMirror<Options extends MirrorOptions>(options: Options): Options {
  const { cell, mirror } = options;
  return mirror
    ? { ...options, mirror: undefined, cell: cell && cell !== AUTO ? mirroredCell(cell) : cell }
    : options;
}

export const mirroredIfAsked = (state: StateFile, { mirror }: MirrorOptions): StateFile =>
  mirror ? mirrored(state) : state;

/** For a command that has been given no state. */
export function refuseMirror({ mirror }: MirrorOptions): void {
  if (mirror) throw new InputError("--mirror goes with a state file, and none is given");
}
