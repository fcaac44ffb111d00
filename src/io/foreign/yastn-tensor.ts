/** One tensor of YASTN, as `to_dict` or the older `save_to_dict` gives it. Its legs are [top, left, bottom, right, physical]. */
import * as z from "zod";
import { contract } from "../../autodiff/contract.ts";
import { at, InputError } from "../../errors.ts";
import { sizeOf, type Tensor, tensor } from "../../tensor/tensor.ts";
import { validate } from "../../validate.ts";
import { type BlockTensor, chargesOfLegs, checkBlocks } from "./blocks.ts";
import { type FileCharge, groupNamed, isKnown, signedSum } from "./charge-group.ts";
import { requireEven, withFermions } from "./yastn-fermions.ts";

const integers = z.array(z.int());
const signs = z.array(z.literal([1, -1], "must be 1 or -1"));
const sizes = z.array(z.array(z.int().min(1)));
const numbers = z.array(
  z.union(
    [z.number(), z.object({ real: z.number(), imag: z.number() })],
    "must be a finite number, or a table of real and imag",
  ),
);
const flags = z.union([z.boolean(), z.array(z.boolean())], "must be true, false or a list of those");

/** How a leg was fused: `tree` counts the legs under each node, and `t` and `D` give the sectors of all nodes but the first. */
const fusion = z.object({
  tree: integers.min(1),
  op: z.string(),
  s: signs,
  t: z.array(z.array(integers)),
  D: sizes,
});

const structure = z.object({ s: signs, n: integers, t: z.array(integers), D: sizes });

const ofLegs = {
  isdiag: z.literal(false, "must be false, since a site's tensor is not diagonal").optional(),
  mfs: z.array(integers),
  hfs: z.array(fusion),
};

const currentForm = z.object({
  dict_ver: z.literal([1, 2], "is a version of YASTN's tensors that tapeps does not know; it reads 1 and 2"),
  config: z.object({ sym: z.string(), fermionic: flags }),
  data: numbers,
  struct: structure,
  slices: z.array(z.tuple([z.tuple([z.tuple([z.int().min(0), z.int()])])], z.unknown())),
  trans: integers.nullish(),
  ...ofLegs,
});

const olderForm = structure.extend({ _d: numbers, SYM_ID: z.string(), fermionic: flags, ...ofLegs });

type Stored = Omit<z.output<typeof currentForm>, "dict_ver" | "slices"> & {
  readonly starts: readonly number[];
};

function storedIn(entry: unknown): Stored {
  if (typeof entry === "object" && entry !== null && "dict_ver" in entry) {
    const { slices, ...rest } = validate(currentForm, entry);
    return { ...rest, starts: slices.map(([[[start]]]) => start) };
  }
  const { _d: data, SYM_ID: sym, fermionic, mfs, hfs, ...struct } = validate(olderForm, entry);
  let count = 0;
  const starts = struct.D.map((shape) => {
    count += sizeOf(shape);
    return count - sizeOf(shape);
  });
  return { config: { sym, fermionic }, data, struct, mfs, hfs, starts };
}

function checkStored({ struct: { s, t, D }, data, starts, mfs, hfs, trans }: Stored): void {
  if (s.length === 4) throw new InputError("it has no physical leg, so it is no state");
  if (s.length !== 5 || mfs.length !== 5 || hfs.length !== 5)
    throw new InputError(
      `it has ${mfs.length === 5 ? s.length : mfs.length} legs, not [top, left, bottom, right, physical]; unfuse them before saving`,
    );
  if (trans && trans.toSorted().join() !== "0,1,2,3,4")
    throw new InputError("trans must hold 0 to 4, once each");
  if (t.length !== D.length || starts.length !== D.length || D.some(({ length }) => length !== 5))
    throw new InputError("its lists of the blocks' charges, shapes and places do not match");
  const needed = D.reduce((sum, shape) => sum + sizeOf(shape), 0);
  if (needed !== data.length || D.some((shape, i) => starts[i] + sizeOf(shape) > needed))
    throw new InputError(`its ${data.length} numbers do not fill its blocks, which have ${needed} entries`);
}

function valuesOf(entries: Stored["data"], shape: readonly number[]): Tensor {
  const parts = entries.map((entry) => (typeof entry === "number" ? { real: entry, imag: 0 } : entry));
  const isComplex = entries.some((entry) => typeof entry !== "number");
  return tensor(
    shape,
    parts.map(({ real }) => real),
    isComplex ? parts.map(({ imag }) => imag) : undefined,
  );
}

/** YASTN fuses the physical leg with an ancilla of one state, which holds the charge of the product state that it began with. */
function withoutAncilla(site: BlockTensor, { tree, op, s, t, D }: z.output<typeof fusion>): BlockTensor {
  if (tree.length === 1) return site;
  const { group, signature, blocks } = site;
  const ancilla = t.at(-1)?.[0];
  if (!op.startsWith("p") || tree[0] !== tree[1] + 1 || `${D.at(-1)}` !== "1" || !isKnown(group))
    throw new InputError(
      "its physical leg is fused from several, so it is a purification or holds several sites; tapeps reads only pure states, with an ancilla of one state at most",
    );
  if (s.length !== tree.length || ancilla?.length !== group.moduli.length)
    throw new InputError("the record of how its physical leg was fused, in hfs, is incomplete");
  const own = (fused: FileCharge): FileCharge =>
    signedSum(group, [fused, ancilla], [s[1] * s[0], -s[1] * s[s.length - 1]]);
  return {
    ...site,
    signature: signature.with(0, s[1]),
    blocks: blocks.map(({ charges, values }) => ({ charges: charges.with(0, own(charges[0])), values })),
  };
}

export function readYastnTensor(entry: unknown): BlockTensor {
  const stored = storedIn(entry);
  checkStored(stored);
  const { config, struct, data, starts, hfs, trans } = stored;
  const group = withFermions(groupNamed(config.sym, struct.n.length), config.fermionic);
  // YASTN puts off a transposition, and notes only that its leg k is the stored leg trans[k].
  const order = [4, 0, 1, 2, 3].map((leg) => trans?.[leg] ?? leg);
  const inOrder = <T>(list: readonly T[]): T[] => order.map((leg) => list[leg]);
  const fused = {
    group,
    signature: inOrder(struct.s),
    blocks: struct.D.map((shape, i) =>
      at(`block ${i + 1}`, () => ({
        charges: inOrder(chargesOfLegs(group, struct.t[i])),
        values: contract(
          `0 1 2 3 4 -> ${order.join(" ")}`,
          valuesOf(data.slice(starts[i], starts[i] + sizeOf(shape)), shape),
        ),
      })),
    ),
    fusions: inOrder(hfs).map(({ tree, op, t, D }) =>
      tree.length > 1 ? JSON.stringify([tree, op, t, D]) : undefined,
    ),
  };
  checkBlocks(fused, struct.n);
  requireEven(group, struct.n);
  return withoutAncilla(fused, hfs[order[0]]);
}
