/** B†·H·B and B†·N·B from finite differences of the ordinary energy and norm, on a cell that fits the wave. */
import { contract } from "../../src/autodiff/contract.ts";
import { add, onLegs, withoutCharges } from "../../src/autodiff/operations.ts";
import { ctmrg } from "../../src/environment/contract-network.ts";
import type { Environment } from "../../src/environment/environment.ts";
import { asWaves, type Sector } from "../../src/excitations/basis.ts";
import { ketsOf } from "../../src/excitations/vacuum.ts";
import { inequivalentSiteAt, parseCell, positionsOf } from "../../src/geometry/cell.ts";
import type { Position } from "../../src/geometry/position.ts";
import { energy } from "../../src/measure/energy.ts";
import type { Model } from "../../src/model/model.ts";
import { fittedTo, inNumbers, type Peps } from "../../src/state/peps.ts";
import { timesComplex } from "../../src/tensor/elementwise.ts";
import { normOf } from "../../src/tensor/entries.ts";
import type { Tensor } from "../../src/tensor/tensor.ts";

/** ln(Z₁₁·Z₀₀ / Z₁₀·Z₀₁). Summed over a cell, the scales of the corners and edges cancel. */
function logNormAt({ around }: Environment, [x, y]: Position): number {
  const [own, left, above, diagonal] = [
    [x, y],
    [x - 1, y],
    [x, y - 1],
    [x - 1, y - 1],
  ].map(([i, j]) => around([i, j]));
  const { corners: c, edges: t } = own;
  const ring = c.flatMap((corner, side) => [corner, t[side]]);
  const [whole, corners, noColumn, noRow] = [
    contract("a b, b U c, c d, d R e, e f, f D g, g h, h L a, U L D R ->", ...ring, own.views[0].closed()),
    contract("a b, b c, c d, d a ->", c[0], left.corners[1], diagonal.corners[2], above.corners[3]),
    contract(
      "a b, b c, c m d, d e, e f, f m a ->",
      c[0],
      left.corners[1],
      left.edges[1],
      left.corners[2],
      c[3],
      t[3],
    ),
    contract(
      "a b, b m c, c d, d e, e m f, f a ->",
      c[0],
      t[0],
      c[1],
      above.corners[2],
      above.edges[2],
      above.corners[3],
    ),
  ].map((z) => Math.log(normOf(z)));
  return whole + corners - noColumn - noRow;
}

/** Per tensor of the state's own cell. The model must have no spiral, and `row` must keep the parity of the fermions. */
export function byDifferences(
  model: Model,
  state: Peps,
  { k, charge }: Sector,
  row: Tensor,
  { cell, chi, step }: { cell: string; chi: number; step: number },
): { h: number; n: number } {
  const tensors = ketsOf(state);
  const waves = asWaves(tensors, charge, row);
  const positions = positionsOf(parseCell(cell));
  const valuesAt = (amplitude: number, phase: number): number[] => {
    const sites = positions.map(([x, y]) => {
      const site = inequivalentSiteAt(tensors.cell, [x, y]);
      const ket = withoutCharges(tensors.kets[site]);
      const angle = k[0] * x + k[1] * y + phase;
      const wave = onLegs(withoutCharges(waves[site]), ket.legs);
      return add(ket, timesComplex(wave, [amplitude * Math.cos(angle), amplitude * Math.sin(angle)]));
    });
    const environment = ctmrg(fittedTo(model, inNumbers({ cell, sites }, true)), { chi, tolerance: 1e-13 });
    const logNorm = positions.reduce(
      (sum, at, i) => sum + logNormAt(environment, at) + 2 * Math.log(normOf(sites[i])),
      0,
    );
    return [model.lattice.basis.length * energy(model, environment).item(), logNorm / positions.length];
  };
  const centre = valuesAt(0, 0);
  const around = [0, 1, 2, 3].map((quarter) => valuesAt(step, (quarter * Math.PI) / 2));
  const [h, n] = centre.map(
    (value, i) =>
      (tensors.kets.length * around.reduce((sum, own) => sum + own[i] - value, 0)) / 4 / step ** 2,
  );
  return { h, n };
}
