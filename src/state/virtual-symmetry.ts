/**
 * Finds a Z2 symmetry that a state's tensors have on their bonds alone, hidden by the choice of bases (Crone and
 * Corboz, "Detecting a Z2 topologically ordered phase from unbiased infinite projected entangled-pair state simulations").
 */
import { qr } from "../autodiff/factorize.ts";
import { add, adjoint, inner, matmul, normalize, power, real, scale } from "../autodiff/operations.ts";
import { parseCell } from "../geometry/cell.ts";
import { minimize } from "../optimize/minimize.ts";
import { Random } from "../tensor/random.ts";
import { matrixOf, type Tensor } from "../tensor/tensor.ts";
import { bondNumbers } from "./bonds.ts";
import { balanced, inGauge } from "./gauge.ts";
import { isComplexState, type Peps } from "./peps.ts";

export interface VirtualSymmetry {
  /** With the entries that break the symmetry removed. */
  readonly state: Peps;
  /** The parity operator on each leg, at 4·tensor + leg. */
  readonly parities: readonly Tensor[];
  /** The mean weight of the removed entries, in tensors of norm 1. */
  readonly violation: number;
}

const STARTS = 24;

/** The first half of a bond's states is even, and the middle one too. */
const parityOf = (size: number): Tensor =>
  matrixOf(size, size, (i, j) => (i !== j ? 0 : 2 * i < size ? 1 : -1));

const areAlike = (a: VirtualSymmetry, b: VirtualSymmetry): boolean =>
  a.parities.every((parity, i) => Math.abs(inner(parity, b.parities[i]).item()) > 0.99 * parity.shape[0]);

/** The different symmetries that a search from random bases comes to, the least violated first. */
export function virtualSymmetries(given: Peps): VirtualSymmetry[] {
  const cell = given.cell === "c4v" ? "1x1" : given.cell;
  const numbers = bondNumbers(parseCell(cell));
  const sites = balanced(parseCell(cell), given.sites, 1e-10, 2000);
  const bonds = [...new Set(numbers)];
  const sizes = bonds.map((bond) => sites[numbers.indexOf(bond) >> 2].shape[1 + (numbers.indexOf(bond) & 3)]);

  const paritiesIn = (bases: readonly Tensor[]): Tensor[] => {
    const own = bases.map((basis) => qr(basis).q).map((q) => matmul(q, parityOf(q.shape[0]), adjoint(q)));
    return numbers.map((bond) => own[bonds.indexOf(bond)]);
  };
  // A tensor may be even or odd, so it is the square of its parity that counts.
  const asymmetry = (bases: readonly Tensor[]): Tensor => {
    const images = inGauge(sites, paritiesIn(bases));
    return scale(sites.map((site, i) => power(real(inner(site, images[i])), 2)).reduce(add), -1);
  };

  const random = Random.seeded(1);
  const found = Array.from({ length: STARTS }, (): VirtualSymmetry => {
    const start = sizes.map((size) => qr(random.tensor([size, size], isComplexState(given))).q);
    const parities = paritiesIn(minimize(asymmetry, start, { gradientTolerance: 1e-9 }).point);
    const images = inGauge(sites, parities);
    const overlaps = sites.map((site, i) => inner(site, images[i]).item());
    return {
      state: {
        cell,
        sites: sites.map((site, i) => normalize(add(site, scale(images[i], overlaps[i] < 0 ? -1 : 1)))),
      },
      parities,
      violation: Math.max(
        0,
        overlaps.reduce((sum, overlap) => sum + (1 - Math.abs(overlap)) / 2, 0) / sites.length,
      ),
    };
  }).sort((a, b) => a.violation - b.violation);
  return found.filter((one, i) => !found.slice(0, i).some((earlier) => areAlike(earlier, one)));
}
