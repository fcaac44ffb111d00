/** The diagrams of each network. */

import type { NetworkEnvironment } from "../environment/environment.ts";
import type { NetworkName } from "../geometry/cell.ts";
import type { NetworkDiagrams } from "./diagrams.ts";
import { HONEYCOMB_DIAGRAMS } from "./honeycomb.ts";
import { SQUARE_DIAGRAMS } from "./square.ts";
import { TRIANGULAR_DIAGRAMS } from "./triangular.ts";

const DIAGRAMS: Readonly<Record<NetworkName, NetworkDiagrams>> = {
  square: SQUARE_DIAGRAMS,
  triangular: TRIANGULAR_DIAGRAMS,
  honeycomb: HONEYCOMB_DIAGRAMS,
  // It is measured plane by plane.
  cubic: SQUARE_DIAGRAMS,
};

export const diagramsFor = ({ cell }: NetworkEnvironment): NetworkDiagrams => DIAGRAMS[cell.network];
