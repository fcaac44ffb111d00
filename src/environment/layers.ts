/** A site of the network that is contracted: a classical model's one layer, or a ket with its bra. */
import { contract } from "../autodiff/contract.ts";
import { conj, reshape } from "../autodiff/operations.ts";
import { bundle } from "../tensor/contract.ts";
import type { Bundle, Operand } from "../tensor/network.ts";
import { identity, Tensor, tensor } from "../tensor/tensor.ts";

/** A site whose ket and bra are already one tensor [ket, bra, up, left, down, right]. */
const isFused = (site: Tensor): boolean => site.shape.length === 6;

/** Legs [up, left, down, right], each fusing the ket's bond with the bra's. */
export const doubleLayer = (ket: Tensor, bra: Tensor = ket): Bundle =>
  isFused(ket)
    ? bundle("s s u l d r -> u l d r", ket)
    : bundle("s u l d r, s U L D R -> (u U) (l L) (d D) (r R)", ket, conj(bra));

const OPEN = "s u l d r, S U L D R -> s S (u U) (l L) (d D) (r R)";

/** The same with the physical legs left open, in front: [ket, bra, up, left, down, right]. */
export const openLayer = (ket: Tensor): Operand => (isFused(ket) ? ket : bundle(OPEN, ket, conj(ket)));

export const fused = (ket: Tensor): Tensor => contract(OPEN, ket, conj(ket));

/** The site as seen with each of its sides on top. */
export function fourViews(site: Tensor): Tensor[] {
  const legs = ["", "s ", "s S "][site.shape.length - 4];
  return ["u l d r", "r u l d", "d r u l", "l d r u"].map((turned) =>
    contract(`${legs}u l d r -> ${legs}${turned}`, site),
  );
}

export const isClassical = (site: Tensor): boolean => site.shape.length === 4;

export const layersOf = (site: Tensor): Operand => (isClassical(site) ? site : doubleLayer(site));

/** The same operands made of other tensors, which are listed as by `tensorsOf`. */
export function withTensors(operands: readonly Operand[], tensors: readonly Tensor[]): Operand[] {
  const rest = [...tensors];
  return operands.map((operand) =>
    operand instanceof Tensor
      ? (rest.shift() as Tensor)
      : { ...operand, tensors: rest.splice(0, operand.tensors.length) },
  );
}

/**
 * What closes a bond of the given extent at the rim of the lattice. A ket is joined to its bra. A single
 * layer gets uneven weights, so that an ordered phase picks one of its states.
 */
export const boundaryVector = (site: Tensor, extent: number): Tensor =>
  isClassical(site)
    ? tensor(
        [extent],
        Array.from({ length: extent }, (_, i) => 1 / (1 + i)),
      )
    : reshape(identity(extent), [extent ** 2]);
