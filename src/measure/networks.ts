/** The diagrams of each network. */

import type { NetworkEnvironment } from "../environment/environment.ts";
import type { NetworkName } from "../geometry/cell.ts";
import type { NetworkDiagrams } from "./diagrams.ts";
import { RING_DIAGRAMS } from "./finite/ring-diagrams.ts";
import { HONEYCOMB_DIAGRAMS } from "./honeycomb.ts";
import { SQUARE_DIAGRAMS } from "./square.ts";
import { TRIANGULAR_DIAGRAMS } from "./triangular.ts";

const DIAGRAMS: Readonly<Record<NetworkName, NetworkDiagrams>> = {
  square: SQUARE_DIAGRAMS,
  triangular: TRIANGULAR_DIAGRAMS,
  honeycomb: HONEYCOMB_DIAGRAMS,
  // It is measured plane by plane.
  cubic: SQUARE_DIAGRAMS,
  // It has no environment.
  plaquette: SQUARE_DIAGRAMS,
};

/** A cylinder has corners only where weights on its bonds stand in for its rings. */
export const diagramsFor = ({ cell, around }: NetworkEnvironment): NetworkDiagrams =>
  cell.isCylinder && around([0, 0]).corners.length === 0 ? RING_DIAGRAMS : DIAGRAMS[cell.network];
