/** Magnons of the Heisenberg antiferromagnet, with their times on two cores. The group `symmetric` takes some twenty minutes, and the others five. */
import type { SpectrumResult } from "../src/index.ts";
import { publishedState } from "../test/support/published.ts";
import { check, near, run, runGroups } from "./support/claims.ts";
import { type Finished, scratchFile, tapeps } from "./support/tapeps.ts";

function spectrumOf(path: string, flags: string): Finished<SpectrumResult> & { lowest: number[] } {
  const out = scratchFile("spectrum.arrow");
  const finished = tapeps<SpectrumResult>(
    "spectrum",
    path,
    ...flags.split(" "),
    "--out",
    out,
    "--threads",
    2,
  );
  const { result, seconds, mebibytes } = finished;
  console.log(
    `${path.split("/").at(-1)} ${flags}\n  χ=${result.chi}, ${seconds.toFixed(1)} s, ${mebibytes.toFixed(0)} MiB`,
  );
  for (const { qx, qy, energies, errors } of result.points)
    console.log(
      `  (${qx.toFixed(4)}, ${qy.toFixed(4)}): ${energies[0].toFixed(5)} ± ${errors[0].toExponential(1)}`,
    );
  return { ...finished, lowest: result.points.map(({ energies }) => energies[0]) };
}

const hasik = (name: string): string => publishedState(`j1j2/state_1s_A1_${name}.json`);

function ising(): void {
  const { checkpoint } = run("optimize transverse-ising -p h=10 -D 2");
  const { lowest } = spectrumOf(checkpoint, "--momentum 0,0 --momentum pi,pi --momentum pi,0");
  for (const [i, series] of [15.7644, 23.8266, 20.2015].entries()) near(lowest[i], series, 5e-3);
}

/** These are the values of ad-peps. Two of them are missed; docs/results.md says why. */
function checkerboard(): void {
  const { checkpoint } = run("optimize heisenberg -D 2 --cell checkerboard");
  const { lowest } = spectrumOf(checkpoint, "--momentum pi,0 --momentum pi/2,pi/2 --momentum pi,pi");
  for (const [i, published] of [2.2995, 2.3814, 0.628].entries()) near(lowest[i], published, 0.015);
  check("a path takes under 3 min", spectrumOf(checkpoint, "--path G,X,M,G --points 20").seconds < 180);
}

function dense(): void {
  const [atD2] = spectrumOf(
    hasik("j20.0_D2_chi_opt48"),
    "--model heisenberg --momentum pi,pi --momentum pi,0",
  ).lowest;
  const [atX, atM, between] = ["pi,0", "pi,pi", "pi/2,pi/2"].map((momentum) =>
    spectrumOf(hasik("j20.0_D3_chi_opt108"), `--model heisenberg --momentum ${momentum}`),
  );
  near(atX.lowest[0], 2.265, 0.015);
  check("the gap falls with D", atM.lowest[0] < atD2);
  check("a momentum takes under 5 min and 2 GiB", between.seconds < 300 && between.mebibytes < 2048);
}

function symmetric(): void {
  near(
    spectrumOf(hasik("U1B_j20.0_D3_chi_opt72"), "--model heisenberg --momentum pi,0").lowest[0],
    2.2444,
    0.015,
  );
  const { lowest } = spectrumOf(
    hasik("U1B_j20.0_D4_chi_opt97"),
    "--model heisenberg --momentum pi,0 --momentum pi,pi",
  );
  near(lowest[0], 2.19, 0.03);
}

runGroups({ ising, checkerboard, dense, symmetric });
