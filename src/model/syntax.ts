/** Parses the expressions of model files. They become trees that are walked, never code that is run. */
import { createRequire } from "node:module";
import { InputError, messageOf, quote } from "../errors.ts";
import { plainFormula } from "./spelling.ts";

export type Syntax =
  | { readonly type: "Literal"; readonly value: unknown; readonly raw: string }
  | { readonly type: "Identifier"; readonly name: string }
  | { readonly type: "UnaryExpression"; readonly operator: string; readonly argument: Syntax }
  | {
      readonly type: "BinaryExpression";
      readonly operator: string;
      readonly left: Syntax;
      readonly right: Syntax;
    }
  | { readonly type: "CallExpression"; readonly callee: Syntax; readonly arguments: readonly Syntax[] }
  | {
      readonly type: "MemberExpression";
      readonly computed: boolean;
      readonly object: Syntax;
      readonly property: Syntax;
    }
  | { readonly type: "ArrayExpression"; readonly elements: readonly (Syntax | null)[] }
  | {
      readonly type: "Compound" | "SequenceExpression" | "ConditionalExpression" | "ThisExpression";
    };

const MAX_LENGTH = 4000;
const MAX_DEPTH = 64;

const jsep = createRequire(import.meta.url)("jsep") as {
  (text: string): Syntax;
  addBinaryOp(sign: string, precedence: number): void;
};
/** jsep's number for the precedence of a product. */
const OF_PRODUCT = 10;
for (const sign of ["·", "×"]) jsep.addBinaryOp(sign, OF_PRODUCT);

function checkSize(text: string): void {
  let depth = 0;
  for (const character of text) {
    if ("([".includes(character) && ++depth > MAX_DEPTH) {
      throw new InputError(`the expression is nested deeper than the limit of ${MAX_DEPTH}`);
    }
    if (")]".includes(character)) depth--;
  }
  if (text.length > MAX_LENGTH)
    throw new InputError(`the expression has ${text.length} characters; the limit is ${MAX_LENGTH}`);
  if (new RegExp(`([-+!~]\\s*){${MAX_DEPTH}}`).test(text)) {
    throw new InputError(`the expression has more signs in a row than the limit of ${MAX_DEPTH}`);
  }
}

/**
 * jsep reads -a^2 as (-a)^2 and forgets brackets. So a bracketed (-a) is first spelt (-1*a), and any
 * sign that is then still on the base of a power belongs outside it, as on paper.
 */
export function signOutsidePower(node: Syntax): Syntax {
  if (node.type !== "BinaryExpression" || node.operator !== "**" || node.left.type !== "UnaryExpression")
    return node;
  return { ...node.left, argument: { ...node, left: node.left.argument } };
}

const ORDERINGS = ["<", "<=", ">", ">="];

/** 0 < x < 3 means what it does on paper. */
export function unchained(node: Syntax): Syntax {
  if (node.type !== "BinaryExpression" || !ORDERINGS.includes(node.operator)) return node;
  const { left } = node;
  if (left.type !== "BinaryExpression" || !ORDERINGS.includes(left.operator)) return node;
  return { ...node, operator: "&&", right: { ...node, left: left.right } };
}

/** `isOwn` tells the names that the user has declared. */
export function parseExpression(text: string, isOwn: (name: string) => boolean): Syntax {
  checkSize(text);
  if (/\bh\.c\./i.test(text))
    throw new InputError(`cannot read ${quote(text)}: write the conjugate out, as in A + hc(A)`);
  try {
    // As JavaScript's "exclusive or", ^ would bind more loosely than a sum.
    return jsep(
      plainFormula(text, isOwn)
        .replaceAll("^", "**")
        .replace(/\(\s*-/g, "(-1*"),
    );
  } catch (error) {
    throw new InputError(`cannot read ${quote(text)}: ${messageOf(error)}`);
  }
}
