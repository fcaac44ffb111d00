import { createRequire } from "node:module";
import { NumericalError } from "../../errors.ts";
import { allocate } from "../allocate.ts";
import {
  clearLowerTriangle,
  type Factorizer,
  fromColumnMajor,
  type Matrix,
  toColumnMajor,
} from "../matrix.ts";

/** Fortran takes everything by reference: a number stands for an INTEGER, a string for a CHARACTER. */
type Argument = number | string | Float64Array;
/** Calls a routine with its final INFO argument added, and returns INFO. */
type Call = (routine: string, ...args: Argument[]) => number;
type ForeignFunction = (...args: unknown[]) => unknown;

interface SharedLibrary {
  func(name: string, result: string, parameters: string[]): ForeignFunction;
}

/** The libraries read these as they load. Their own threads would only compete with the kernel's. */
const THREAD_VARIABLES = [
  "OPENBLAS_NUM_THREADS",
  "MKL_NUM_THREADS",
  "BLIS_NUM_THREADS",
  "OMP_NUM_THREADS",
  "VECLIB_MAXIMUM_THREADS",
];

/** Each of these is called with its number, where a library has it. The first two ask MKL for 32-bit integers and for no threads. */
const SETTINGS = {
  MKL_Set_Interface_Layer: 0,
  MKL_Set_Threading_Layer: 1,
  MKL_Set_Num_Threads: 1,
  openblas_set_num_threads: 1,
  scipy_openblas_set_num_threads: 1,
  // An OpenBLAS that is built on OpenMP asks that for the number before each call.
  omp_set_num_threads: 1,
};

function tryFunction(
  library: SharedLibrary,
  name: string,
  parameters: string[],
): ForeignFunction | undefined {
  try {
    return library.func(name, "void", parameters);
  } catch {
    return undefined;
  }
}

function loadSingleThreaded(path: string): SharedLibrary {
  const koffi = createRequire(import.meta.url)("koffi") as { load(path: string): SharedLibrary };
  const before = THREAD_VARIABLES.map((name) => process.env[name]);
  for (const name of THREAD_VARIABLES) process.env[name] = "1";
  try {
    const library = koffi.load(path);
    // FlexiBLAS has loaded its back end under those variables. Some of its versions answer each of the settings with a line on standard output.
    const isFlexiblas = tryFunction(library, "flexiblas_set_num_threads", ["int"]) !== undefined;
    for (const [name, value] of isFlexiblas ? [] : Object.entries(SETTINGS))
      tryFunction(library, name, ["int"])?.(value);
    return library;
  } finally {
    THREAD_VARIABLES.forEach((name, i) => {
      if (before[i] === undefined) delete process.env[name];
      else process.env[name] = before[i];
    });
  }
}

/** Such a library would read beyond each integer that it is given, and crash. Its version is safe to ask for, and shows their width. */
function hasWideIntegers(library: SharedLibrary, prefix: string): boolean {
  const parts = [0, 1, 2].map(() => Int32Array.of(-1, -1));
  tryFunction(library, `${prefix}ilaver_`, Array(3).fill("void *"))?.(...parts);
  return !parts[0].includes(-1);
}

/** What stands before the name of each routine. */
function prefixOfRoutines(library: SharedLibrary): string {
  const prefixFor = (suffix: string): string | undefined =>
    ["", "scipy_"].find((start) => tryFunction(library, `${start}dsyevd_${suffix}`, []));
  const prefix = prefixFor("");
  if (prefix !== undefined && !hasWideIntegers(library, prefix)) return prefix;
  throw new Error(
    (prefix ?? prefixFor("64_")) === undefined
      ? "it has no LAPACK routines"
      : "it has 64-bit integers (ILP64), and tapeps needs the usual build, with 32-bit ones",
  );
}

function fortranCaller(library: SharedLibrary): Call {
  const prefix = prefixOfRoutines(library);
  const bound = new Map<string, ForeignFunction>();
  const integers = new Int32Array(32);
  const cells = Array.from(integers, (_, i) => integers.subarray(i, i + 1));
  return (routine, ...args) => {
    const references = [...args, 0].map((arg, i) => {
      if (typeof arg !== "number") return arg;
      integers[i] = arg;
      return cells[i];
    });
    // Each string's length follows as a hidden argument.
    const lengths = args.filter((arg) => typeof arg === "string").map(() => 1);
    let foreign = bound.get(routine);
    if (!foreign) {
      const types = references.map((arg) => (typeof arg === "string" ? "const char *" : "void *"));
      foreign = library.func(`${prefix}${routine}_`, "void", [...types, ...lengths.map(() => "size_t")]);
      bound.set(routine, foreign);
    }
    foreign(...references, ...lengths);
    return integers[args.length];
  };
}

function check(routine: string, info: number): void {
  if (info !== 0) throw new NumericalError(`LAPACK's ${routine} failed with INFO = ${info}`);
}

const integerBuffer = (size: number): Float64Array => allocate(Math.ceil(size / 2));

/** Loads a shared library as a Factorizer; throws if it is not a LAPACK. */
export function openLapack(path: string): Factorizer {
  const call = fortranCaller(loadSingleThreaded(path));
  const buffer = ({ isComplex }: Matrix, size: number): Float64Array => allocate(isComplex ? 2 * size : size);

  const workSizes = new Map<string, number>();
  /** Asks a routine how much WORK it wants, then runs it. `rest` is what follows WORK and LWORK. */
  const run = (matrix: Matrix, routine: string, args: Argument[], rest: Argument[] = []): number => {
    const key = `${routine} ${matrix.rows} ${matrix.columns}`;
    if (!workSizes.has(key)) {
      const wanted = allocate(2);
      check(routine, call(routine, ...args, wanted, -1, ...rest));
      workSizes.set(key, wanted[0]);
    }
    const size = workSizes.get(key) as number;
    return call(routine, ...args, buffer(matrix, size), size, ...rest);
  };

  return {
    qr(matrix) {
      const { rows, columns, isComplex } = matrix;
      const rank = Math.min(rows, columns);
      const a = toColumnMajor(matrix);
      const tau = buffer(matrix, rank);
      const [factor, expand] = isComplex ? ["zgeqrf", "zungqr"] : ["dgeqrf", "dorgqr"];
      check(factor, run(matrix, factor, [rows, columns, a, rows, tau]));
      const r = clearLowerTriangle(fromColumnMajor(a, rank, columns, isComplex, rows));
      check(expand, run(matrix, expand, [rows, rank, rank, a, rows, tau]));
      return { q: fromColumnMajor(a, rows, rank, isComplex), r };
    },

    svd(matrix) {
      const { rows, columns, isComplex } = matrix;
      const rank = Math.min(rows, columns);
      const u = buffer(matrix, rows * rank);
      const values = allocate(rank);
      const vh = buffer(matrix, rank * columns);
      const args = (): Argument[] => [rows, columns, toColumnMajor(matrix), rows, values, u, rows, vh, rank];
      const type = isComplex ? "z" : "d";
      const realWork = isComplex ? [allocate(rank * (5 * rank + 2 * Math.max(rows, columns) + 7))] : [];
      // Divide and conquer is faster, but now and then fails where QR iteration does not.
      if (run(matrix, `${type}gesdd`, ["S", ...args()], [...realWork, integerBuffer(8 * rank)]) !== 0) {
        check(`${type}gesvd`, run(matrix, `${type}gesvd`, ["S", "S", ...args()], realWork));
      }
      return {
        u: fromColumnMajor(u, rows, rank, isComplex),
        values,
        vh: fromColumnMajor(vh, rank, columns, isComplex),
      };
    },

    eigh(matrix) {
      const { rows: n, isComplex } = matrix;
      const a = toColumnMajor(matrix);
      const values = allocate(n);
      const routine = isComplex ? "zheevd" : "dsyevd";
      const size = 1 + 64 * n + 2 * n * n;
      const realWork = isComplex ? [allocate(size), size] : [];
      const work = [buffer(matrix, size), size, ...realWork, integerBuffer(3 + 5 * n), 3 + 5 * n];
      check(routine, call(routine, "V", "L", n, a, n, values, ...work));
      return { values, vectors: fromColumnMajor(a, n, n, isComplex) };
    },
  };
}
