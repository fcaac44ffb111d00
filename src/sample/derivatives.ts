/**
 * The samples' derivatives O = ∂ ln W as a matrix, which is applied but never formed: each sample uses one slice of each tensor.
 * Each rank keeps the rows that it has drawn. Only vectors of entries, and a few numbers for each sample, pass between ranks.
 */
import { pulse } from "../interruption.ts";
import { type AnyRound, overRanks, type Round } from "../mpi/rounds.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { accumulateAt, dotAt, type Vector } from "../tensor/vector.ts";
import type { Values } from "./batch.ts";
import { rowsIn, type Samples } from "./spread.ts";
import type { Rows } from "./task.ts";

/** Numbers alone, so that a message about a thousand tensors stays small. */
interface Shapes {
  readonly isComplex: boolean;
  /** For each tensor: its entries, and those of one slice. */
  readonly sizes: Int32Array;
  readonly lengths: Int32Array;
}

const totalOf = ({ isComplex, sizes }: Shapes): number =>
  (isComplex ? 2 : 1) * sizes.reduce((sum, size) => sum + size, 0);

/**
 * Calls `visit` for each tensor of sample `k`: with where its slice begins in the derivatives and in a flattened state, the slice's
 * length, and the tensor's size. Imaginary parts follow after that length, and after that size.
 */
function slicesIn(
  { isComplex, sizes, lengths }: Shapes,
  { states }: Rows,
): (k: number, visit: (inRow: number, inState: number, length: number, size: number) => void) => void {
  const parts = isComplex ? 2 : 1;
  const rowLength = parts * lengths.reduce((sum, length) => sum + length, 0);
  return (k, visit) => {
    let inRow = k * rowLength;
    let start = 0;
    for (let site = 0; site < sizes.length; site++) {
      visit(inRow, start + states[k * sizes.length + site] * lengths[site], lengths[site], sizes[site]);
      inRow += parts * lengths[site];
      start += parts * sizes[site];
    }
  };
}

/** A round whose tasks are the batches of the last draw. */
const overBatches = <Common, Task, Result>(
  name: string,
  work: (common: Common, task: Task, rows: Rows) => { result?: Result; addend?: Vector },
): Round<Common, Task, Result> => ({
  name,
  *run(common, tasks, kept) {
    for (const [batch, task] of tasks.entries()) {
      pulse();
      yield work(common, task, rowsIn(kept)[batch]);
    }
  },
});

/** O·x, for the samples that have any weight. */
const ALONG = overBatches(
  "along",
  ({ x, ...shapes }: Shapes & { x: Vector }, weights: Float64Array, rows) => {
    const { derivatives } = rows;
    const real = new Float64Array(weights.length);
    const imag = new Float64Array(weights.length);
    const eachSlice = slicesIn(shapes, rows);
    let k = 0;
    const add = (i: number, j: number, length: number, size: number): void => {
      real[k] += dotAt(derivatives, i, x, j, length);
      if (!shapes.isComplex) return;
      real[k] -= dotAt(derivatives, i + length, x, j + size, length);
      imag[k] += dotAt(derivatives, i, x, j + size, length) + dotAt(derivatives, i + length, x, j, length);
    };
    for (; k < weights.length; k++) if (weights[k] !== 0) eachSlice(k, add);
    return { result: { real, imag } };
  },
);

/** Σ O*·factor */
const WEIGHTED = overBatches("weighted", (shapes: Shapes, { real, imag }: Values, rows) => {
  const { derivatives } = rows;
  const addend = new Float64Array(totalOf(shapes));
  const eachSlice = slicesIn(shapes, rows);
  let k = 0;
  const add = (i: number, j: number, length: number, size: number): void => {
    accumulateAt(addend, j, real[k], derivatives, i, length);
    if (!shapes.isComplex) return;
    accumulateAt(addend, j, imag[k], derivatives, i + length, length);
    accumulateAt(addend, j + size, imag[k], derivatives, i, length);
    accumulateAt(addend, j + size, -real[k], derivatives, i + length, length);
  };
  for (; k < real.length; k++) if (real[k] !== 0 || imag[k] !== 0) eachSlice(k, add);
  return { addend };
});

/** Σ |O|²·share. An imaginary part has the value of its real one. */
const SQUARES = overBatches("squares", (shapes: Shapes, shares: Float64Array, rows) => {
  const { derivatives } = rows;
  const addend = new Float64Array(totalOf(shapes));
  const eachSlice = slicesIn(shapes, rows);
  for (const [k, share] of shares.entries()) {
    eachSlice(k, (i, j, length, size) => {
      for (let n = 0; n < length; n++) {
        addend[j + n] += share * derivatives[i + n] ** 2;
        if (!shapes.isComplex) continue;
        addend[j + n] += share * derivatives[i + length + n] ** 2;
        addend[j + size + n] = addend[j + n];
      }
    });
  }
  return { addend };
});

export const DERIVATIVE_ROUNDS: readonly AnyRound[] = [ALONG, WEIGHTED, SQUARES];

export class Derivatives {
  private readonly shapes: Shapes;
  /** For each batch, the share of each sample in the whole weight. */
  private readonly shares: Float64Array[];

  constructor(
    sites: readonly Tensor[],
    private readonly samples: Pick<Samples, "tallies" | "kept">,
  ) {
    this.shapes = {
      isComplex: sites[0].isComplex,
      sizes: Int32Array.from(sites, ({ size }) => size),
      lengths: Int32Array.from(sites, ({ size, shape }) => size / shape[0]),
    };
    const { tallies } = samples;
    const total = tallies.reduce((sum, { weights }) => weights.reduce((own, weight) => own + weight, sum), 0);
    this.shares = tallies.map(({ weights }) => weights.map((weight) => weight / total));
  }

  /** O·x for each sample that has any weight. */
  along(x: Vector): Values[] {
    return overRanks(ALONG, { ...this.shapes, x }, this.shares, this.samples.kept).results;
  }

  /** ⟨O*·v⟩ − ⟨O*⟩⟨v⟩ */
  private covariance(values: readonly Values[]): Vector {
    const [real, imag] = (["real", "imag"] as const).map((part) => {
      const mean = this.shares.reduce(
        (sum, own, t) => sum + dotAt(own, 0, values[t][part], 0, own.length),
        0,
      );
      return this.shares.map((own, t) => own.map((share, k) => share * (values[t][part][k] - mean)));
    });
    const factors = real.map((own, t) => ({ real: own, imag: imag[t] }));
    return overRanks(WEIGHTED, this.shapes, factors, this.samples.kept).sum;
  }

  /** ⟨|O|²⟩ for each entry, which bounds the diagonal of S. */
  squares(): Vector {
    return overRanks(SQUARES, this.shapes, this.shares, this.samples.kept).sum;
  }

  /** Half the gradient of the total energy. */
  force(): Vector {
    return this.covariance(this.samples.tallies.map(({ energies }) => energies));
  }

  /** S·x, where xᵀ·S·x is the squared distance that a change x of the tensors moves the state. */
  metric(x: Vector): Vector {
    return this.covariance(this.along(x));
  }
}
