import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { InputError, messageOf } from "../../errors.ts";
import { cachePath } from "../../package.ts";
import type { Factorizer } from "../matrix.ts";
import { openLapack } from "./lapack.ts";

export interface Lapack {
  readonly path: string;
  readonly factorizer: Factorizer;
}

/** The tuned libraries, best first. */
const LIBRARIES =
  process.platform === "darwin"
    ? ["libopenblas.dylib", "/System/Library/Frameworks/Accelerate.framework/Accelerate"]
    : [
        "libopenblas.so.0",
        "libopenblas.so",
        "libmkl_rt.so.3",
        "libmkl_rt.so.2",
        "libmkl_rt.so",
        "libflexiblas.so.3",
      ];

/** Those of a conda environment, whose folder the system's Node does not search. */
const librariesUnder = (prefix?: string): string[] =>
  prefix ? LIBRARIES.map((name) => join(prefix, "lib", name)).filter((path) => existsSync(path)) : [];

const cacheFile = (): string => cachePath("lapack");

/**
 * Old builds of OpenBLAS compute wrong results on new processors, so a library must first find the
 * spectrum of the matrix min(i, j), which is known. The size is past LAPACK's switch to blocked code.
 */
function verify(factorizer: Factorizer): void {
  const n = 40;
  const data = new Float64Array(n * n).map((_, i) => 1 + Math.min(i % n, Math.floor(i / n)));
  const { values } = factorizer.eigh({ rows: n, columns: n, data, isComplex: false });
  const exact = (k: number): number => 0.25 / Math.cos(((k + 1) * Math.PI) / (2 * n + 1)) ** 2;
  if (!values.every((value, k) => Math.abs(value - exact(k)) < 1e-9)) {
    throw new Error("it computes wrong eigenvalues on this machine");
  }
}

function open(path: string): Lapack {
  const factorizer = openLapack(path);
  verify(factorizer);
  return { path, factorizer };
}

function firstWorking(paths: readonly string[]): Lapack | undefined {
  for (const path of paths) {
    try {
      return open(path);
    } catch {
      // Most candidates are simply not installed.
    }
  }
  return undefined;
}

/** A SciPy from pip brings its own library, and one from conda uses its environment's. */
function pythonLibraries(): string[] {
  // The script must not import from the working directory, which Python puts first on its path.
  const script =
    "import sys; sys.path = [p for p in sys.path if p]; print(sys.prefix, flush=True); import importlib.util as u; print(u.find_spec('scipy').origin)";
  const { stdout } = spawnSync("python3", ["-c", script], { encoding: "utf8", timeout: 10_000 });
  const [prefix, scipy] = (stdout ?? "").split("\n");
  const bundled = (scipy ? [`${dirname(scipy)}.libs`, join(dirname(scipy), ".dylibs")] : [])
    .filter((folder) => existsSync(folder))
    .flatMap((folder) =>
      readdirSync(folder)
        .filter((name) => name.includes("openblas"))
        .map((name) => join(folder, name)),
    );
  return [...bundled, ...librariesUnder(prefix)];
}

/** Asking Python takes longer than a small run, so its answer is remembered where that is possible. */
function pythonLapack(): Lapack | undefined {
  try {
    return open(readFileSync(cacheFile(), "utf8"));
  } catch {
    const found = firstWorking(pythonLibraries());
    if (found) remember(found.path);
    return found;
  }
}

function remember(path: string): void {
  try {
    mkdirSync(dirname(cacheFile()), { recursive: true });
    writeFileSync(cacheFile(), path);
  } catch {
    // A read-only home only makes the next start slower.
  }
}

function search(chosen?: string): Lapack | undefined {
  if (chosen === "none") return undefined;
  if (!chosen)
    return (
      firstWorking([...LIBRARIES, ...librariesUnder(process.env.CONDA_PREFIX)]) ??
      pythonLapack() ??
      firstWorking(["liblapack.so.3"])
    );
  try {
    return open(chosen);
  } catch (error) {
    throw new InputError(`TAPEPS_LAPACK=${chosen} cannot be used: ${messageOf(error)}`);
  }
}

let last: { readonly chosen?: string; readonly found?: Lapack } | undefined;

/** Loading and verifying a library takes milliseconds, so it is done once. */
export function findLapack(): Lapack | undefined {
  const chosen = process.env.TAPEPS_LAPACK;
  if (!last || last.chosen !== chosen) last = { chosen, found: search(chosen) };
  return last.found;
}
