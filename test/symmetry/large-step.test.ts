import { expect, it } from "vitest";
import { contract } from "../../src/autodiff/contract.ts";
import { conj } from "../../src/autodiff/operations.ts";
import { SQUARE_MOVE } from "../../src/environment/ctmrg/symmetric-move.ts";
import { operandOf } from "../../src/environment/ctmrg/symmetric-scheme.ts";
import { bondOf, boundaryCtm, cornerOf, symmetricStep } from "../../src/environment/ctmrg/symmetric-step.ts";
import { BondTruncation } from "../../src/environment/ctmrg/truncation.ts";
import { loadModel } from "../../src/index.ts";
import { networkOf } from "../../src/state/network.ts";
import { boundaryVector } from "../../src/state/site.ts";
import { expectClose } from "../support/compare.ts";
import { symmetricState } from "../support/states.ts";

it("grows a large edge sector by sector as one contraction would", () => {
  const state = symmetricState(loadModel("heisenberg"), {
    cell: "c4v",
    conserve: "sz",
    complex: false,
    D: 8,
  });
  const [[own]] = networkOf(state).views;
  const site = operandOf(own);
  let ctm = boundaryCtm(boundaryVector(own, 0));
  const truncation = new BondTruncation(100, bondOf(ctm));
  for (let step = 0; step < 4; step++)
    ctm = symmetricStep(SQUARE_MOVE, ctm, site, 100, truncation, false).tensors;
  const { edge, subspace } = ctm;
  expect(edge.shape[0]).toBeGreaterThan(94);
  expectClose(
    SQUARE_MOVE.grow(cornerOf(ctm), edge, site, subspace).edge,
    contract("b l j, b u x, u l d r, x r k -> j d k", conj(subspace), edge, site, subspace),
    1e-12,
  );
});
