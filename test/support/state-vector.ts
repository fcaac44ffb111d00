/** A state of a finite lattice, written out in full: an oracle for the contractions that never do that. */
import { applySum } from "../../src/exact/apply.ts";
import { stateVector } from "../../src/exact/state-vector.ts";
import { parseCell } from "../../src/geometry/cell.ts";
import { inner, type Model, type Peps } from "../../src/index.ts";
import { hamiltonianOn, siteCount } from "../../src/model/cluster.ts";

export { stateVector };

/** Per lattice site. */
export function stateVectorEnergy(model: Model, state: Peps): number {
  const [cluster, vector] = [{ model, cell: parseCell(state.cell), periodic: false }, stateVector(state)];
  return inner(vector, applySum(cluster, hamiltonianOn(cluster), vector)).item() / siteCount(cluster);
}
