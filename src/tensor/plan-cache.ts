/** Keeps what is known about each network, by its notation and its tensors' legs. */
import type { PlannedContraction } from "./contract.ts";
import type { Leg } from "./leg.ts";
import type { Bundle, Operand } from "./network.ts";
import { Tensor } from "./tensor.ts";

/** A tree with one level for each notation, number type and leg, which is quicker than a key built of them. */
interface Node {
  readonly children: Map<string | Leg | boolean, Node>;
  /** The last round in which it was asked for. */
  round: number;
  contraction?: PlannedContraction;
  result?: Pick<Bundle, "legs" | "shape">;
}

/** A block-sparse plan holds the charge of each state of its legs. So many of them take about 25 MiB. */
const CHARGES_BEFORE_PRUNING = 2 ** 21;

const root: Node = { children: new Map(), round: 0 };
let round = 0;
let newCharges = 0;

function child({ children }: Node, key: string | Leg | boolean): Node {
  let node = children.get(key);
  if (!node) {
    node = { children: new Map(), round };
    children.set(key, node);
  }
  node.round = round;
  return node;
}

function descendant(parent: Node, notation: string, operands: readonly Operand[]): Node {
  let node = child(parent, notation);
  for (const operand of operands) {
    if (operand instanceof Tensor) {
      node = child(node, operand.isComplex);
      for (const leg of operand.legs) node = child(node, leg);
    } else node = child(descendant(node, operand.notation, operand.tensors), "");
  }
  return node;
}

export const knownOf = (
  notation: string,
  operands: readonly Operand[],
): Pick<Node, "contraction" | "result"> => descendant(root, notation, operands);

export function notePlanned({ plan }: PlannedContraction): void {
  for (const charges of plan.blocks?.charges ?? []) newCharges += charges.length;
}

export const forgetAllPlans = (): void => root.children.clear();

function prune({ children }: Node): void {
  for (const [key, node] of children) {
    if (node.round < round) children.delete(key);
    else prune(node);
  }
}

/**
 * Ends a round of a long loop. The sectors of an environment change as a search goes on, and the plans for the old ones would pile
 * up. So once there are many, those that this round has not used are dropped.
 */
export function forgetUnusedPlans(): void {
  if (newCharges > CHARGES_BEFORE_PRUNING) {
    prune(root);
    newCharges = 0;
  }
  round++;
}
