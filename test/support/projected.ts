/** The total energy of a state of spins ½ within Sz = 0, on the tape. */
import { applySum } from "../../src/exact/apply.ts";
import {
  detach,
  divide,
  inner,
  multiply,
  type Peps,
  real,
  scale,
  subtract,
  type Tensor,
  tensor,
} from "../../src/index.ts";
import { type Cluster, hamiltonianOn } from "../../src/model/cluster.ts";
import { stateVector } from "./state-vector.ts";

export function projectedEnergy(cluster: Cluster, state: Peps): Tensor {
  const whole = stateVector(state);
  const isInSector = (_: unknown, index: number): number =>
    Number(2 * index.toString(2).replaceAll("0", "").length === state.sites.length);
  const vector = multiply(whole, tensor(whole.shape, Array.from({ length: whole.size }, isInSector)));
  const image = applySum(cluster, hamiltonianOn(cluster), detach(vector));
  // H is applied off the tape. It is Hermitian, so the ket adds as much to the derivative as the bra.
  const half = real(inner(vector, image));
  return divide(subtract(scale(half, 2), detach(half)), real(inner(vector, vector)));
}
