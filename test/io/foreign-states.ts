/** The state of test/fixtures/foreign-states.py, whose entries show any wrong order of legs or sites. */
import { execFileSync, spawnSync } from "node:child_process";
import { packagePath } from "../../src/package.ts";
import type { Peps } from "../../src/state/peps.ts";
import { sizeOf, tensor } from "../../src/tensor/tensor.ts";

export const fixture = (name: string): string => packagePath(`test/fixtures/${name}`);

const SHAPES = [
  [2, 2, 1, 1, 2],
  [2, 1, 2, 2, 3],
  [2, 1, 3, 3, 1],
  [2, 1, 2, 2, 1],
  [2, 2, 1, 1, 2],
  [2, 3, 2, 1, 2],
];

export const uneven = (isComplex: boolean): Peps => ({
  cell: "3x2",
  sites: SHAPES.map((shape, n) => {
    const real = Array.from({ length: sizeOf(shape) }, (_, flat) =>
      shape.reduce(
        (digits, size, axis) => 10 * digits + (Math.floor(flat / sizeOf(shape.slice(axis + 1))) % size),
        n + 1,
      ),
    );
    return tensor(shape, real, isComplex ? real.map((value) => -value / 2) : undefined);
  }),
});

export const pythonHas = (modules: string): boolean =>
  spawnSync("python3", ["-c", `import ${modules}`]).status === 0;

/** Runs `code` with the names of that script, and returns what it prints. */
export function python(code: string): string {
  const prelude = "import runpy, sys\nglobals().update(runpy.run_path(sys.argv[1]))";
  return execFileSync("python3", ["-c", `${prelude}\n${code}`, fixture("foreign-states.py")], {
    encoding: "utf8",
  });
}
