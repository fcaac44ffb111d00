/** The conserved numbers that make up a charge. Each has a field of bits, so that charges add and compare as plain integers. */
import { type Charge, parityOfCharge } from "../backend/sectors.ts";

export { type Charge, oppositeCharge, parityOfCharge, plusCharge } from "../backend/sectors.ts";

export interface QuantumNumbers {
  /** The number of particles. */
  readonly n?: number;
  /** Twice Sz, which is a whole number. */
  readonly twiceSz?: number;
  /** Of the number of fermions: 0 or 1. */
  readonly parity?: number;
}

/** Each field holds numbers up to half of this, of either sign. */
const FIELD = 2 ** 15;

export const chargeOf = ({ n = 0, twiceSz = 0, parity = 0 }: QuantumNumbers): Charge =>
  (n + FIELD * twiceSz + 2 ** 31 * parity) | 0;

export function quantumNumbersOf(charge: Charge): Required<QuantumNumbers> {
  const parity = parityOfCharge(charge);
  const rest = (charge - 2 ** 31 * parity) | 0;
  const twiceSz = Math.round(rest / FIELD) | 0;
  return { n: rest - FIELD * twiceSz, twiceSz, parity };
}
