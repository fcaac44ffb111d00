/** overlap, and its result on a terminal or in a table. */

import { type LatticeOverlaps, type OverlapResult, overlap, overlapOptions } from "../commands/overlap.ts";
import type { TableRow } from "../io/table.ts";
import { type Flags, readFlags } from "./flags.ts";
import { columns, fixed, latticeName, small, table } from "./output.ts";
import { printTable } from "./tables.ts";

function latticeText(paths: readonly string[], own: LatticeOverlaps): string {
  const { cell, cut, states, overlaps, renyi2, minimallyEntangled, chi, error } = own;
  const numbered = <T>(
    values: readonly T[],
    heading: (number: number) => string,
    text: (value: T) => string | undefined,
  ): object => Object.fromEntries(values.map((value, i) => [heading(i + 1), text(value)]));
  return [
    table([
      ["lattice", `${latticeName(cell)}, cut after ${cut}`],
      ["error", error === undefined ? undefined : `${small(error)}  (at χ=${chi})`],
    ]),
    columns(
      states.map((place, i) => ({
        state: `${i + 1}  ${paths[place]}`,
        "Rényi entropy S₂": fixed(renyi2[i]),
        ...numbered(
          overlaps[i],
          (number) => `overlap with ${number}`,
          ({ modulus }) => fixed(modulus),
        ),
      })),
    ),
    ...(states.length > 1
      ? [
          columns(
            minimallyEntangled.map((one, i) => ({
              "minimally entangled": i + 1,
              "Rényi entropy S₂": fixed(one.renyi2),
              ...numbered(
                one.coefficients,
                (number) => `coefficient of ${number}`,
                ({ real, imag }) => `${fixed(real, 5)} ${imag < 0 ? "-" : "+"} ${Math.abs(imag).toFixed(5)}i`,
              ),
            })),
          ),
        ]
      : []),
  ].join("\n\n");
}

const overlapRows = ({ lattices, topologicalEntropy }: OverlapResult): TableRow[] =>
  [
    ...lattices.flatMap(({ cell, states, overlaps, renyi2, minimallyEntangled }): TableRow[] => [
      ...overlaps.flatMap((row, i) =>
        row.map(({ real, imag }, j) => ({
          quantity: "overlap",
          cell,
          index: states[i],
          ket: states[j],
          value: real,
          imag,
        })),
      ),
      ...renyi2.map((value, i) => ({ quantity: "renyi2", cell, index: states[i], value })),
      ...minimallyEntangled.map((one, index) => ({
        quantity: "minimalRenyi2",
        cell,
        index,
        value: one.renyi2,
      })),
    ]),
    ...(topologicalEntropy === undefined
      ? []
      : [{ quantity: "topologicalEntropy", value: topologicalEntropy }]),
  ].map(
    (row) =>
      ({ quantity: null, cell: null, index: null, ket: null, value: null, imag: null, ...row }) as TableRow,
  );

export function overlapCommand(paths: readonly string[], flags: Flags): number {
  const text = ({ lattices, topologicalEntropy }: OverlapResult): string =>
    [
      ...lattices.map((own) => latticeText(paths, own)),
      ...(topologicalEntropy === undefined
        ? []
        : [`topological entropy  ${topologicalEntropy.toFixed(8)}  (ln 2 = ${Math.LN2.toFixed(8)})`]),
    ].join("\n\n");
  printTable(flags, () => overlap(paths, readFlags(overlapOptions, flags)), overlapRows, text);
  return 0;
}
