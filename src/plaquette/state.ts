/** A plaquette-renormalised state as the rest of the program sees it: its shapes, its symmetries, its energy and its density matrices. */

import { contract } from "../autodiff/contract.ts";
import { add, hermitianPart, real, scale } from "../autodiff/operations.ts";
import { InputError } from "../errors.ts";
import { modulo, parseCell, rectangle } from "../geometry/cell.ts";
import { formatSites, minus, type Position } from "../geometry/position.ts";
import type { Product } from "../measure/channel.ts";
import { type Moments, moments } from "../measure/moments.ts";
import { type PhysicalState, physicalStateFrom } from "../measure/physical-state.ts";
import { productsOf } from "../measure/variance.ts";
import { fitsCell, termsOn } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { periodOfSpiral } from "../model/spiral.ts";
import { realIfPossible } from "../model/values.ts";
import { symmetrize } from "../state/c4v.ts";
import type { Peps } from "../state/peps.ts";
import { hasOdd } from "../tensor/parity.ts";
import { matrixOf, type Tensor, tensor } from "../tensor/tensor.ts";
import { transient } from "../tensor/transient.ts";
import { PlaquetteNetwork } from "./contraction.ts";

/** One tensor T stands on every site, so the state is in the frame of the model's spiral, as on this cell. */
export const UNIFORM = parseCell("1x1");

export const sideOf = (cell: string): number => 2 ** parseCell(cell).labels.length;

function requireApart(sites: readonly Position[], side: number): void {
  if (new Set(sites.map((site) => `${site.map((x) => modulo(x, side))}`)).size < sites.length)
    throw new InputError(`on the torus ${side}x${side}, the sites ${formatSites(sites)} fall on each other`);
}

/** The terms of the energy per site, as products. It refuses a model that this ansatz cannot hold. */
export function energyProducts(model: Model, cell: string): Product[] {
  const side = sideOf(cell);
  if (hasOdd(model.parities)) throw new InputError("the plaquette ansatz is not available for fermions");
  if (!fitsCell(model, UNIFORM))
    throw new InputError(
      `the plaquette ansatz has the same tensor on every site, which ${model.name} does not allow`,
    );
  const period = periodOfSpiral(model);
  if (!period || period.some((length) => side % length !== 0))
    throw new InputError(`the spiral of ${model.name} does not close on the torus ${side}x${side}`);
  return termsOn(model, UNIFORM).flatMap((term) => {
    requireApart(term.sites, side);
    return productsOf(term, model.dimension);
  });
}

export const energyOf = (tensors: readonly Tensor[], products: readonly Product[]): Tensor =>
  real(new PlaquetteNetwork(tensors).mean(products));

/** As in the paper, each S treats its two legs alike, and T has the symmetry of the square if the model has. */
export function symmetricParts(model: Model): (tensors: readonly Tensor[]) => Tensor[] {
  const isSymmetric = fitsCell(model, parseCell("c4v"));
  return ([site, ...mergers]) => [
    isSymmetric ? symmetrize(site) : site,
    ...mergers.map((merger) => scale(add(merger, contract("a b c -> b a c", merger)), 0.5)),
  ];
}

/** Density matrices in the tensor's frame, as means over all translations. */
function averagedDensities({ sites: tensors }: Peps): (sites: readonly Position[]) => Tensor {
  const network = new PlaquetteNetwork(tensors);
  const [d] = tensors[0].shape;
  const known = new Map<string, Tensor>();
  function densityOn(sites: readonly Position[]): Tensor {
    requireApart(sites, network.side);
    const size = d ** sites.length;
    const stateOn = (joint: number, i: number): number => Math.floor(joint / d ** (sites.length - 1 - i)) % d;
    const entries = rectangle(size, size).map(([bra, ket]) => {
      const product = sites.map((site, i) => ({
        site,
        operator: matrixOf(d, d, (row, column) =>
          Number(row === stateOn(bra, i) && column === stateOn(ket, i)),
        ),
      }));
      return transient(() => network.mean([product]));
    });
    const [reals, imags] = [entries.map((own) => own.item()), entries.map((own) => own.imagParts()[0])];
    return realIfPossible(hermitianPart(tensor([size, size], reals, imags)));
  }
  return (sites) => {
    const offsets = sites.map((site) => minus(site, sites[0]));
    if (!known.has(`${offsets}`)) known.set(`${offsets}`, densityOn(offsets));
    return known.get(`${offsets}`) as Tensor;
  };
}

export const plaquetteMoments = (model: Model, state: Peps): Moments =>
  moments(model, UNIFORM, averagedDensities(state));

export const physicalPlaquetteState = (model: Model, state: Peps): PhysicalState =>
  physicalStateFrom(model, UNIFORM, averagedDensities(state));
