/** Charges as a checkpoint's metadata holds them: each is [n, 2·Sz, parity], so that no packing in the program can change the file. */
import * as z from "zod";
import type { Charge } from "../backend/sectors.ts";
import { CONSERVED } from "../model/conservation.ts";
import type { Charges } from "../state/charges.ts";
import { chargeOf, quantumNumbersOf } from "../tensor/charge.ts";
import type { Leg } from "../tensor/leg.ts";

const storedCharge = z
  .tuple([z.int().min(-9999).max(9999), z.int().min(-9999).max(9999), z.int().min(0).max(1)])
  .transform(([n, twiceSz, parity]) => chargeOf({ n, twiceSz, parity }));
const storedLeg = z.array(storedCharge).min(1);

/** `charges` has those of each state by the prefix of its rows, and `blocks` the legs of each row that is block-sparse. */
export const storedSymmetry = z.object({
  charges: z
    .record(
      z.string(),
      z.object({
        conserved: z.enum(CONSERVED),
        physical: storedLeg,
        tensors: storedLeg,
        bonds: z.array(z.array(storedLeg)),
      }),
    )
    .default({}),
  blocks: z
    .record(
      z.string(),
      z.array(
        z.array(
          z.tuple([
            storedCharge,
            z
              .int()
              .min(1)
              .max(2 ** 24),
          ]),
        ),
      ),
    )
    .default({}),
});

type StoredCharge = z.input<typeof storedCharge>;

function encodeCharge(charge: Charge): StoredCharge {
  const { n, twiceSz, parity } = quantumNumbersOf(charge);
  return [n, twiceSz, parity];
}

export const encodeCharges = ({ conserved, physical, tensors, bonds }: Charges): object => ({
  conserved,
  physical: physical.map(encodeCharge),
  tensors: tensors.map(encodeCharge),
  bonds: bonds.map((legs) => legs.map((leg) => leg.map(encodeCharge))),
});

/** Each run of states with one charge, and its length. */
export function encodeLeg({ charges }: Leg): [StoredCharge, number][] {
  const starts = [...charges.keys()].filter((i) => charges[i] !== charges[i - 1]);
  return starts.map((start, i) => [encodeCharge(charges[start]), (starts[i + 1] ?? charges.length) - start]);
}
