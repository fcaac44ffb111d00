/** Text files as editors and papers leave them. */
import { parse, TomlError } from "smol-toml";
import { InputError, messageOf } from "../errors.ts";
import { plainSigns } from "../model/spelling.ts";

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
  return /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(plain) ? Number(plain) : Number.NaN;
}

function requireText(text: string): void {
  if (text.trim() === "") throw new InputError("it is empty");
  if (text.includes("\0")) throw new InputError("it is not a text file in UTF-8 or UTF-16");
}

/** What `decodeText` leaves of a letter in an old code page, which cannot be told from its bytes. */
const UNDECODED = "\ufffd";
const notUnicode = (line: number): InputError =>
  new InputError(`line ${line}: a character is not in UTF-8; save the file as UTF-8`);

/**
 * Strings and comments, or else a run of anything but those. A string that is left open matches too,
 * or the search would begin anew at each quote in it.
 */
const TOML_PIECES =
  /"""(?:\\[\s\S]?|[^\\])*?(?:"{3,5}|$)|'''[\s\S]*?(?:'{3,5}|$)|"[^"\\\n]*(?:\\.[^"\\\n]*)*"?|'[^'\n]*'?|#[^\n]*|([^"'#]+)/g;

/** TOML wants quotes around a key such as Δ, and around a value such as 1/3. It knows only straight ones, which a word processor curls. */
function quotingAdvice(line = ""): string {
  const bare = [...line.matchAll(TOML_PIECES)].map(([, piece = ""]) => piece).join("");
  // A curly quote at the end of a straight string leaves that open.
  if (/[“”„‘’]/.test(bare) || /^[^"#]*"[^"]*[“”][^"]*$/.test(line))
    return `; its quotes must be straight: ${line.trim().replace(/[“”„]/g, '"').replace(/[‘’]/g, "'")}`;
  const [, key, value] = /^\s*([^\s="'#[]+)\s*=\s*([^\s#][^#]{0,60}?)\s*(?:#|$)/.exec(line) ?? [];
  if (!key) return "";
  const isToml = /^["'[{]|^(true|false)$/.test(value) || !Number.isNaN(readNumber(value));
  const mended = `${/^[\w.-]+$/.test(key) ? key : `"${key}"`} = ${isToml || /["']|\d,\d/.test(value) ? value : `"${value}"`}`;
  return mended === `${key} = ${value}` ? "" : `; write ${mended}`;
}

export function parseToml(text: string): Record<string, unknown> {
  requireText(text);
  const lines = text.split("\n");
  // A lost letter does no harm in a comment or a description.
  const spoilt = lines.findIndex(
    (line) => line.split("#")[0].includes(UNDECODED) && !/^\s*description\s*=/.test(line),
  );
  if (spoilt >= 0) throw notUnicode(spoilt + 1);
  try {
    return parse(text.replace(TOML_PIECES, (piece, bare?: string) => (bare ? plainSigns(bare) : piece)));
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    if (lines[error.line - 1]?.includes(UNDECODED)) throw notUnicode(error.line);
    const cause = error.message.split("\n")[0].replace("Invalid TOML document: ", "");
    throw new InputError(
      `line ${error.line}, column ${error.column}: not valid TOML: ${cause}${quotingAdvice(lines[error.line - 1])}`,
    );
  }
}

/** Strings, or else a run of anything between them. */
const JSON_PIECES = /"[^"\\]*(?:\\.[^"\\]*)*"?|([^"]+)/g;

/** Python writes NaN and Infinity bare, which JSON does not allow. As text, they are refused with their place. */
const strictJson = (bare: string): string => plainSigns(bare).replace(/NaN|-?Infinity/g, '"$&"');

export function parseJson(text: string): unknown {
  requireText(text);
  const strict = text.replace(JSON_PIECES, (piece, bare?: string) => (bare ? strictJson(bare) : piece));
  try {
    return JSON.parse(strict);
  } catch (error) {
    const [cause, position] = messageOf(error).split(/(?: in JSON)? at position (\d+)/);
    const place = position ? `line ${strict.slice(0, Number(position)).split("\n").length}: ` : "";
    throw new InputError(`${place}not valid JSON: ${cause.replace(/[^ -~]+/g, " ")}`);
  }
}
