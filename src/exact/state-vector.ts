/** A state of a finite lattice, written out in full. It knows nothing of fermions. */

import { contract } from "../autodiff/contract.ts";
import { normalize, reshape } from "../autodiff/operations.ts";
import { parseCell, periodOf } from "../geometry/cell.ts";
import type { Peps } from "../state/peps.ts";
import { scalar, type Tensor } from "../tensor/tensor.ts";

/**
 * One row of length 1, with the first site in reading order as its slowest index. Sites join one by one:
 *
 *     [      the sites so far      ]
 *       |      |         up     |
 *     done  before  left-[site]-right  after
 *                        down
 */
export function stateVector({ cell, sites }: Peps): Tensor {
  const [width] = periodOf(parseCell(cell));
  const hanging = Array.from({ length: width }, () => 1);
  const product = (extents: number[]): number => extents.reduce((a, b) => a * b, 1);
  const whole = sites.reduce((sofar, site, i) => {
    const [x, [, up, left, down]] = [i % width, site.shape];
    const [before, after] = [product(hanging.slice(0, x)), product(hanging.slice(x + 1))];
    hanging[x] = down;
    return contract(
      "done before left up after, s up left down right -> done s before down right after",
      reshape(sofar, [sofar.size / (before * left * up * after), before, left, up, after]),
      site,
    );
  }, scalar(1));
  return normalize(reshape(whole, [1, whole.size]));
}
