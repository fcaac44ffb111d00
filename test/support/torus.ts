/** Spins ½ on a small torus, written out in full and without any of the program's sampling or model code. Bit i of a number is site i, and 0 is up. */
import { contract, type Tensor, tensor } from "../../src/index.ts";

/** Each row is a matrix from its upper bonds to its lower ones. A cylinder is a torus whose top and bottom bonds have one state. */
export function torusAmplitudes(sites: readonly Tensor[], width: number): (configuration: number) => Tensor {
  const height = sites.length / width;
  const xs = Array.from({ length: width }, (_, x) => x);
  const ring = `${xs.map((x) => `u${x} b${x} d${x} b${(x + 1) % width}`).join(", ")} -> (${xs.map((x) => `u${x}`).join(" ")}) (${xs.map((x) => `d${x}`).join(" ")})`;
  const picked = (site: Tensor, bit: number): Tensor =>
    contract("s, s u l d r -> u l d r", tensor([2], [1 - bit, bit]), site);
  const rows = Array.from({ length: height }, (_, y) =>
    Array.from({ length: 2 ** width }, (_, bits) =>
      contract(ring, ...xs.map((x) => picked(sites[y * width + x], (bits >> x) & 1))),
    ),
  );
  return (configuration) =>
    contract(
      "i i ->",
      rows
        .map((own, y) => own[(configuration >> (y * width)) % 2 ** width])
        .reduce((a, b) => contract("i j, j k -> i k", a, b)),
    );
}

/** The lowest level per site of the fixed-node Hamiltonian of the J1-J2 model at Sz = 0, and the guide's own energy. The guide is real. */
export function fixedNodeEnergies(
  sites: readonly Tensor[],
  width: number,
  J2: number,
): { lowest: number; guide: number } {
  const count = sites.length;
  const height = count / width;
  const bonds = sites.flatMap((_, i) =>
    [
      [1, 0, 1],
      [0, 1, 1],
      [1, 1, J2],
      [-1, 1, J2],
    ].map(([dx, dy, J]) => ({
      J,
      mask: (1 << i) | (1 << (((Math.floor(i / width) + dy) % height) * width + ((i + dx + width) % width))),
    })),
  );
  const ups = (bits: number): number => bits.toString(2).replaceAll("0", "").length;
  const basis = Array.from({ length: 2 ** count }, (_, bits) => bits).filter(
    (bits) => 2 * ups(bits) === count,
  );
  const places = new Map(basis.map((bits, place) => [bits, place]));
  const amplitudeOf = torusAmplitudes(sites, width);
  const guide = basis.map((bits) => amplitudeOf(bits).item());
  const rows = basis.map((bits, from) => {
    let diagonal = 0;
    const hops: [to: number, element: number][] = [];
    for (const { J, mask } of bonds) {
      const to = places.get(bits ^ mask);
      diagonal += to === undefined ? J / 4 : -J / 4;
      if (to === undefined) continue;
      if (J * guide[from] * guide[to] > 0) diagonal += (J / 2) * (guide[to] / guide[from]);
      else hops.push([to, J / 2]);
    }
    return { diagonal, hops };
  });
  const dot = (a: readonly number[], b: readonly number[]): number =>
    a.reduce((sum, entry, i) => sum + entry * b[i], 0);
  const offDiagonal = (vector: readonly number[], i: number): number =>
    rows[i].hops.reduce((sum, [to, element]) => sum + element * vector[to], 0);
  const energyOf = (vector: readonly number[]): number =>
    dot(
      vector,
      rows.map(({ diagonal }, i) => diagonal * vector[i] + offDiagonal(vector, i)),
    ) / dot(vector, vector);
  // Gauss–Seidel passes on the eigenvalue equation keep the guide's signs, and bear the huge diagonal entries beside its nodes.
  const vector = [...guide];
  let [energy, before] = [energyOf(vector), Number.POSITIVE_INFINITY];
  while (before - energy > 1e-12) {
    for (const [i, { diagonal }] of rows.entries()) vector[i] = offDiagonal(vector, i) / (energy - diagonal);
    [before, energy] = [energy, energyOf(vector)];
  }
  return { lowest: energy / count, guide: energyOf(guide) / count };
}
