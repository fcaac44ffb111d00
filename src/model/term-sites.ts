/** The sites of one term, and how an operator on one of them becomes a matrix on all. */
import { contract } from "../autodiff/contract.ts";
import { add, multiply, subtract } from "../autodiff/operations.ts";
import { InputError, unknownName } from "../errors.ts";
import { normOf } from "../tensor/entries.ts";
import { byParity, crossings, hasOdd, joint, type Parities, signOf } from "../tensor/parity.ts";
import { diagonalMatrix, identity, type Tensor } from "../tensor/tensor.ts";
import { operatorNames, type SiteSpace, vectorOn } from "./site-space.ts";
import type { Value } from "./values.ts";

export interface TermSites {
  readonly spaces: readonly SiteSpace[];
  /** The operators of all the lattice's kinds of site. A sum leaves out the parts that need one which its own sites lack. */
  readonly elsewhere?: readonly string[];
  /** The numbers of those that exist, if the term is clipped at an edge. An operator on any other counts as 1. */
  readonly present?: readonly number[];
}

/** A site lacks an operator, which on a lattice with several kinds of site need not be a slip. */
export class MissingOperator extends InputError {
  constructor(
    readonly operator: string,
    message: string,
  ) {
    super(message);
  }
}

const MAX_MATRIX = 1024;

export function requireSmallEnough(spaces: readonly SiteSpace[], advice = ""): void {
  const states = spaces.reduce((product, { dimension }) => product * dimension, 1);
  if (states <= MAX_MATRIX) return;
  const names = [...new Set(spaces.map(({ name }) => name))].join(" and ");
  throw new InputError(
    `${spaces.length} sites of ${names} have ${states} states; the limit is ${MAX_MATRIX}${advice}`,
  );
}

export const jointParities = ({ spaces, present = [...spaces.keys()] }: TermSites): number[] =>
  joint(...present.map((i) => spaces[i].parities));

const oddPart = (operator: Tensor, states: Parities): Tensor =>
  multiply(
    operator,
    byParity([states, states], ([out, into]) => out ^ into),
  );

export const hasOddPart = (operator: Tensor, states: Parities): boolean =>
  hasOdd(states) && normOf(oddPart(operator, states)) > 1e-12 * normOf(operator);

/** An operator of the site `index`, as one on all of `spaces`. Its odd part passes the fermions of the sites before its own. */
export function embedded(local: Tensor, spaces: readonly SiteSpace[], index: number): Tensor {
  const passed = jointParities({ spaces: spaces.slice(0, index) });
  const after = identity(jointParities({ spaces: spaces.slice(index + 1) }).length);
  const behind = (before: Tensor, own: Tensor): Tensor =>
    contract("a A, s S, b B -> (a s b) (A S B)", before, own, after);
  const { parities } = spaces[index];
  if (!hasOddPart(local, parities)) return behind(identity(passed.length), local);
  const odd = oddPart(local, parities);
  return add(
    behind(identity(passed.length), subtract(local, odd)),
    behind(diagonalMatrix(passed.map(signOf)), odd),
  );
}

export function operatorAt(
  name: string,
  index: number,
  { spaces, present = [...spaces.keys()] }: TermSites,
): Value {
  const isOnTerm = Number.isInteger(index) && index >= 0 && index < spaces.length;
  const space = spaces[isOnTerm ? index : 0];
  const vector = vectorOn(space, name);
  const local = space.operators.get(name);
  if (!vector && !local) {
    const { message } = unknownName("operator", name, operatorNames(space));
    throw new MissingOperator(name, message);
  }
  if (!isOnTerm)
    throw new InputError(
      `${name}[${index}] is not on this term, whose sites are numbered 0 to ${spaces.length - 1}`,
    );
  const own = present.indexOf(index);
  if (own < 0 && vector) throw new InputError(`the vector ${name} cannot be clipped at an edge`);
  if (own < 0) return 1;
  const existing = present.map((i) => spaces[i]);
  return local ? embedded(local, existing, own) : (vector ?? []).map((part) => embedded(part, existing, own));
}

/** Moves the state of each listed site to the next, and that of the last to the first. */
export function cycle(order: readonly number[], { spaces, present }: TermSites): Tensor {
  const all = [...spaces.keys()];
  if (order.length < 2 || all.filter((i) => order.includes(i)).length < order.length)
    throw new InputError("cycle takes two or more different sites of its term, as in cycle(0, 1)");
  if (order.some((i) => `${spaces[i].parities}` !== `${spaces[order[0]].parities}`))
    throw new InputError("cycle takes sites that have the same states");
  if (present && present.length < spaces.length) throw new InputError("a cycle cannot be clipped at an edge");
  const source = (i: number): number => (order.includes(i) ? (order.at(order.indexOf(i) - 1) as number) : i);
  const legs = (prefix: string): string => all.map((i) => prefix + i).join(" ");
  const wires = all.map((i) => `out${i} in${source(i)}`).join(", ");
  return contract(
    `${wires}, ${legs("in")} -> (${legs("out")}) (${legs("in")})`,
    ...spaces.map(({ dimension }) => identity(dimension)),
    byParity(
      spaces.map(({ parities }) => parities),
      (parities) => signOf(crossings(parities, all.map(source))),
    ),
  );
}
