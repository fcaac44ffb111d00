/**
 * Belief propagation: one vector on each bond, its message, stands for all that lies beyond it. That is exact for a lattice
 * without loops. At the fixed point, the messages are the weights of the simple update.
 */

import { contract } from "../../autodiff/contract.ts";
import { normalize, onLegs, regroup } from "../../autodiff/operations.ts";
import { inequivalentSiteAt } from "../../geometry/cell.ts";
import { plus } from "../../geometry/position.ts";
import { LEGS, STEPS } from "../../state/bonds.ts";
import type { Network } from "../../state/network.ts";
import { boundaryVector } from "../../state/site.ts";
import { identity, type Tensor } from "../../tensor/tensor.ts";
import { transient } from "../../tensor/transient.ts";
import { directionChange } from "../directions.ts";
import type { Surroundings } from "../environment.ts";
import { inParts, memoryOfSteps, type Scheme } from "../scheme.ts";
import { closedByCorners } from "../strip.ts";

/** For each inequivalent site, the messages that reach it from above, the left, below and the right. */
type Messages = readonly (readonly Tensor[])[];

const messagesIn = ({ views }: Network, warmStart: readonly Tensor[]): Messages =>
  inParts(views.length, warmStart);

/**
 * A site passes on, through each bond, what it gets from the other three.
 *
 *            message
 *               ║
 *   message ═ site ═  →  the new message to the right
 *               ║
 *            message
 */
function propagated({ cell, views }: Network, messages: Messages): Messages {
  return cell.origins.map((origin) =>
    STEPS.map((step, leg) => {
      const sender = inequivalentSiteAt(cell, plus(origin, step));
      const back = (leg + 2) % 4;
      const notation = `u l d r, ${LEGS.toSpliced(back, 1).join(", ")} -> ${LEGS[back]}`;
      return normalize(contract(notation, views[sender][0].closed(), ...messages[sender].toSpliced(back, 1)));
    }),
  );
}

/** The bond on each side of a site. Sides count clockwise, and bonds anticlockwise. */
const BOND_OF_SIDE = [0, 3, 2, 1];

/** The message that reaches a site through one of its bonds, in an environment of this scheme. */
export const messageAt = ({ edges }: Surroundings, bond: number): Tensor =>
  regroup("() m () -> m", edges[BOND_OF_SIDE.indexOf(bond)]);

const beliefScheme: Scheme<{ readonly network: Network; readonly messages: Messages }> = {
  name: "belief propagation",
  takes: ({ network, isOpen, isCylinder }) => network === "square" && (!isOpen || isCylinder),

  start: (network, _goal, warmStart) => ({
    network,
    messages: warmStart
      ? messagesIn(network, warmStart).map((own, i) =>
          own.map((message, bond) => onLegs(message, [network.views[i][0].bonds[bond].dual])),
        )
      : network.views.map(([site]) => site.bonds.map((_, bond) => boundaryVector(site, bond))),
  }),

  step({ network, messages: before }, { tolerance }) {
    const messages = transient(() => propagated(network, before));
    const old = before.flat();
    const residual = Math.max(...messages.flat().map((message, i) => directionChange(old[i], message)));
    return { state: { network, messages }, residual, isConverged: residual <= tolerance };
  },

  pack: ({ messages }) => ({ chi: 1, truncationError: 0, warmStart: messages.flat() }),

  // The messages are edges with χ=1. They are constants to the tape.
  environment(network, { warmStart }) {
    const surroundings = messagesIn(network, warmStart).map((own, i) => ({
      corners: BOND_OF_SIDE.map(() => identity(1)),
      edges: BOND_OF_SIDE.map((bond) => regroup("m -> () m ()", own[bond])),
      views: network.views[i],
    }));
    return closedByCorners(
      network.cell,
      (position) => surroundings[inequivalentSiteAt(network.cell, position)],
    );
  },

  memory: (_cell, withGradient) => memoryOfSteps(1, withGradient),
};

export const BELIEF_PROPAGATION: Scheme = beliefScheme;
