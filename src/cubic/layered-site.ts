import type { Site } from "../state/site.ts";
import { bundle } from "../tensor/contract.ts";
import type { Leg } from "../tensor/leg.ts";
import type { Operand } from "../tensor/network.ts";
import type { Tensor } from "../tensor/tensor.ts";

/**
 * Any few tensors that act as one site, as in a plane of the cubic lattice. `names` has the legs of each, and `groups` those that
 * make up each bond. The legs s and S, if there are any, are the ket's and the bra's physical ones.
 */
export class LayeredSite implements Site {
  readonly kind = "layered";
  readonly bonds: readonly Leg[];

  constructor(
    readonly tensors: readonly Tensor[],
    private readonly names: readonly string[],
    private readonly groups: readonly string[],
  ) {
    this.bonds = this.closed().legs;
  }

  withTensors(tensors: readonly Tensor[]): Site {
    return new LayeredSite(tensors, this.names, this.groups);
  }

  rotated(first: number): Site {
    return new LayeredSite(this.tensors, this.names, [
      ...this.groups.slice(first),
      ...this.groups.slice(0, first),
    ]);
  }

  private layers(inputs: string, open: string): Operand {
    return bundle(
      `${inputs} -> ${open} ${this.groups.map((group) => `(${group})`).join(" ")}`,
      ...this.tensors,
    );
  }

  closed(): Operand {
    return this.layers(this.names.join(", ").replace(/\bS\b/, "s"), "");
  }

  open(): Operand {
    return this.layers(this.names.join(", "), "s S");
  }

  withOperator(): never {
    throw new Error("a layered site is measured through its open form");
  }
}
