/** One block-sparse tensor of a peps-torch file. */
import * as z from "zod";
import { at, InputError } from "../../errors.ts";
import { choice, validate } from "../../validate.ts";
import { type BlockTensor, chargesOfLegs, checkBlocks } from "./blocks.ts";
import { groupNamed } from "./charge-group.ts";
import { readTensor, requireRoomFor, tensorEntry } from "./peps-torch-tensor.ts";

const blockSparseEntry = z.object({
  nsym: z.int().min(0).max(16),
  symmetry: z.union([z.string(), z.array(z.string())], "must be a name, or a list of names"),
  signature: z.array(z.literal([1, -1], "must be 1 or -1")),
  n: z.union([z.int().transform((n) => [n]), z.array(z.int())], "must be a list of whole numbers"),
  isdiag: z.literal(false, "must be false, since a site's tensor is not diagonal").optional(),
  dtype: choice("dtype", ["float64", "complex128"]).optional(),
  blocks: z.array(tensorEntry.extend({ charges: z.array(z.int()) })),
});

export function readBlockSparse(entry: unknown): BlockTensor {
  const { nsym, symmetry, signature, n, dtype, blocks } = validate(blockSparseEntry, entry);
  if (signature.length !== 5)
    throw new InputError(`it has ${signature.length} legs, not [physical, up, left, down, right]`);
  if (nsym > 0 && n.length !== nsym)
    throw new InputError(`its total charge n has ${n.length} numbers, but nsym is ${nsym}`);
  const group = groupNamed([symmetry].flat().join("x"), nsym);
  requireRoomFor(blocks, blocks.length);
  const read = {
    group,
    signature,
    blocks: blocks.map((block, i) =>
      at(`block ${i + 1}`, () => ({
        charges: chargesOfLegs(group, block.charges),
        values: readTensor({ ...block, dtype: dtype === "complex128" ? dtype : block.dtype }, 5),
      })),
    ),
  };
  checkBlocks(read, n);
  return read;
}
