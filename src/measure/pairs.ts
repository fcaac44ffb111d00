/**
 * Density matrices of two sites at any distance. Each site lies in a channel of its own, and the two channels
 * meet in line or at a right angle (Vanderstraeten, Haegeman, Corboz and Verstraete, "Gradient methods for
 * variational optimization of projected entangled-pair states"). So the whole plane within a distance R costs
 * some R steps along a channel, not R².
 */
import { contract } from "../autodiff/contract.ts";
import { normalize, onLegs, subtract } from "../autodiff/operations.ts";
import type { NetworkEnvironment } from "../environment/environment.ts";
import { joined, Strip } from "../environment/strip.ts";
import { inequivalentSiteAt } from "../geometry/cell.ts";
import { type Position, plus, turnedBy } from "../geometry/position.ts";
import { inCreationOrder } from "../state/signs.ts";
import { pseudoInverse } from "../tensor/factorize.ts";
import { plainLeg } from "../tensor/leg.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { withTraceOne } from "./density-matrix.ts";

/** Two environments at a right angle both hold the corner between them, so one copy is divided out. */
export const inverseCorner = (corner: Tensor): Tensor => pseudoInverse(corner, 1e-10);

export class Pairs {
  private readonly known = new Map<string, Tensor>();

  constructor(private readonly environment: NetworkEnvironment) {}

  private remembered(kind: string, site: Position, top: number, make: () => Tensor): Tensor {
    const { cell } = this.environment;
    const key = `${kind} ${inequivalentSiteAt(cell, site)} ${cell.isC4v || top}`;
    if (!this.known.has(key)) this.known.set(key, make());
    return this.known.get(key) as Tensor;
  }

  /** The left environment that has passed an open site, and `count` columns in all. */
  private leftAfter(site: Position, top: number, count: number): Tensor {
    return this.remembered(`left ${count}`, site, top, () => {
      const strip = new Strip(this.environment, [site], top);
      return normalize(
        count === 1
          ? strip.through(0, 1, (view) => view.open())
          : strip.step(this.leftAfter(site, top, count - 1), count - 1),
      );
    });
  }

  /**
   * That environment, taken through the next site and turned upwards.
   *
   *            a    u    b
   *   ┌── x ─ C⁻¹   ║    │
   * left ════ l ═══ A ══ T
   *   │             ║ d  c
   *   └────── y ─── T ── C
   */
  private bent(site: Position, top: number, count: number): Tensor {
    return this.remembered(`bent ${count}`, site, top, () => {
      const centre = plus(site, turnedBy(top, [count, 0]));
      const { corners, edges, views } = this.environment.around(centre);
      return contract(
        "p P y l x, x a, u l d r, b r c, c e, e d y -> p P b u a",
        this.leftAfter(site, top, count),
        this.remembered("inverse", centre, top, () => inverseCorner(corners[top])),
        views[top].closed(),
        edges[top + 1],
        corners[top + 2],
        edges[top + 2],
      );
    });
  }

  /** `offset` leads right, or straight down. The first site is the slower index. */
  density(first: Position, offset: Position): Tensor {
    // Seen with this side on top, the second site lies to the right, and in line or above.
    const top = offset[1] > 0 ? 1 : 0;
    const [right, down] = turnedBy((4 - top) % 4, offset);
    const second = plus(first, offset);
    return this.remembered(`pair ${right} ${down}`, first, top, () => {
      const weights =
        down === 0
          ? joined(this.leftAfter(first, top, right), this.leftAfter(second, top + 2, 1))
          : joined(this.bent(first, top, right), this.leftAfter(second, top + 1, -down));
      const { parities } = this.environment;
      return withTraceOne(parities ? inCreationOrder(weights, [parities, parities], [0, 1]) : weights);
    });
  }
}

/** The part of a pair's density matrix that is no product of the two sites' own. */
export function connectedPart(density: Tensor, dimension: number): Tensor {
  const split = onLegs(density, Array(4).fill(plainLeg(dimension)));
  return subtract(density, contract("s a S a, b t b T -> (s t) (S T)", split, split));
}
