/** A state of one tensor is held in a frame that turns from site to site. Larger cells use the physical spins. */
import { contract } from "../autodiff/contract.ts";
import { adjoint, matmul } from "../autodiff/operations.ts";
import { identity, type Tensor } from "../tensor/tensor.ts";
import type { Cell } from "./cell.ts";
import type { Model } from "./model.ts";
import { turnAboutY } from "./site-space.ts";
import type { Position, Term } from "./term.ts";
import { realIfPossible } from "./values.ts";

export const usesSpiral = ({ spiral }: Model, cell: Cell): boolean =>
  spiral !== undefined && cell.labels.length === 1;

const together = (factors: readonly Tensor[]): Tensor =>
  factors.reduce((joint, factor) => contract("a A, s S -> (a s) (A S)", joint, factor), identity(1));

/** Takes the physical leg of the tensor at `position` from the spiral's frame to the physical one. */
export function frameAt({ spiral = [0, 0], space, lattice }: Model, [x, y]: Position): Tensor {
  const turn = space.spin ? turnAboutY(space.spin, spiral[0] * x + spiral[1] * y) : identity(space.dimension);
  return together(lattice.basis.map(() => turn));
}

/** The term as it acts on tensors that are each in the frame of the position that `seenFrom` gives. */
export function inFrame(
  model: Model,
  { sites, operator }: Term,
  seenFrom = (site: Position): Position => site,
): Term {
  const frame = together(sites.map((site) => frameAt(model, seenFrom(site))));
  return { sites, operator: realIfPossible(matmul(adjoint(frame), operator, frame)) };
}
