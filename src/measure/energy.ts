import { contract } from "../autodiff/contract.ts";
import { add, real } from "../autodiff/operations.ts";
import type { Environment } from "../environment/environment.ts";
import { InputError } from "../errors.ts";
import type { Model } from "../model/model.ts";
import { actingOn, anchored, gathered, moved, type Position, type Term } from "../model/term.ts";
import { formatShape, type Tensor } from "../tensor/tensor.ts";
import { densityMatrix } from "./density-matrix.ts";

const BOND: readonly Position[] = [
  [0, 0],
  [1, 0],
];

/** In a C4v state all bonds are alike, so every term can be moved onto one. */
function foldedTerms({ terms, space }: Model): Term[] {
  const onBond = (term: Term): Term => moved(anchored(term, space.dimension), ([x, y]) => [x + y, 0]);
  return gathered(terms.map((term) => actingOn(onBond(term), BOND, space.dimension)));
}

const folded = new WeakMap<Model, Term[]>();

/** tr(ρ·operator), for a Hermitian operator. */
export const mean = (density: Tensor, operator: Tensor): Tensor =>
  real(contract("i j, j i ->", density, operator));

/** The energy per site of the state whose environment is given. */
export function energy(model: Model, environment: Environment): Tensor {
  const { shape } = environment.around([0, 0]).sites[0];
  if (shape.length !== 5 || shape[0] !== model.space.dimension) {
    throw new InputError(
      `the model ${model.name} needs a tensor [${model.space.dimension}, up, left, down, right], not ${formatShape(shape)}`,
    );
  }
  const terms = folded.get(model) ?? foldedTerms(model);
  folded.set(model, terms);
  return terms.map(({ sites, operator }) => mean(densityMatrix(environment, sites), operator)).reduce(add);
}
