/** The samples' derivatives O = ∂ ln W as a matrix, which is applied but never formed: each sample uses one slice of each tensor. */
import { allocateZeros } from "../backend/allocate.ts";
import { pulse } from "../interruption.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { accumulateAt, dotAt, type Vector } from "../tensor/vector.ts";
import type { Values } from "./batch.ts";
import { derivativeLength, type Tally } from "./task.ts";

export class Derivatives {
  /** Where each tensor begins in a flattened state and in a sample's row, its entries, and those of one slice. */
  private readonly layout: Record<"start" | "offset" | "size" | "length", number>[] = [];
  private readonly isComplex: boolean;
  private readonly rowLength: number;
  private readonly total: number;
  private readonly weight: number;

  constructor(
    sites: readonly Tensor[],
    private readonly tallies: readonly Tally[],
  ) {
    let start = 0;
    let offset = 0;
    for (const { data, size, shape } of sites) {
      this.layout.push({ start, offset, size, length: size / shape[0] });
      start = start + data.length;
      offset = offset + data.length / shape[0];
    }
    this.isComplex = sites[0].isComplex;
    this.rowLength = derivativeLength({ sites });
    this.total = start;
    this.weight = tallies.reduce((sum, { weights }) => weights.reduce((own, weight) => own + weight, sum), 0);
  }

  /** O·x for each sample that has any weight. */
  along(x: Vector): Values[] {
    const { layout, isComplex, rowLength } = this;
    return this.tallies.map(({ weights, states, derivatives }) => {
      const real = new Float64Array(weights.length);
      const imag = new Float64Array(weights.length);
      pulse();
      for (let k = 0; k < weights.length; k++) {
        if (weights[k] === 0) continue;
        for (let site = 0; site < layout.length; site++) {
          const { start, offset, size, length } = layout[site];
          const i = k * rowLength + offset;
          const j = start + states[k * layout.length + site] * length;
          real[k] += dotAt(derivatives, i, x, j, length);
          if (!isComplex) continue;
          real[k] -= dotAt(derivatives, i + length, x, j + size, length);
          imag[k] +=
            dotAt(derivatives, i, x, j + size, length) + dotAt(derivatives, i + length, x, j, length);
        }
      }
      return { real, imag };
    });
  }

  /** ⟨O*·v⟩ − ⟨O*⟩⟨v⟩ */
  private covariance(values: readonly Values[]): Vector {
    const { layout, isComplex, rowLength, tallies, weight } = this;
    const [meanReal, meanImag] = (["real", "imag"] as const).map(
      (part) =>
        tallies.reduce(
          (sum, { weights }, t) => sum + dotAt(weights, 0, values[t][part], 0, weights.length),
          0,
        ) / weight,
    );
    const result = allocateZeros(this.total);
    for (const [t, { weights, states, derivatives }] of tallies.entries()) {
      pulse();
      for (let k = 0; k < weights.length; k++) {
        if (weights[k] === 0) continue;
        const a = (weights[k] / weight) * (values[t].real[k] - meanReal);
        const b = (weights[k] / weight) * (values[t].imag[k] - meanImag);
        for (let site = 0; site < layout.length; site++) {
          const { start, offset, size, length } = layout[site];
          const i = k * rowLength + offset;
          const j = start + states[k * layout.length + site] * length;
          accumulateAt(result, j, a, derivatives, i, length);
          if (!isComplex) continue;
          accumulateAt(result, j, b, derivatives, i + length, length);
          accumulateAt(result, j + size, b, derivatives, i, length);
          accumulateAt(result, j + size, -a, derivatives, i + length, length);
        }
      }
    }
    return result;
  }

  /** ⟨|O|²⟩ for each entry, which bounds the diagonal of S. An imaginary part has the value of its real one. */
  squares(): Vector {
    const { layout, isComplex, rowLength, tallies, weight } = this;
    const result = allocateZeros(this.total);
    for (const { weights, states, derivatives } of tallies) {
      for (let k = 0; k < weights.length; k++) {
        const share = weights[k] / weight;
        for (const [site, { start, offset, size, length }] of layout.entries()) {
          const i = k * rowLength + offset;
          const j = start + states[k * layout.length + site] * length;
          for (let n = 0; n < length; n++) {
            result[j + n] += share * derivatives[i + n] ** 2;
            if (!isComplex) continue;
            result[j + n] += share * derivatives[i + length + n] ** 2;
            result[j + size + n] = result[j + n];
          }
        }
      }
    }
    return result;
  }

  /** Half the gradient of the total energy. */
  force(): Vector {
    return this.covariance(this.tallies.map(({ energies }) => energies));
  }

  /** S·x, where xᵀ·S·x is the squared distance that a change x of the tensors moves the state. */
  metric(x: Vector): Vector {
    return this.covariance(this.along(x));
  }
}
