/** Imaginary-time gates, each laid along a path of neighbouring sites as a chain of operators. */
import { contract } from "../autodiff/contract.ts";
import { svd } from "../autodiff/factorize.ts";
import { exp, matmul, reshape, scale } from "../autodiff/operations.ts";
import { type Cell, tensorAt } from "../model/cell.ts";
import { termsOn } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { BONDS, onPatches, type PatchTerm } from "../model/patches.ts";
import { actingOn, isAmong, type Position, plus, type Term } from "../model/term.ts";
import { mapSpectrum } from "../tensor/factorize.ts";
import { identity, type Tensor } from "../tensor/tensor.ts";

export interface Gate {
  readonly path: readonly Position[];
  /** One for each site of the path: [link before, out, in, link after]. */
  readonly chain: readonly Tensor[];
  /** How often one tensor stands on the path. The gate lasts that many time steps. */
  readonly repeats: number;
}

/** The shortest ways along the border of the term's patch that pass all its sites, without their reverses. */
function pathsOf({ sites, corner, extent: [width, height] }: PatchTerm): Position[][] {
  const line = (count: number, at: (i: number) => Position): Position[] =>
    Array.from({ length: count }, (_, i) => plus(corner, at(i)));
  if (width === 1 || height === 1) return [line(width * height, (i) => (width === 1 ? [0, i] : [i, 0]))];
  const border = [
    ...line(width - 1, (i) => [i, 0]),
    ...line(height - 1, (i) => [width - 1, i]),
    ...line(width - 1, (i) => [width - 1 - i, height - 1]),
    ...line(height - 1, (i) => [0, height - 1 - i]),
  ];
  const paths = border.map((_, start) => {
    const round = [...border.slice(start), ...border.slice(0, start)];
    return round.slice(0, 1 + round.findLastIndex((site) => isAmong(sites, site)));
  });
  const shortest = Math.min(...paths.map((path) => path.length));
  return paths.filter((path) => path.length === shortest);
}

const exponential = (operator: Tensor, factor: number): Tensor =>
  mapSpectrum(operator, (values) => exp(scale(values, factor)));

function chainOf(gate: Term, path: readonly Position[], d: number): Tensor[] {
  const { operator } = actingOn(
    gate,
    path.filter((site) => isAmong(gate.sites, site)),
    d,
  );
  let rest = reshape(operator, [1, ...operator.shape]);
  return path.map((site) => {
    const [link, size] = rest.shape;
    if (!isAmong(gate.sites, site)) return contract("a b, s S -> a s S b", identity(link), identity(d));
    if (size === d) return reshape(rest, [link, d, d, 1]);
    const split = contract("a s t S T -> (a s S) (t T)", reshape(rest, [link, d, size / d, d, size / d]));
    const { u, s, vh } = svd(split, { cutoff: 1e-14 });
    rest = reshape(matmul(s, vh), [s.shape[0], size / d, size / d]);
    return reshape(u, [link, d, d, s.shape[0]]);
  });
}

/** Gates whose product evolves a state on this cell by the imaginary time `tau`. */
export function gatesOf(model: Model, cell: Cell, tau: number): Gate[] {
  // The terms add up to the energy per site, but each place has a gate of its own.
  const time = tau * cell.origins.length * model.lattice.basis.length;
  return onPatches(termsOn(model, cell), cell, model.dimension, BONDS).flatMap((term) => {
    const paths = pathsOf(term);
    return paths.map((path) => {
      const tensors = path.map((position) => tensorAt(cell, position));
      const repeats = Math.max(...tensors.map((own) => tensors.filter((other) => other === own).length));
      const gate = {
        sites: term.sites,
        operator: exponential(term.operator, (-time * repeats) / paths.length),
      };
      return { path, chain: chainOf(gate, path, model.dimension), repeats };
    });
  });
}
