/** The modular matrices of the toric code, in the basis of its anyons. */
export const TORIC_S: number[][] = [
  [1, 1, 1, 1],
  [1, 1, -1, -1],
  [1, -1, 1, -1],
  [1, -1, -1, 1],
].map((row) => row.map((entry) => entry / 2));

export const TORIC_U: number[][] = [
  [1, 0, 0, 0],
  [0, 1, 0, 0],
  [0, 0, 1, 0],
  [0, 0, 0, -1],
];
