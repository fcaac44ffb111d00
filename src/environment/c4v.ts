import { normalize } from "../autodiff/operations.ts";
import { symmetrize } from "../state/c4v.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { boundaryRim, convergeRim, type Rim } from "./c4v-converge.ts";
import { differentiableRim } from "./c4v-implicit.ts";
import type { Scheme } from "./environment.ts";
import { boundaryVector, isClassical, layersOf } from "./layers.ts";

const asRim = ([spectrum, edge, block]: readonly Tensor[]): Rim => ({ spectrum, edge, block });

/** CTMRG for the C4v-symmetric part of one tensor: one corner and one edge serve all four sides. */
export function c4vScheme(tensor: Tensor): Scheme {
  const site = symmetrize(tensor);
  const unit = normalize(site);
  const layers = layersOf(unit);
  const fits = ({ edge }: Rim): boolean =>
    edge.shape[1] === layers.shape[0] && edge.isComplex === site.isComplex;
  return {
    converge(warmStart, goal) {
      const isWarm = warmStart?.length === 3 && fits(asRim(warmStart));
      const start = isWarm ? asRim(warmStart) : boundaryRim(boundaryVector(site, site.shape[1]));
      const { spectrum, edge, block, ...convergence } = convergeRim(start, layers, goal);
      return { ...convergence, chi: spectrum.size, warmStart: [spectrum, edge, block] };
    },
    surround({ warmStart }, solver) {
      const { corner, edge } = differentiableRim(asRim(warmStart), layers, solver);
      // A classical site keeps its norm, which is part of the partition function.
      const [corners, edges, sites] = [corner, edge, isClassical(site) ? site : unit].map((t) => [
        t,
        t,
        t,
        t,
      ]);
      return [{ corners, edges, sites }];
    },
  };
}
