import fc from "fast-check";
import { Random } from "../../src/tensor/random.ts";
import type { Tensor } from "../../src/tensor/tensor.ts";

export interface TestNetwork {
  readonly notation: string;
  readonly tensors: Tensor[];
}

/** Random operands for a notation. Those whose number is in `complex` are complex. */
export function networkOf(
  notation: string,
  extents: Readonly<Record<string, number>>,
  complex: readonly number[] = [],
  seed = 1,
): TestNetwork {
  const random = Random.seeded(seed);
  const tensors = notation
    .split("->")[0]
    .split(",")
    .map((legs, i) =>
      random.tensor(
        (legs.match(/\S+/g) ?? []).map((leg) => extents[leg]),
        complex.includes(i),
      ),
    );
  return { notation, tensors };
}

/** Legs are drawn with repetition, which makes traces, diagonals, hyper-legs, scalars and outer products. */
export function networks(
  names: string,
  extent: fc.Arbitrary<number>,
  maxOperands: number,
): fc.Arbitrary<TestNetwork> {
  const legs = [...names];
  return fc
    .record({
      extents: fc.tuple(...legs.map(() => extent)),
      inputs: fc.array(fc.array(fc.constantFrom(...legs), { maxLength: 4 }), {
        minLength: 1,
        maxLength: maxOperands,
        size: "max",
      }),
      result: fc.shuffledSubarray(legs),
      fused: fc.nat(3),
      complex: fc.subarray([...Array(maxOperands).keys()]),
      seed: fc.nat(),
    })
    .map(({ extents, inputs, result, fused, complex, seed }) => {
      const open = result.filter((leg) => inputs.flat().includes(leg));
      const axes =
        fused + 1 < open.length ? open.toSpliced(fused, 2, `(${open[fused]} ${open[fused + 1]})`) : open;
      const notation = `${inputs.map((own) => own.join(" ")).join(", ")} -> ${axes.join(" ")}`;
      const named = Object.fromEntries(legs.map((leg, i) => [leg, extents[i]]));
      return networkOf(notation, named, seed % 3 === 0 ? [] : complex, seed);
    });
}
