/** Doubts about a model on a given lattice, such as phases that break off where its edges are joined. */
import { subtract } from "../autodiff/operations.ts";
import { InputError } from "../errors.ts";
import { periodOf } from "../geometry/cell.ts";
import { type Position, plus } from "../geometry/position.ts";
import { normOf } from "../tensor/entries.ts";
import type { Cluster } from "./cluster.ts";
import { settingOf } from "./model.ts";
import { unusedParameterWarnings } from "./parameter-use.ts";
import { placedGroups } from "./periodic-terms.ts";
import { type Placed, SAME_COUPLING } from "./placement.ts";

/** Whether the phases change from one `turn` round the lattice to the next. The first turn is left out, since it may hold a twist at the edge. */
function phasesChange(group: Placed, origins: readonly Position[], turn: Position): boolean {
  try {
    const [next, later] = [turn, plus(turn, turn)].map((shift) =>
      group.at(origins.map((origin) => plus(origin, shift))),
    );
    return (
      next.length === later.length &&
      next.some(({ latticeSites, onLatticeSites: own }, i) => {
        const other = later[i].onLatticeSites;
        const hasPhase = latticeSites.length > 1 && (own.isComplex || other.isComplex);
        return (
          hasPhase && own.size === other.size && normOf(subtract(own, other)) > SAME_COUPLING * normOf(own)
        );
      })
    );
  } catch (error) {
    // A formula need have no value beyond its lattice.
    if (error instanceof InputError) return false;
    throw error;
  }
}

/** Terms with a short period that does not fit are refused. Those with a long one cannot be told from a trap, so they get a warning. */
function seamWarnings({ model, cell, periodic }: Cluster): string[] {
  if (!model.hamiltonian.aperiodic || !(periodic || cell.isCylinder)) return [];
  const [width, height] = periodOf(cell);
  const turns: Position[] = periodic
    ? [
        [width, 0],
        [0, height],
      ]
    : [[width, 0]];
  // A ring has no plaquettes.
  if (Math.min(width, height) === 1) return [];
  return placedGroups(model.definition.term, settingOf(model)).flatMap((group, i) =>
    !group.isRandom && turns.some((turn) => phasesChange(group, cell.origins, turn))
      ? `The phases of term ${i + 1} do not repeat with the ${periodic ? "torus" : "cylinder"}, so the flux where its edges are joined may differ from that elsewhere.`
      : [],
  );
}

export const modelWarningsOn = (cluster: Cluster): string[] => [
  ...unusedParameterWarnings(cluster.model.definition),
  ...seamWarnings(cluster),
];
