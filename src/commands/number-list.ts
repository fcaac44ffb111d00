/** Options that take several numbers: `16,32`, or a range `0:0.6:0.05`, or a mix of both. */
import * as z from "zod";
import { InputError, quote } from "../errors.ts";
import { readNumber } from "../io/text.ts";
import { evaluateNumber } from "../model/expression.ts";
import { validate } from "../validate.ts";

const MAX_LENGTH = 10_000;

/** A number, or a formula such as sqrt(3)/2. NaN, if the text is neither. */
export function readFormula(text: string): number {
  const plain = readNumber(text);
  try {
    return Number.isNaN(plain) ? evaluateNumber(text) : plain;
  } catch (error) {
    if (error instanceof InputError) return Number.NaN;
    throw error;
  }
}

/** START:END:STEP includes its end. Without STEP, it is 1. */
function readRange(text: string): number[] {
  const parts = text.split(":").map(readFormula);
  if (parts.length > 3 || !parts.every(Number.isFinite))
    throw new InputError(`${quote(text)} is not a finite number, or a range START:END:STEP`);
  if (parts.length === 1) return parts;
  const [start, end, step = 1] = parts;
  const steps = Math.floor((end - start) / (Math.abs(step) * Math.sign(end - start || 1)) + 1e-9);
  if (!(steps < MAX_LENGTH))
    throw new InputError(`the range ${quote(text)} has more values than the limit of ${MAX_LENGTH}`);
  if (step < 0 && end > start)
    throw new InputError(`the range ${quote(text)} rises, but its step is negative`);
  // Rounding must not turn 0.15 into 0.15000000000000002, since values name files.
  const digits = Math.min(100, Math.max(0, 12 - Math.floor(Math.log10(Math.abs(step)))));
  return Array.from({ length: steps + 1 }, (_, i) =>
    Number((start + i * Math.abs(step) * Math.sign(end - start)).toPrecision(15)),
  ).map((value) => Number(value.toFixed(digits)) + 0);
}

const readRanges = (text: string): number[] => text.split(",").flatMap(readRange);

export const readNumbers = (text: string): number[] => [...new Set(readRanges(text))];

/** One number, a list, or text for either. A value that comes again is dropped, unless it `mayRepeat`. */
export const numberList = (
  entry: z.ZodNumber,
  { mayRepeat = false } = {},
): z.ZodType<number[], number | readonly number[] | string> =>
  z
    .union(
      [z.number(), z.array(z.number()).min(1).readonly(), z.string()],
      "must be a number, or a list of them",
    )
    .transform((input, context) => {
      try {
        const values = typeof input === "string" ? readRanges(input) : [input].flat();
        return (mayRepeat ? values : [...new Set(values)]).map((value) => validate(entry, value));
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        context.issues.push({ code: "custom", message: error.message, input });
        return z.NEVER;
      }
    });
