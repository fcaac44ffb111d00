/** Text files as editors and papers leave them. */
import { parse, TomlError } from "smol-toml";
import { InputError } from "../errors.ts";
import { plainSigns } from "../model/syntax.ts";

function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  return (first === 0xfe && second === 0xff) || (first === 0 && second > 0) ? "utf-16be" : "utf-8";
}

/** Reads UTF-8 or UTF-16, with or without a byte-order mark, and with any line ends. */
export const decodeText = (bytes: Uint8Array): string =>
  new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r\n?/g, "\n");

/** A number as typed or pasted, such as −1.5×10^-3; NaN if the text is anything else. */
export function readNumber(text: string): number {
  const plain = plainSigns(text).trim();
  return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(plain) ? Number(plain) : Number.NaN;
}

/** Strings and comments, or else a run of anything but those. */
const TOML_PIECES = /"""[\s\S]*?"""|'''[\s\S]*?'''|"(?:[^\n]*?[^\\\n])??(?:\\\\)*"|'[^'\n]*'|#.*|([^"'#]+)/gm;

export function parseToml(text: string): Record<string, unknown> {
  try {
    return parse(text.replace(TOML_PIECES, (piece, bare?: string) => (bare ? plainSigns(bare) : piece)));
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const cause = error.message.split("\n")[0].replace("Invalid TOML document: ", "");
    throw new InputError(`line ${error.line}, column ${error.column}: not valid TOML: ${cause}`);
  }
}
