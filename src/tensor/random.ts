import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";
import { xoroshiro128plus, xoroshiro128plusFromState } from "pure-rand/generator/xoroshiro128plus";
import { type Leg, plainLeg } from "./leg.ts";
import { checkShape, type Shape, type Tensor, zerosOn } from "./tensor.ts";

/** A seeded stream of random numbers whose position can be saved. */
export class Random {
  private constructor(private readonly generator: ReturnType<typeof xoroshiro128plus>) {}

  static seeded(seed: number): Random {
    const generator = xoroshiro128plus(seed);
    // Without this, neighbouring seeds begin with nearly the same numbers.
    generator.jump();
    return new Random(generator);
  }

  static restore(state: readonly number[]): Random {
    return new Random(xoroshiro128plusFromState(state));
  }

  get state(): readonly number[] {
    return this.generator.getState();
  }

  /** In [0, 1). */
  uniform(): number {
    return uniformFloat64(this.generator);
  }

  /** One of the whole numbers below `count`. */
  below(count: number): number {
    return Math.floor(count * this.uniform());
  }

  /** Real and imaginary parts are uniform in [low, 1). */
  tensor(shape: Shape, isComplex = false, low = -1): Tensor {
    return this.tensorOn(checkShape(shape).map(plainLeg), isComplex, low);
  }

  tensorOn(legs: readonly Leg[], isComplex = false, low = -1): Tensor {
    const result = zerosOn(legs, isComplex);
    for (let i = 0; i < result.data.length; i++)
      result.data[i] = low + (1 - low) * uniformFloat64(this.generator);
    return result;
  }
}

/** A tensor whose real and imaginary parts are uniform in [−1, 1). */
export const randomTensor = (
  shape: Shape,
  options: { readonly seed?: number; readonly complex?: boolean } = {},
): Tensor => Random.seeded(options.seed ?? 1).tensor(shape, options.complex);
