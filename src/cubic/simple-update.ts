/**
 * The simple update on the cubic lattice (Vlaar and Corboz, "Simulation of three-dimensional quantum systems with projected
 * entangled-pair states").
 */

import { contract } from "../autodiff/contract.ts";
import { normalize, onLegs } from "../autodiff/operations.ts";
import { gated } from "../evolve/chain.ts";
import { bondGate } from "../evolve/gates.ts";
import { compressed } from "../evolve/growing/compress.ts";
import { untapedQr } from "../tensor/factorize.ts";
import { UNIT_LEG } from "../tensor/leg.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { transient } from "../tensor/transient.ts";
import { numbered, type Weighted, weightOn, withOnBonds } from "./weighted.ts";

const BONDS = numbered("b", 6);

/** The small factor of a tensor that meets a gate on `bond`, as [before, x, physical, after]. The other five bonds have their whole weights. */
function reduced(
  network: Weighted,
  index: number,
  bond: number,
): { core: Tensor; restore(core: Tensor): Tensor } {
  const withWeights = (tensor: Tensor, exponent: number): Tensor =>
    withOnBonds(
      tensor,
      BONDS.map((_, own) => (own === bond ? undefined : weightOn(network, index, own, exponent))),
    );
  const tensor = withWeights(network.tensors[index], 0.5);
  const [offset, physical, ...legs] = tensor.legs;
  const others = BONDS.toSpliced(bond, 1).join(" ");
  const isForwards = bond < 3;
  const { q, r } = untapedQr(
    contract(`o s ${BONDS.join(" ")} -> (o ${others}) (${isForwards ? `s b${bond}` : `b${bond} s`})`, tensor),
  );
  const [before, after] = isForwards ? [UNIT_LEG, legs[bond]] : [legs[bond], UNIT_LEG];
  const ends = isForwards ? `a x s b${bond}` : `b${bond} x s a`;
  const isometry = onLegs(q, [offset, ...legs.toSpliced(bond, 1), q.legs[1]]);
  return {
    core: contract("x a s b -> a x s b", onLegs(r, [q.legs[1].dual, before, physical, after])),
    restore: (core) =>
      normalize(
        withWeights(contract(`o ${others} x, ${ends} -> o s ${BONDS.join(" ")}`, isometry, core), -0.5),
      ),
  };
}

/** A gate on the bond that leaves the sublattice `from` forwards along `axis`. */
function afterGate(
  network: Weighted,
  from: number,
  axis: number,
  chain: readonly Tensor[],
  D: number,
): Weighted {
  const parts = [reduced(network, from, axis), reduced(network, 1 - from, 3 + axis)];
  const { row, values } = compressed(
    gated(
      parts.map(({ core }) => core),
      chain,
    ),
    { most: D, alternates: false },
  );
  const tensors = row.map((core, i) => parts[i].restore(core));
  return {
    tensors: from === 0 ? tensors : tensors.toReversed(),
    weights: network.weights.with(from, network.weights[from].with(axis, [...values[0]])),
  };
}

/** All six gates forth and back, for half of `tau` each way. `hamiltonians` has the matrix of each axis. */
export function simpleStep(
  start: Weighted,
  hamiltonians: readonly Tensor[],
  tau: number,
  D: number,
): Weighted {
  const gates = hamiltonians.flatMap((h, axis) => {
    const chain = bondGate(h, tau / 2, start.tensors[0].legs[1]);
    return [0, 1].map((from) => ({ from, axis, chain }));
  });
  return [...gates, ...gates.toReversed()].reduce(
    (network, { from, axis, chain }) => transient(() => afterGate(network, from, axis, chain, D)),
    start,
  );
}
