/** Looks for Z2 topological order in a state that was optimised without any symmetry. */
import { ctmrg } from "../../environment/contract-network.ts";
import { NumericalError } from "../../errors.ts";
import { energy } from "../../measure/energy.ts";
import { type TopologicalOrder, topologicalOrder } from "../../measure/topology.ts";
import type { Model } from "../../model/model.ts";
import { isComplexState, type Peps } from "../../state/peps.ts";
import { withNoise } from "../../state/start.ts";
import { type VirtualSymmetry, virtualSymmetries } from "../../state/virtual-symmetry.ts";
import { Random } from "../../tensor/random.ts";
import { TOPOLOGY } from "./tuning.ts";

export interface Topology extends TopologicalOrder {
  /** The weight of the entries that were removed to make the symmetry exact, and the energy per site that cost. */
  readonly violation: number;
  readonly energyChange: number;
}

/** Null if the state has no virtual Z2 symmetry. */
export function findTopology(model: Model, state: Peps, chi: number, maxSteps: number): Topology | null {
  const effort = { chi: Math.min(chi, TOPOLOGY.maxChi), maxSteps, tolerance: TOPOLOGY.tolerance };
  const before = energy(model, ctmrg(state, effort)).item();
  const tried = ({ state: symmetric, parities, violation }: VirtualSymmetry): Topology[] => {
    try {
      // A symmetric start would give a superposition of boundary states wherever they break the symmetry.
      const disturbed = withNoise(symmetric, TOPOLOGY.noise, isComplexState(symmetric), Random.seeded(1));
      const environment = ctmrg(symmetric, {
        ...effort,
        start: ctmrg(disturbed, { ...effort, tolerance: TOPOLOGY.roughTolerance }),
      });
      const energyChange = energy(model, environment).item() - before;
      if (Math.abs(energyChange) > TOPOLOGY.spoiling * model.scale) return [];
      return [{ ...topologicalOrder(environment, parities), violation, energyChange }];
    } catch (error) {
      if (error instanceof NumericalError) return [];
      throw error;
    }
  };
  // Bonds can carry idle symmetries besides the one that matters, so among harmless ones the entropy decides.
  const harm = ({ energyChange }: Topology): number =>
    Math.max(Math.abs(energyChange), TOPOLOGY.harmless * model.scale);
  const found = virtualSymmetries(state)
    .filter(({ violation }) => violation <= TOPOLOGY.maxViolation)
    .flatMap(tried);
  return found.sort((a, b) => harm(a) - harm(b) || b.entropy - a.entropy)[0] ?? null;
}
