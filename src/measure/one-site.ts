/** Quantities that need only the rim around one site. */
import { contract } from "../autodiff/contract.ts";
import { add, conj, divide, hermitianPart, log, norm, reshape, subtract } from "../autodiff/operations.ts";
import type { Environment, Surroundings } from "../environment/environment.ts";
import { isClassical } from "../environment/layers.ts";
import { InputError } from "../errors.ts";
import type { Position } from "../model/term.ts";
import type { Operand } from "../tensor/network.ts";
import type { Tensor } from "../tensor/tensor.ts";

/**
 *   C ─ b ─ T ─ c ─ C
 *   a       ║ u     e
 *   T ═ l ═   ═ r ═ T
 *   i       ║ d     f
 *   C ─ h ─ T ─ g ─ C
 */
const RIM = "a b, b u c, c e, e r f, f g, g d h, h i, i l a";
const rimOf = ({ corners, edges }: Surroundings): Tensor[] =>
  corners.flatMap((corner, side) => [corner, edges[side]]);

const filled = (around: Surroundings, site: Operand): Tensor =>
  contract(`${RIM}, u l d r ->`, ...rimOf(around), site);

/** The mean of a classical observable, given as the site's tensor with the observable inserted. */
export function expectation(environment: Environment, insertion: Tensor): Tensor {
  const around = environment.around([0, 0]);
  if (!isClassical(around.sites[0]))
    throw new InputError("expectation is for classical networks; a state has a densityMatrix");
  return divide(filled(around, insertion), filled(around, around.sites[0]));
}

/** ln Z per site of a classical network: what one site adds, less what its row and its column add. */
export function logPartitionFunction(environment: Environment): Tensor {
  const around = environment.around([0, 0]);
  if (!isClassical(around.sites[0])) throw new InputError("logPartitionFunction is for classical networks");
  const { corners, edges } = around;
  const strip = (top: number): Tensor => {
    const [first, second, third, fourth] = [0, 1, 2, 3].map((side) => corners[(top + side) % 4]);
    return contract(
      "a b, b m c, c e, e g, g m h, h a ->",
      first,
      edges[top],
      second,
      third,
      edges[top + 2],
      fourth,
    );
  };
  const logSize = (t: Tensor): Tensor => log(norm(t));
  const gained = add(
    logSize(filled(around, around.sites[0])),
    logSize(contract("a b, b c, c e, e a ->", ...corners)),
  );
  return subtract(gained, add(logSize(strip(0)), logSize(strip(1))));
}

/** The matrix N [bra bonds, ket bonds] of the state's norm as a function of one site A, with ⟨A|N|A⟩ = 1. */
export function normMatrix(environment: Environment, position: Position): Tensor {
  const around = environment.around(position);
  const [site] = around.sites;
  const hole = reshape(
    contract(`${RIM} -> u l d r`, ...rimOf(around)),
    site.shape.slice(1).flatMap((bond) => [bond, bond]),
  );
  const matrix = contract("u U l L d D r R -> (U L D R) (u l d r)", hole);
  const flat = reshape(site, [site.shape[0], matrix.shape[0]]);
  return hermitianPart(divide(matrix, contract("s i, i j, s j ->", conj(flat), matrix, flat)));
}
