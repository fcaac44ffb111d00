/** Reads a contraction's notation, and resolves it against its operands into numbered legs. */
import type { Crossing, LegNumbers } from "../backend/plan.ts";
import { at, InputError } from "../errors.ts";
import { fuse, type Leg } from "./leg.ts";
import { formatShape, type Shape, sameShape, sizeOf, Tensor } from "./tensor.ts";

/**
 * A contraction that is not carried out yet. As an operand it acts as its result, but its tensors join
 * the outer network one by one. So one diagram serves a single layer and a ket with its bra.
 */
export interface Bundle {
  readonly notation: string;
  readonly tensors: readonly Tensor[];
  readonly legs: readonly Leg[];
  readonly shape: Shape;
}

export type Operand = Tensor | Bundle;

export interface ResolvedNetwork {
  readonly extents: readonly number[];
  /** `axes` has the legs that are fused into each of an operand's axes, and `legs` all of them in turn. */
  readonly operands: readonly {
    readonly legs: LegNumbers;
    readonly axes: readonly LegNumbers[];
    readonly isComplex: boolean;
  }[];
  readonly crossings: readonly Crossing[];

  /** The legs that are fused into each axis of the result. */
  readonly axes: readonly LegNumbers[];
  /** Those that make up each named leg. */
  readonly strands: ReadonlyMap<string, LegNumbers>;
}

export function tensorsOf(operands: readonly Operand[]): Tensor[] {
  const tensors: Tensor[] = [];
  for (const operand of operands) {
    if (operand instanceof Tensor) tensors.push(operand);
    else tensors.push(...operand.tensors);
  }
  return tensors;
}

/** The same operands made of other tensors, which are listed as by `tensorsOf`. */
export function rebuiltFrom(operands: readonly Operand[], tensors: readonly Tensor[]): Operand[] {
  const rest = [...tensors];
  return operands.map((operand) =>
    operand instanceof Tensor
      ? (rest.shift() as Tensor)
      : { ...operand, tensors: rest.splice(0, operand.tensors.length) },
  );
}

const names = (text: string): string[] => text.match(/[^\s()]+/g) ?? [];

/** The names on each axis of "a (b c) d". */
export const axesIn = (text: string): string[][] => (text.match(/\([^)]*\)|[^\s()]+/g) ?? []).map(names);

/** The legs of the result of a network that `resolve` has accepted. Brackets fuse legs. `oriented` may replace a leg by its dual. */
export function resultLegs(
  notation: string,
  operands: readonly Operand[],
  oriented?: (leg: Leg, name: string) => Leg,
): Leg[] {
  const { inputs, axes } = parse(notation);
  const named = new Map<string, Leg>();
  for (const [i, own] of inputs.entries()) {
    // Of the operands that share a leg, one that knows its parts is believed.
    for (const [axis, name] of own.entries())
      if (!named.get(name)?.parts) named.set(name, operands[i].legs[axis]);
  }
  const legOf = (name: string): Leg => oriented?.(named.get(name) as Leg, name) ?? (named.get(name) as Leg);
  return axes.map((fused) => fuse(...fused.map(legOf)));
}

interface Parsed {
  readonly inputs: string[][];
  readonly axes: string[][];
  readonly crossings: string[][];
}

/** A notation is planned again for every χ that a growing environment passes. */
const parsed = new Map<string, Parsed>();

function parse(notation: string): Parsed {
  if (!parsed.has(notation)) parsed.set(notation, parseAnew(notation));
  return parsed.get(notation) as Parsed;
}

function parseAnew(notation: string): Parsed {
  const [diagram, crossed] = notation.split(";");
  const sides = diagram.split("->");
  if (sides.length !== 2 || /[()]/.test(sides[0]) || !/^[^(),]*(\([^(),]+\)[^(),]*)*$/.test(sides[1])) {
    throw new InputError(`the notation must look like "a b, b c d -> a (c d)"`);
  }
  const axes = axesIn(sides[1]);
  const repeated = axes.flat().find((name, i, all) => all.indexOf(name) !== i);
  if (repeated) throw new InputError(`the result has the leg ${repeated} twice`);
  const crossings =
    crossed
      ?.split(",")
      .map(names)
      .filter(({ length }) => length > 0) ?? [];
  if (crossings.some(({ length }) => length !== 2))
    throw new InputError(`after a semicolon come pairs of legs that cross`);
  return { inputs: sides[0].split(",").map(names), axes, crossings };
}

/** The extents of the strands that make up each named leg: one, unless a bundle fuses several. */
function strandExtents(
  inputs: string[][],
  operands: readonly Operand[],
  inner: (ResolvedNetwork | undefined)[],
): Map<string, Shape> {
  const strands = new Map<string, Shape>();
  inputs.forEach((names, i) => {
    const { shape } = operands[i];
    const network = inner[i];
    if (names.length !== shape.length) {
      throw new InputError(
        `operand ${i + 1} has the shape ${formatShape(shape)}, but ${names.length} legs are named`,
      );
    }
    names.forEach((name, axis) => {
      const own = network?.axes[axis].map((leg) => network.extents[leg]) ?? [shape[axis]];
      const known = strands.get(name) ?? own;
      if (sizeOf(known) !== sizeOf(own) || (known.length > 1 && own.length > 1 && !sameShape(known, own))) {
        throw new InputError(
          `the leg ${name} has extent ${own.join("×")} on operand ${i + 1}, but ${known.join("×")} before`,
        );
      }
      strands.set(name, own.length > known.length ? own : known);
    });
  });
  return strands;
}

const onAxes = (axes: readonly LegNumbers[], isComplex: boolean): ResolvedNetwork["operands"][number] => ({
  legs: axes.flat(),
  axes,
  isComplex,
});

export const resolve = (notation: string, operands: readonly Operand[]): ResolvedNetwork =>
  at(`contract("${notation}")`, () => {
    const { inputs, axes, crossings: crossed } = parse(notation);
    if (inputs.length !== operands.length) {
      throw new InputError(`${inputs.length} operands are named, but ${operands.length} are given`);
    }
    const inner = operands.map((operand) =>
      operand instanceof Tensor ? undefined : resolve(operand.notation, operand.tensors),
    );
    const extents: number[] = [];
    const newLeg = (extent: number): number => extents.push(extent) - 1;
    const strands = new Map(
      [...strandExtents(inputs, operands, inner)].map(([name, shape]) => [name, shape.map(newLeg)]),
    );
    const legsOf = (name: string): LegNumbers => {
      const legs = strands.get(name);
      if (!legs) throw new InputError(`the result's leg ${name} is on no operand`);
      return legs;
    };

    const pairs = (a: LegNumbers, b: LegNumbers): Crossing[] =>
      a.flatMap((first) => b.map((second): Crossing => [first, second]));
    const crossings = crossed.flatMap(([a, b]) => pairs(legsOf(a), legsOf(b)));

    const unpack = (network: ResolvedNetwork, names: string[]): ResolvedNetwork["operands"] => {
      const renamed: LegNumbers[] = network.extents.map((extent) => [newLeg(extent)]);
      network.axes.forEach((fused, axis) => {
        const outer = legsOf(names[axis]);
        for (const [n, leg] of fused.entries()) renamed[leg] = fused.length === 1 ? outer : [outer[n]];
      });
      crossings.push(...network.crossings.flatMap(([a, b]) => pairs(renamed[a], renamed[b])));
      return network.operands.map(({ axes: own, isComplex }) =>
        onAxes(
          own.map((legs) => legs.flatMap((leg) => renamed[leg])),
          isComplex,
        ),
      );
    };
    return {
      extents,
      operands: operands.flatMap((operand, i) =>
        operand instanceof Tensor
          ? onAxes(inputs[i].map(legsOf), operand.isComplex)
          : unpack(inner[i] as ResolvedNetwork, inputs[i]),
      ),
      crossings,
      axes: axes.map((names) => names.flatMap(legsOf)),
      strands,
    };
  });
