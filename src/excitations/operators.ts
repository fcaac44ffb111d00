/** What a one-site operator makes of the ground state: O(q)|ψ⟩ = Σ exp(iq·r)·O(r)|ψ⟩, as a B in each sector that it reaches. */

import { contract } from "../autodiff/contract.ts";
import { add, adjoint, matmul, scale, withoutCharges } from "../autodiff/operations.ts";
import { phaseOf } from "../autodiff/tangents.ts";
import { type Coordinates, pointOf } from "../geometry/lattice.ts";
import type { Position } from "../geometry/position.ts";
import { evaluateOperator } from "../model/expression.ts";
import type { Model } from "../model/model.ts";
import { onTensors } from "../model/on-tensors.ts";
import { whereDefined } from "../model/placement.ts";
import { hasOperator, holdsSpins } from "../model/site-space.ts";
import { frameAt, isWhole, usesSpiral } from "../model/spiral.ts";
import type { Charge } from "../tensor/charge.ts";
import { timesComplex } from "../tensor/elementwise.ts";
import { normOf } from "../tensor/entries.ts";
import { Random } from "../tensor/random.ts";
import { matrixOf, type Tensor } from "../tensor/tensor.ts";
import { evenCharges, rowOf, type Sector } from "./basis.ts";
import { FAINT_PART } from "./tuning.ts";
import type { Kets } from "./vacuum.ts";

/** An operator on each basis site that has it, as a matrix on the whole tensor. */
export type SiteOperator = readonly { readonly basis: number; readonly matrix: Tensor }[];

export const siteOperator = (text: string, model: Model): SiteOperator =>
  whereDefined(model, [...model.spaces.keys()], (basis) => ({
    basis,
    matrix: onTensors(
      [[0, 0, basis]],
      evaluateOperator(text, model.allParameters, [model.spaces[basis]]),
      model,
    ).operator,
  }));

/** What neutrons, light or a quench of the tunnelling couple to. */
export const usualOperators = (model: Model): string[] =>
  [...(holdsSpins(model) ? ["Sx", "Sy", "Sz"] : []), "n", "b", "bdag"].filter((name) =>
    hasOperator(model, name),
  );

const TURN = 2 * Math.PI;

const isSameWave = (a: Position, b: Position): boolean =>
  a.every((angle, i) => isWhole((angle - b[i]) / TURN));

/** One term of an operator's Fourier series along a spiral. `shift` is what it adds to the wave vector. */
interface Harmonic {
  readonly shift: Position;
  partOf(matrix: Tensor): Tensor;
}

/** In a spiral's frame, an operator on a spin S turns with the multiples of its q up to 2S. So 4S + 1 angles tell them apart. */
function harmonicsOf(model: Model, { cell }: Kets): Harmonic[] {
  const { spiral, spaces } = model;
  if (!spiral || !usesSpiral(model, cell)) return [{ shift: [0, 0], partOf: (matrix) => matrix }];
  const { q } = spiral;
  const most = q.some(Boolean) ? Math.max(...spaces.map(({ dimension }) => dimension)) - 1 : 0;
  const orders = Array.from({ length: 2 * most + 1 }, (_, i) => i - most);
  const frames = orders.map((step) => {
    const turns = step / orders.length;
    return frameAt(model, q[0] ? [turns / q[0], 0] : [0, turns && turns / q[1]]);
  });
  return orders.map((order) => ({
    shift: [TURN * order * q[0], TURN * order * q[1]],
    partOf: (matrix) =>
      frames
        .map((frame, i) =>
          timesComplex(
            matmul(adjoint(frame), matrix, frame),
            phaseOf((-TURN * order * orders[i]) / orders.length),
          ),
        )
        .map((term) => scale(term, 1 / orders.length))
        .reduce(add),
  }));
}

const dot = (a: readonly number[], b: readonly number[]): number => a[0] * b[0] + a[1] * b[1];

/** The phase that the momentum q gains from one tensor to the next. */
export const stepPhases = ({ lattice: { vectors } }: Model, q: Coordinates): Position => [
  dot(q, vectors[0]),
  dot(q, vectors[1]),
];

/** The B of O(q)|ψ⟩ in a sector, as a row. Its norm is S(q) per lattice site. Nothing, if the operator does not reach the sector. */
export function operatorRow(
  model: Model,
  tensors: Kets,
  operator: SiteOperator,
  q: Coordinates,
  sector: Sector,
): Tensor | undefined {
  const { cell, kets } = tensors;
  const k = stepPhases(model, q);
  const harmonics = harmonicsOf(model, tensors).filter(({ shift }) =>
    isSameWave([k[0] + shift[0], k[1] + shift[1]], sector.k),
  );
  if (harmonics.length === 0) return undefined;
  const waves = cell.origins.map((origin, site) => {
    // The wave has the phase of the tensor's position, and each basis site lies a little beyond that.
    const parts = operator.flatMap(({ basis, matrix }) => {
      const phase = phaseOf(dot(q, pointOf(model.lattice, [...origin, basis])) - dot(k, origin));
      return harmonics.map(({ partOf }) => timesComplex(partOf(matrix), phase));
    });
    return contract("s S, S u l d r -> s u l d r", parts.reduce(add), withoutCharges(kets[site]));
  });
  const row = rowOf(tensors, sector.charge, waves);
  const size = Math.max(...operator.map(({ matrix }) => normOf(matrix)));
  return normOf(row) > FAINT_PART * size
    ? scale(row, (cell.origins.length * model.lattice.basis.length) ** -0.5)
    : undefined;
}

/** Random entries leave no part out, so this reaches every sector that any operator on one lattice site does. */
function genericOperator(model: Model): SiteOperator {
  const random = Random.seeded(1);
  return model.spaces.map(({ dimension, parities }, basis) => {
    const own = matrixOf(dimension, dimension, (i, j) =>
      parities[i] === parities[j] ? 1 + random.uniform() : 0,
    );
    return { basis, matrix: onTensors([[0, 0, basis]], own, model).operator };
  });
}

/** The sectors that hold the momentum q: those with these `charges`, or else all that an operator on one lattice site reaches. */
export function sectorsAt(
  model: Model,
  tensors: Kets,
  q: Coordinates,
  charges?: readonly Charge[],
): Sector[] {
  const [kx, ky] = stepPhases(model, q);
  const waves = harmonicsOf(model, tensors)
    .map(({ shift }): Position => [kx + shift[0], ky + shift[1]])
    .filter((k, i, all) => all.findIndex((other) => isSameWave(k, other)) === i);
  const sectors = waves.flatMap((k) => (charges ?? evenCharges(tensors)).map((charge) => ({ k, charge })));
  if (charges) return sectors;
  // The basis sites' parts may cancel at this q, and the sector still holds modes.
  const parts = genericOperator(model);
  return sectors.filter((sector) => parts.some((part) => operatorRow(model, tensors, [part], q, sector)));
}
