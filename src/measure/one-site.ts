/** Quantities that need only the environment of one site. */

import { contract } from "../autodiff/contract.ts";
import { add, conj, divide, hermitianPart, onLegs, regroup, scale } from "../autodiff/operations.ts";
import type { Environment, NetworkEnvironment } from "../environment/environment.ts";
import { InputError } from "../errors.ts";
import type { Position } from "../geometry/position.ts";
import { layerCrossings } from "../state/signs.ts";
import { KetBraSite, type Site } from "../state/site.ts";
import { dualsOf } from "../tensor/leg.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { filledWith } from "./diagrams.ts";
import { diagramsFor } from "./networks.ts";

const siteAt = (environment: NetworkEnvironment, position: Position): Site =>
  environment.around(position).views[0];

/** All but the site at `position`, as a tensor on its bonds. */
export const oneSiteEnvironment = (environment: NetworkEnvironment, position: Position): Tensor =>
  onLegs(
    diagramsFor(environment).oneSiteEnvironment(environment, position),
    dualsOf(siteAt(environment, position).bonds),
  );

/** The mean of a classical observable, given as the site's tensor with the observable inserted. */
export function expectation(
  environment: Environment,
  insertion: Tensor,
  position: Position = [0, 0],
): Tensor {
  const site = siteAt(environment, position);
  if (site.kind !== "classical")
    throw new InputError("expectation is for classical networks; a state has a densityMatrix");
  const rest = oneSiteEnvironment(environment, position);
  return divide(filledWith(rest, insertion), filledWith(rest, site.closed()));
}

/** ln Z per site of a classical network. */
export function logPartitionFunction(environment: Environment): Tensor {
  if (siteAt(environment, [0, 0]).kind !== "classical")
    throw new InputError("logPartitionFunction is for classical networks");
  const { origins } = environment.cell;
  const { logWeight } = diagramsFor(environment);
  return scale(origins.map((origin) => logWeight(environment, origin)).reduce(add), 1 / origins.length);
}

/** The matrix N [bra bonds, ket bonds] of the state's norm as a function of one site A, with ⟨A|N|A⟩ = 1. */
export function normMatrix(environment: NetworkEnvironment, position: Position): Tensor {
  const site = siteAt(environment, position);
  if (!(site instanceof KetBraSite))
    throw new Error("only a ket and a bra that are apart have a norm matrix");
  const names = (name: (i: number) => string): string => site.bonds.map((_, i) => name(i)).join(" ");
  const kets = names((i) => `b${i}`);
  const bras = names((i) => `B${i}`);
  const pairs = names((i) => `b${i} B${i}`);
  const split = regroup(
    `${names((i) => `(b${i} B${i})`)} -> ${pairs}`,
    oneSiteEnvironment(environment, position),
  );
  const crossings = environment.parities ? layerCrossings(kets.split(" "), bras.split(" ")) : [];
  const matrix = contract(`${pairs} -> (${bras}) (${kets}); ${crossings}`, split);
  const ket = regroup(`s ${kets} -> s (${kets})`, site.ket);
  return hermitianPart(divide(matrix, contract("s i, i j, s j ->", conj(ket), matrix, ket)));
}
