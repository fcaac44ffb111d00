/** CTMRG on the blocks that the swap of ket and bra leaves. Only the contraction sees them: what is measured gets dense tensors. */

import { withoutCharges } from "../../autodiff/operations.ts";
import { activeBackend } from "../../backend/backend.ts";
import { inequivalentSiteAt, tensorAt } from "../../geometry/cell.ts";
import { type Network, networkOfSites } from "../../state/network.ts";
import { JoinedSite } from "../../state/site.ts";
import { hasSwapSymmetry, swapBlocksOf, swapCap, unswappedEdge } from "../../state/swap.ts";
import type { Convergence, NetworkEnvironment } from "../environment.ts";
import type { SchemeName } from "../scheme.ts";
import { closedByCorners } from "../strip.ts";

/**
 * The bond dimensions at which it pays; see `npm run bench -- swap`. Below them, the blocks are too small. Above them, and on c4v,
 * whose step has fewer large products, a joined site's D⁸ operations use up what the blocks save.
 */
const WORTHWHILE_D = { least: 3, most: 5 };

export function gainsBySwap(scheme: SchemeName, network: Network): boolean {
  // Only the host contracts blocks, so the swap would take the work off a GPU.
  if (scheme !== "CTMRG" || activeBackend().device || !hasSwapSymmetry(network)) return false;
  const D = Math.max(...network.views.flatMap(([{ tensors }]) => tensors[0].shape.slice(1)));
  return WORTHWHILE_D.least <= D && D <= WORTHWHILE_D.most;
}

/** Whether the environment was found for the swapped form of this network. */
export const isSwapped = ({ warmStart }: Convergence, network: Network): boolean =>
  warmStart.some((t) => t.isBlockSparse) && hasSwapSymmetry(network);

export function swapped({ cell, views }: Network): Network {
  const sites = cell.labels.map((_, index) => {
    const [site] = views[cell.origins.findIndex((origin) => tensorAt(cell, origin) === index)];
    return new JoinedSite(swapBlocksOf(site), site.bonds.map(swapCap));
  });
  return networkOfSites(cell, sites);
}

/** The environment of the swapped form, as one of the network itself. */
export function unswapped<Own extends NetworkEnvironment>(environment: Own, { cell, views }: Network): Own {
  const surroundings = cell.origins.map((origin, i) => {
    const { corners, edges } = environment.around(origin);
    return {
      corners: corners.map(withoutCharges),
      edges: edges.map((edge, side) => unswappedEdge(edge, views[i][side].bonds[0])),
      views: views[i],
    };
  });
  return {
    ...environment,
    ...closedByCorners(cell, (position) => surroundings[inequivalentSiteAt(cell, position)]),
  };
}
