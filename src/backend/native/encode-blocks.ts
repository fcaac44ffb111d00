/**
 * Writes a block-sparse plan as the list of numbers that the native kernel reads. It names only legs and their charges. The kernel
 * finds the blocks itself, so a plan is as short as a dense one. It fills in the serial number, under which it keeps its tables.
 *
 *   program   = serial number, arena size, number of legs, leg…, number of stages, stage…
 *   leg       = dimension, charge…
 *   stage     = sliced leg or −1, size of one slice's local memory, number of operations, operation…
 *   operation = MULTIPLY or OVERLAP, the arrays W, X and Y, and the number of legs v
 *             | COPY, source, result, number of crossings, their legs in pairs
 *   array     = buffer of the call, or ARENA or LOCAL; offset; sign of the sliced leg or 0; number of other legs, each with its sign
 */
import type { Blocks, Plan } from "../plan.ts";
import { jointSectors, oppositeSectors, sectorsOf } from "../sectors.ts";
import { type BlockArray, blockProgram, commonEnd, type Product } from "./block-operations.ts";
import { type BlockStage, blockStages } from "./block-stages.ts";
import { ARENA, LOCAL, placeArrays } from "./placement.ts";

const KINDS = { multiply: 0, overlap: 1, copy: 2 };

const signOn = ({ duals }: BlockArray, leg: number): number => (duals.includes(leg) ? -1 : 1);

/**
 * An array is the same with all its charges reversed. These factors for W, X and Y make the legs m, o and v count alike on both
 * their arrays, and the legs k oppositely.
 */
function orientations(
  { matrix, x, y }: Product,
  arrays: readonly BlockArray[],
  { charges }: Blocks,
): number[] {
  const agreement = (a: number, b: number): number | undefined => {
    const leg = arrays[a].legs.find((own) => arrays[b].legs.includes(own) && charges[own].some(Boolean));
    return leg === undefined ? undefined : signOn(arrays[a], leg) * signOn(arrays[b], leg);
  };
  const onRows = agreement(matrix, y);
  const onDepth = agreement(matrix, x);
  const ofX = agreement(x, y) ?? -(onRows ?? 1) * (onDepth ?? 1);
  return [onRows ?? -ofX * (onDepth ?? 1), ofX, 1];
}

/** The most entries in one slice along the first leg. */
function largestSlice(array: BlockArray, { charges }: Blocks): number {
  const [first, ...others] = array.legs.map((leg) =>
    signOn(array, leg) < 0 ? oppositeSectors(sectorsOf(charges[leg])) : sectorsOf(charges[leg]),
  );
  const rest = jointSectors(others);
  return Math.max(...[...oppositeSectors(first).keys()].map((charge) => rest.get(charge) ?? 0));
}

function encodeStage(
  plan: Plan,
  arrays: readonly BlockArray[],
  { operations, leg: sliced, locals }: BlockStage,
  arena: ReadonlyMap<number, number>,
): number[] {
  const blocks = plan.blocks as Blocks;
  const local = placeArrays(
    operations.map((operation) => [operation]),
    (array) => (locals.includes(array) ? largestSlice(arrays[array], blocks) : undefined),
  );
  const buffers = [...plan.inputs, ...plan.outputs];
  const legsOf = (array: number): number[] => arrays[array].legs.filter((leg) => leg !== sliced);
  const encodeArray = (array: number, orientation: number): number[] => {
    const sign = (leg: number): number => orientation * signOn(arrays[array], leg);
    const [home, offsets] = locals.includes(array) ? [LOCAL, local.offsets] : [ARENA, arena];
    return [
      ...(buffers.includes(array) ? [buffers.lastIndexOf(array), 0] : [home, offsets.get(array) as number]),
      sliced !== undefined && arrays[array].legs[0] === sliced ? sign(sliced) : 0,
      legsOf(array).length,
      ...legsOf(array).flatMap((leg) => [leg, sign(leg)]),
    ];
  };
  const encoded = operations.flatMap((operation) => {
    if (operation.kind === "copy") {
      const { reads, result, crossings } = operation;
      return [
        KINDS.copy,
        ...encodeArray(reads[0], 1),
        ...encodeArray(result, 1),
        crossings.length,
        ...crossings.flat(),
      ];
    }
    const { kind, matrix, x, y } = operation;
    const factors = orientations(operation, arrays, blocks);
    return [
      KINDS[kind],
      ...[matrix, x, y].flatMap((array, i) => encodeArray(array, factors[i])),
      commonEnd(legsOf(x), legsOf(y)).length,
    ];
  });
  return [sliced ?? -1, local.size, operations.length, ...encoded];
}

export function encodeBlocks(plan: Plan, lanes: number): Float64Array {
  const program = blockProgram(plan, lanes);
  const stages = blockStages(program, plan.extents, plan.outputs);
  const elsewhere = [...plan.outputs, ...stages.flatMap(({ locals }) => locals)];
  const { offsets, size } = placeArrays(
    stages.map(({ operations }) => operations),
    (array) => (elsewhere.includes(array) ? undefined : program.arrays[array].size),
  );
  const { charges } = plan.blocks as Blocks;
  const pieces = [
    [0, size, charges.length],
    ...charges.flatMap((own) => [[own.length], own]),
    [stages.length],
    ...stages.map((stage) => encodeStage(plan, program.arrays, stage, offsets)),
  ];
  const encoded = new Float64Array(pieces.reduce((sum, { length }) => sum + length, 0));
  pieces.reduce((start, piece) => {
    encoded.set(piece, start);
    return start + piece.length;
  }, 0);
  return encoded;
}
