/** Turns what people type, or paste from a paper, into the one spelling that the readers know. */
import { InputError } from "../errors.ts";

/** What a parameter or an operator may be called. */
export const NAME = /[\p{L}_][\p{L}\d_]*/gu;

export const isName = (text: string): boolean => text.match(NAME)?.[0] === text;

/** Letters that Unicode has twice, such as µ and μ, become one. */
export const plainName = (name: string): string => name.normalize("NFKC");

/** It leaves × and ·, which mean different things between vectors. */
const plainSignsButProducts = (text: string): string =>
  text
    .replace(/[\u2212\u2010-\u2014]/g, "-")
    .replace(/\u22c5/g, "·")
    .replace(/\u2217/g, "*")
    .replace(/[\u00a0\u2009\u202f]/g, " ")
    .replace(/[⁻⁺]?[⁰¹²³⁴-⁹]+/g, (power) => `^${power.normalize("NFKC").replace("\u2212", "-")}`)
    .replace(/(?<![\w.^/*×·]\s*|[\w.])(\d+\.?\d*) ?[*×·] ?10\^([-+]?\d+)(?![\d.^])/g, "$1e$2");

/** Spells the signs that come with a pasted number as the keyboard's, and 2×10⁻³ as 2e-3. */
export const plainSigns = (text: string): string => plainSignsButProducts(text).replace(/[×·]/g, "*");

const FRACTION = /[¼-¾⅐-⅞]/g;
const withSlash = (fraction: string): string => fraction.normalize("NFKC").replace("\u2044", "/");

/** A word from a list, such as a model's or a lattice's name: "Spin ½" becomes "spin-1/2". */
export const plainWord = (word: string): string =>
  plainSigns(word)
    .trim()
    .toLowerCase()
    .replace(FRACTION, withSlash)
    .replace(/[\s_]+/g, "-");

const NUMBER = String.raw`(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?`;
const NOT_IN_NAME = String.raw`(?<![\p{L}\d_.])`;
const pattern = (source: string): RegExp => new RegExp(source, "gu");

/** S^z, S_z, S^{z} and σ_z; S+ and S⁻ before a site's number. */
const COMPONENT = pattern(String.raw`${NOT_IN_NAME}([Sσ])[\^_]?(?:\{([xyz])\}|([xyz])(?![\p{L}\d_]))`);
const LADDER = pattern(String.raw`${NOT_IN_NAME}([Sσ])(?:[\^_]\{[-+−]\}|[\^_][-+−]|[-+−](?=\[\d)|[⁺⁻])`);
/** The gap between two factors that stand side by side. A name before a bracket is a function, or a table. */
const SIDE_BY_SIDE = pattern(
  String.raw`(?<=[\])])\s*(?=\p{L}|\((?!\)))|(?<=${NOT_IN_NAME}${NAME.source})\s+(?=\p{L})`,
);
const ROOT = pattern(String.raw`√\s*(${NUMBER}|${NAME.source})?`);
/** A number before a name or a bracket, with any sign before it that makes the product ambiguous. */
const COEFFICIENT = pattern(
  String.raw`([/^]\s*-?\s*|\*\*\s*-?\s*)?${NOT_IN_NAME}(${NUMBER})(?![\d.]|[eE][-+]?\d)\s*(${NAME.source}|(?=\())`,
);

/** Where the factor begins that ends the text: a name or a bracket, with the brackets that follow it. */
function startOfLastFactor(text: string): number {
  let start = text.length;
  for (let depth = 0; start > 0; start--) {
    const character = text[start - 1];
    if (")]".includes(character)) depth++;
    else if (depth === 0 && !/[\p{L}\d_]/u.test(character)) break;
    else if ("([".includes(character)) depth--;
  }
  return start;
}

/** Puts * between factors that stand side by side. After a / or a ^, papers differ on what that means. */
const withProductSigns = (text: string): string =>
  text.replace(SIDE_BY_SIDE, (_, gap: number) => {
    const start = startOfLastFactor(text.slice(0, gap));
    const [, sign] = /([/^%]|\*\*)\s*-?\s*$/.exec(text.slice(0, start)) ?? [];
    if (!sign) return "*";
    const factor = text.slice(start, gap);
    throw new InputError(
      `${sign}${factor} before a factor is ambiguous; write ${sign}(${factor}*…) or ${sign}${factor}*…`,
    );
  });

/** Words and signs that mean the same as those of the keyboard. */
const SYNONYMS = new Map(
  Object.entries({
    and: "&&",
    or: "||",
    mod: "%",
    "≥": ">=",
    "≤": "<=",
    "≠": "!=",
    arcsin: "asin",
    arccos: "acos",
    arctan: "atan",
    ln: "log",
  }),
);
const SYNONYM = pattern(
  String.raw`(?<=[\s)])(?:and|or|mod)(?=[\s(])|[≥≤≠]|${NOT_IN_NAME}(?:arc(?:sin|cos|tan)|ln)(?=\s*\()`,
);

/** Those of papers and of other languages that are written otherwise here. The nearest known name would mislead. */
const FOREIGN = new Map(
  Object.entries({ e: "exp(…)", dag: "hc(…)", not: "!(…)", "&": "&&", "|": "||", "===": "==" }),
);

export const foreignSpelling = (typed: string): InputError | undefined =>
  FOREIGN.has(typed)
    ? new InputError(`write ${FOREIGN.get(typed)} in place of ${typed === "dag" ? "†" : typed}`)
    : undefined;

/** `isOwn` tells the names that the user has declared, which keep their meaning. */
export function plainFormula(text: string, isOwn: (name: string) => boolean): string {
  const operators = text
    .replace(COMPONENT, (typed, letter: string, braced?: string, bare?: string) => {
      const axis = braced ?? bare ?? "";
      if (isOwn(typed) || isOwn(letter)) return typed;
      return letter === "S" ? `S${axis}` : axis.toUpperCase();
    })
    .replace(LADDER, (typed, letter: string) => {
      if (isOwn(letter)) return typed;
      const [name, sign] = /[+⁺]/.test(typed) ? ["Sp", "+"] : ["Sm", "−"];
      if (letter === "S") return name;
      // Papers differ by this factor of 2.
      throw new InputError(
        `${typed} is ambiguous; write ${name} for (σx ${sign} iσy)/2, or 2*${name} for σx ${sign} iσy`,
      );
    })
    .replace(/(?<=[↑↓†])(?=\p{L})(?!up|dn)/gu, " ")
    .replace(/_?↑/g, "up")
    .replace(/_?↓/g, "dn")
    .replace(/\^?†(up|dn)?/g, "$1dag")
    .replace(SYNONYM, (word) => (isOwn(word) ? word : (SYNONYMS.get(word) ?? word)));
  const withCoefficients = plainSignsButProducts(operators)
    .replace(/(?<=[\])])\s*\.\s*(?=[\p{L}(])/gu, "·")
    .replace(/(?<=\d)[¼-¾⅐-⅞]/g, (fraction) => {
      throw new InputError(`a number stands before ${fraction}; put + or * between them`);
    })
    .replace(
      pattern(String.raw`(${FRACTION.source})\s*([\p{L}(√])?`),
      (_, fraction: string, next?: string) => `(${withSlash(fraction)})${next ? `*${next}` : ""}`,
    )
    .replace(ROOT, (_, radicand?: string) => (radicand ? `sqrt(${radicand})` : "sqrt"))
    .replace(COEFFICIENT, (typed, before: string | undefined, number: string, name: string) => {
      if (before) {
        const [sign, factor] = [before.trim(), name || "(…)"];
        throw new InputError(
          `${typed.trim()} is ambiguous; write ${sign}(${number}*${factor}) or ${sign}${number}*${factor}`,
        );
      }
      // Python writes the imaginary unit as 1j.
      return `${number}*${name === "j" && !isOwn(name) ? "i" : name}`;
    });
  return withProductSigns(withCoefficients);
}
