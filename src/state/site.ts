/** One site of the network that is contracted. It says what it is made of, so that one diagram serves every kind. */

import { contract } from "../autodiff/contract.ts";
import { conj, onLegs, withoutCharges } from "../autodiff/operations.ts";
import { InputError } from "../errors.ts";
import { bundle } from "../tensor/contract.ts";
import { dimensionsOf, fuse, type Leg, partsOf } from "../tensor/leg.ts";
import type { Operand } from "../tensor/network.ts";
import { identity, matrixOf, type Tensor, tensor } from "../tensor/tensor.ts";
import { crossing, layerCrossings, openingCrossings, passedBonds } from "./signs.ts";

export interface Site {
  readonly kind: "classical" | "ket-bra" | "double-layer" | "joined" | "layered";
  /** All that it is made of. */
  readonly tensors: readonly Tensor[];
  /** As its neighbours see them. Unless the site is classical, each is fused from the ket's bond and the bra's. */
  readonly bonds: readonly Leg[];
  /** The same kind of site, made of other tensors. */
  withTensors(tensors: readonly Tensor[]): Site;
  /** The site with its bonds listed from number `first` on. */
  rotated(first: number): Site;
  /** An operand on the bonds alone: the physical legs of ket and bra are joined. */
  closed(): Operand;
  /** An operand [ket's physical leg, bra's physical leg, bonds]. */
  open(): Operand;
  /** With an operator on the ket's physical leg, and the bra as it was. The operator must keep any charges. */
  withOperator(operator: Tensor): Site;
}

/** "b0 b1 b2", beginning with number `first`. */
const bondNames = (prefix: string, count: number, first = 0): string =>
  Array.from({ length: count }, (_, i) => prefix + ((first + i) % count)).join(" ");

/** Notations are asked for in every step, and building one costs as much as a small contraction. */
const notations = new Map<string, string>();

function notation(key: string, build: () => string): string {
  if (!notations.has(key)) notations.set(key, build());
  return notations.get(key) as string;
}

/** `leading` names the legs before the bonds. */
const withBondsFrom = (t: Tensor, leading: string, count: number, first: number): Tensor =>
  contract(
    notation(
      `rotate ${leading} ${count} ${first}`,
      () => `${leading} ${bondNames("b", count)} -> ${leading} ${bondNames("b", count, first)}`,
    ),
    t,
  );

const onPhysicalLeg = (operator: Tensor, { legs: [physical] }: Tensor): Tensor =>
  onLegs(operator, [physical, physical.dual]);

/** A classical model's one layer of Boltzmann weights. */
export class ClassicalSite implements Site {
  readonly kind = "classical";
  readonly tensors: readonly Tensor[];
  readonly bonds: readonly Leg[];

  constructor(private readonly weights: Tensor) {
    this.tensors = [weights];
    this.bonds = weights.legs;
  }

  withTensors([weights]: readonly Tensor[]): Site {
    return new ClassicalSite(weights);
  }

  rotated(first: number): Site {
    return first === 0 ? this : new ClassicalSite(withBondsFrom(this.weights, "", this.bonds.length, first));
  }

  closed(): Operand {
    return this.weights;
  }

  open(): never {
    throw new InputError("a classical network has no density matrix; see expectation");
  }

  withOperator(): never {
    return this.open();
  }
}

export interface LayerForm {
  /** The lattice's number of the bond that the tensors list first, on which the crossings of fermions depend. */
  readonly first?: number;
  /** Whether the bra is used as it is given. */
  readonly isBraConjugate?: boolean;
  /** If the first leg holds more than the physical states: an ancilla, which even an open site traces out, and those states. */
  readonly parts?: readonly [ancilla: Leg, physical: Leg];
}

const takenApart = (layer: Tensor, parts: readonly Leg[]): Tensor =>
  onLegs(layer, [...parts, ...layer.legs.slice(1)]);

/**
 * A ket and a bra, each [physical, bonds]. The bra is conjugated when it is used, and may be another state's. The two stay
 * apart, so that a contraction can absorb one after the other.
 *
 *      │ u                   U │
 *   ─ ket ─ ─ ─ ─ s ─ ─ ─ ─ ─ bra† ─
 *      │                       │
 */
export class KetBraSite implements Site {
  readonly kind = "ket-bra";
  readonly tensors: readonly Tensor[];
  readonly bonds: readonly Leg[];

  constructor(
    readonly ket: Tensor,
    readonly bra: Tensor = ket,
    private readonly form: LayerForm = {},
  ) {
    this.tensors = bra === ket ? [ket] : [ket, bra];
    this.bonds = ket.legs
      .slice(1)
      .map((bond, i) => fuse(bond, form.isBraConjugate ? bra.legs[1 + i] : bra.legs[1 + i].dual));
  }

  withTensors([ket, bra = ket]: readonly Tensor[]): Site {
    return new KetBraSite(ket, bra, this.form);
  }

  rotated(first: number): Site {
    if (first === 0) return this;
    const count = this.bonds.length;
    const [ket, bra] = this.tensors.map((layer) => withBondsFrom(layer, "s", count, first));
    return new KetBraSite(ket, bra, { ...this.form, first: ((this.form.first ?? 0) + first) % count });
  }

  private layers(isOpen: boolean): Operand {
    const count = this.bonds.length;
    const hasFermions = this.ket.isBlockSparse && this.ket.legs.some((leg) => leg.hasOddStates);
    const first = (hasFermions && this.form.first) || 0;
    const parts = isOpen ? this.form.parts : undefined;
    const ancilla = parts ? "a " : "";
    const build = (): string => {
      const [ket, bra] = ["b", "B"].map((prefix) => bondNames(prefix, count).split(" "));
      const pairs = bondNames("", count, first)
        .split(" ")
        .map((i) => `(b${i} B${i})`);
      const passed = passedBonds(first).flatMap((bond) => [ket[bond], bra[bond]]);
      const opening = isOpen ? [...openingCrossings(ket, bra), ...crossing(["s", "S"], passed)] : [];
      const diagram = `${ancilla}s ${bondNames("b", count, first)}, ${ancilla}${isOpen ? "S" : "s"} ${bondNames("B", count, first)} -> ${isOpen ? "s S" : ""} ${pairs.join(" ")}`;
      return hasFermions ? `${diagram}; ${[...layerCrossings(ket, bra), ...opening]}` : diagram;
    };
    const [ket, bra = ket] = this.tensors.map((layer) => (parts ? takenApart(layer, parts) : layer));
    return bundle(
      notation(`layers ${count} ${isOpen} ${hasFermions && first} ${ancilla}`, build),
      ket,
      this.form.isBraConjugate ? bra : conj(bra),
    );
  }

  closed(): Operand {
    return this.layers(false);
  }

  open(): Operand {
    return this.layers(true);
  }

  withOperator(operator: Tensor): Site {
    const bonds = bondNames("b", this.bonds.length);
    const { parts } = this.form;
    const whole = parts
      ? contract("a A, t s -> (a t) (A s)", identity(parts[0].dimension), withoutCharges(operator))
      : operator;
    return this.withTensors([
      contract(`t s, s ${bonds} -> t ${bonds}`, onPhysicalLeg(whole, this.ket), this.ket),
      this.bra,
    ]);
  }
}

/** Ket and bra as one tensor [ket's physical leg, bra's physical leg, bonds], where they cannot stay apart. It holds the signs of an open site. */
export class DoubleLayerSite implements Site {
  readonly kind = "double-layer";
  readonly tensors: readonly Tensor[];
  readonly bonds: readonly Leg[];

  constructor(private readonly layers: Tensor) {
    this.tensors = [layers];
    this.bonds = layers.legs.slice(2);
  }

  withTensors([layers]: readonly Tensor[]): Site {
    return new DoubleLayerSite(layers);
  }

  rotated(first: number): Site {
    if (first === 0) return this;
    const [from, to] = [0, first].map((start) => `s S ${bondNames("b", this.bonds.length, start)}`);
    const passed = passedBonds(first).map((bond) => `b${bond}`);
    return new DoubleLayerSite(contract(`${from} -> ${to}; ${crossing(["s", "S"], passed)}`, this.layers));
  }

  closed(): Operand {
    const bonds = bondNames("b", this.bonds.length);
    return bundle(`s s ${bonds} -> ${bonds}`, this.layers);
  }

  open(): Operand {
    return this.layers;
  }

  withOperator(operator: Tensor): Site {
    const bonds = bondNames("b", this.bonds.length);
    return new DoubleLayerSite(
      contract(`t s, s S ${bonds} -> t S ${bonds}`, onPhysicalLeg(operator, this.layers), this.layers),
    );
  }
}

/** Ket and bra as one tensor on the bonds alone, in a basis of its own. `caps` are the vectors that join the two on each bond. */
export class JoinedSite implements Site {
  readonly kind = "joined";
  readonly tensors: readonly Tensor[];
  readonly bonds: readonly Leg[];

  constructor(
    private readonly layers: Tensor,
    readonly caps: readonly Tensor[],
  ) {
    this.tensors = [layers];
    this.bonds = layers.legs;
  }

  withTensors([layers]: readonly Tensor[]): Site {
    return new JoinedSite(layers, this.caps);
  }

  rotated(first: number): Site {
    if (first === 0) return this;
    const caps = [...this.caps.slice(first), ...this.caps.slice(0, first)];
    return new JoinedSite(withBondsFrom(this.layers, "", this.bonds.length, first), caps);
  }

  closed(): Operand {
    return this.layers;
  }

  open(): never {
    throw new Error("a joined site has no physical legs");
  }

  withOperator(): never {
    return this.open();
  }
}

/** The tensor that a DoubleLayerSite would hold for this site. */
export function doubleLayerOf(site: Site): Tensor {
  const legs = `s S ${bondNames("b", site.bonds.length)}`;
  return contract(`${legs} -> ${legs}`, site.open());
}

export const physicalDimension = (site: Site): number => site.open().shape[0];

export const isComplexSite = ({ tensors }: Site): boolean => tensors.some((t) => t.isComplex);

/** The vector on a fused bond that joins the ket's part to the bra's. */
export function ketBraCap(bond: Leg): Tensor {
  const [ket, bra] = dimensionsOf(partsOf(bond, 2));
  return onLegs(
    matrixOf(ket, bra, (i, j) => Number(i === j)),
    [bond.dual],
  );
}

/**
 * What closes one of a site's bonds where the lattice ends. A ket is joined to its bra. Any other bond gets uneven
 * weights, so that an ordered phase picks one of its states.
 */
export function boundaryVector(site: Site, bond: number): Tensor {
  if (site instanceof JoinedSite) return site.caps[bond];
  const { kind, bonds } = site;
  if (kind !== "classical" && kind !== "layered") return ketBraCap(bonds[bond]);
  const weights = Array.from({ length: bonds[bond].dimension }, (_, i) => 1 / (1 + i));
  return onLegs(tensor([weights.length], weights), [bonds[bond].dual]);
}
