/** What a variPEPS file says besides its tensors: the lattice that it was optimised on, and its spiral. */
import { add, inner, norm, scale, subtract } from "../../autodiff/operations.ts";
import { InputError, quote } from "../../errors.ts";
import { siteSpace } from "../../model/site-space.ts";
import { type Tensor, tensor } from "../../tensor/tensor.ts";
import { type FileSpiral, listText, type Origin, unusedSpiral } from "./origin.ts";

/** From bin/read-varipeps.mjs. Only a restart file has the class and the generator. */
export interface Notes {
  /** The Python class that measured the energy. */
  readonly expectation?: string;
  /** Each is [along a column, along a row], in units of π. */
  readonly spiralVectors: readonly (readonly number[])[];
  /** The matrix G by which the site at r is turned, as exp(−iπ q·r G). It is empty if it is no small square matrix. */
  readonly generator?: { readonly real: Float64Array; readonly imag?: Float64Array };
}

const SQUARE_LATTICE = /^varipeps\.expectation\.(one_site|two_sites)\./;
const OTHER_LATTICE = /^varipeps\.(?:mapping\.(\w+)|expectation\.(triangular))/;

/** A restart file holds the tensors of any lattice as a square network, in variPEPS's own grouping of the sites. */
export function requireSquareLattice({ expectation = "" }: Notes): void {
  const [, mapped, native] = OTHER_LATTICE.exec(expectation) ?? [];
  const lattice = (mapped ?? native)?.replaceAll("_", "-");
  if (lattice)
    throw new InputError(
      `it is a restart file of the ${lattice} lattice, by its class ${quote(expectation.replace(/.*\./, ""))}, and only square-lattice states of variPEPS are read`,
    );
}

/** Well above the rounding of a generator in single precision. */
const GENERATOR_TOLERANCE = 1e-6;

/** The spin matrices Sx, Sy and Sz of that dimension, if tapeps has such a site. */
function spinMatrices(dimension: number): readonly Tensor[] | undefined {
  try {
    return siteSpace(dimension % 2 ? `spin-${(dimension - 1) / 2}` : `spin-${dimension - 1}/2`).spin;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** The vector n of a generator n·S, or nothing if it is another operator. */
function spinVectorOf({ real, imag }: Required<Notes>["generator"], dimension: number): number[] | undefined {
  const spin = spinMatrices(dimension);
  if (!spin || real.length !== dimension ** 2) return undefined;
  const generator = tensor([dimension, dimension], real, imag);
  const vector = spin.map((component) => inner(component, generator).item() / norm(component).item() ** 2);
  const rest = subtract(generator, spin.map((component, i) => scale(component, vector[i])).reduce(add));
  return norm(rest).item() < GENERATOR_TOLERANCE * norm(generator).item() ? vector : undefined;
}

function spiralOf([down, right]: readonly number[], notes: Notes, dimension: number): FileSpiral | undefined {
  if (!notes.generator) return { q: [right / 2, down / 2], isAxisAssumed: true };
  const vector = spinVectorOf(notes.generator, dimension);
  if (!vector) return undefined;
  // A Pauli matrix has the length 2. variPEPS reduces q modulo 2, which only a whole length does not notice.
  const length = Math.round(Math.hypot(...vector));
  if (Math.abs(Math.hypot(...vector) - length) > GENERATOR_TOLERANCE) return undefined;
  const axis = vector.map((component) => component / length);
  const isAboutY = Math.abs(axis[1] - 1) < GENERATOR_TOLERANCE;
  return { q: [(length * right) / 2, (length * down) / 2], ...(!isAboutY && { axis }) };
}

export function originOf(notes: Notes, sites: readonly Tensor[]): Origin | undefined {
  const { expectation, spiralVectors: vectors } = notes;
  const remarks =
    expectation === undefined || SQUARE_LATTICE.test(expectation)
      ? []
      : [
          `The state was optimised with the class ${quote(expectation)}, whose lattice is taken to be square.`,
        ];
  if (vectors.length === 0) return remarks.length > 0 ? { remarks } : undefined;
  const spiral =
    vectors.length === 1 && sites.length === 1 ? spiralOf(vectors[0], notes, sites[0].shape[0]) : undefined;
  if (spiral) return { remarks, spiral };
  return { remarks: [...remarks, unusedSpiral(`the spiral_vector ${vectors.map(listText).join(" and ")}`)] };
}
