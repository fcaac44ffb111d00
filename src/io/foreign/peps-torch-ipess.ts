/** peps-torch's kagome states (iPESS), which have a tensor on each site and in each triangle. */
import * as z from "zod";
import { contract } from "../../autodiff/contract.ts";
import { at, InputError } from "../../errors.ts";
import type { Peps } from "../../state/peps.ts";
import { formatShape, type Tensor } from "../../tensor/tensor.ts";
import { validate } from "../../validate.ts";
import { requireRoomToRead } from "./claims.ts";
import { readTensor, requireRoomFor, tensorEntry } from "./peps-torch-tensor.ts";

const entries = z.record(z.string(), tensorEntry);

const ipessFile = z.object({
  ipess_tensors: entries.optional(),
  elem_tensors: entries.optional(),
  /** Whether both triangles share a tensor, and all three sites. */
  SYM_UP_DOWN: z.boolean().optional(),
  SYM_BOND_S: z.boolean().optional(),
});

/** Each tensor's names in older files too. */
const NAMES = {
  T_u: ["UP_T"],
  T_d: ["DOWN_T"],
  B_c: ["BOND_S", "BOND_S1"],
  B_b: ["BOND_S2"],
  B_a: ["BOND_S3"],
} as const;

export const isNameInIpess = (name: string): boolean =>
  Object.entries(NAMES).some(([present, older]) => [present, ...older].includes(name));

function partsOf(json: unknown): Record<keyof typeof NAMES, Tensor> {
  const file = validate(ipessFile, json);
  const given = file.ipess_tensors ?? file.elem_tensors ?? {};
  requireRoomFor(Object.values(given), 0);
  const part = (name: keyof typeof NAMES, twin?: Tensor, isTwin = false): Tensor => {
    const entry = [name, ...NAMES[name]].map((own) => given[own]).find(Boolean);
    if (twin && (isTwin || (!entry && !file.ipess_tensors))) return twin;
    if (!entry) throw new InputError(`it is a kagome iPESS of peps-torch, but has no tensor ${name}`);
    if (entry.dims?.length !== 3) throw new InputError(`${name}: its dims must be three numbers`);
    return at(name, () => readTensor(entry, 3));
  };
  const T_u = part("T_u");
  const B_c = part("B_c");
  return {
    T_u,
    B_c,
    T_d: part("T_d", T_u, file.SYM_UP_DOWN),
    B_b: part("B_b", B_c, file.SYM_BOND_S),
    B_a: part("B_a", B_c, file.SYM_BOND_S),
  };
}

/**
 * One tensor on the square network, for the lattice "kagome". The file's picture is turned clockwise by a quarter, which puts its
 * triangles where that lattice has them, and its sites B_b, B_c and B_a on the basis sites 0, 1 and 2.
 *
 *                                       u
 *                                       │
 *    l ─ B_b ─ k ─ T_d ─ j ─ B_c ─ i ─ T_u ─ r
 *                   │ m
 *                  B_a
 *                   │ d
 */
export function ipessState(json: unknown): Peps {
  const parts = partsOf(json);
  const { T_u, T_d, B_a, B_b, B_c } = parts;
  const [, right, up] = T_u.shape;
  const bonds = [
    [T_u.shape[0], B_c.shape[2]],
    [right, B_b.shape[2]],
    [up, B_a.shape[2]],
    ...[B_c, B_b, B_a].map(({ shape }, leg) => [T_d.shape[leg], shape[1]]),
  ];
  if (bonds.some(([one, other]) => one !== other)) {
    const shapes = Object.entries(parts).map(([name, { shape }]) => `${name} ${formatShape(shape)}`);
    throw new InputError(`the bonds of its tensors do not fit: ${shapes.join(", ")}`);
  }
  requireRoomToRead([[B_a.shape[0] * B_b.shape[0] * B_c.shape[0], up, right, up, right]]);
  const site = contract("i r u, c j i, j k m, b k l, a m d -> (b c a) u l d r", T_u, B_c, T_d, B_b, B_a);
  return { cell: "1x1", sites: [site] };
}
