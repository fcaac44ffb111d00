/** Small model and state files whose energies are known. */
import { write } from "./files.ts";

export const ISING = `description = "Ising"
site = "spin-1/2"

[parameters]
J = -1.25
h = 5e-1

[[term]]
on = "nn"
operator = "J * Z[0]*Z[1]"

[[term]]
on = "site"
operator = "-h * X[0]"
`;

export const site = (siteId: string, entries: string[], dims = [2, 1, 1, 1, 1]): object => ({
  siteId,
  dims,
  entries,
});

/** A peps-torch file with one site, A, unless `file` has a map of its own. */
export const stateText = (file: object): string =>
  JSON.stringify({ map: [{ siteId: "A", x: 0, y: 0 }], ...file }, null, 1);

export const writeState = (file: object): string => write("state.json", stateText(file));

/** The product state 0.8|↑⟩ − 0.6|↓⟩, with ⟨Z⟩ = 0.28 and ⟨X⟩ = −0.96. */
export const TILTED = stateText({ sites: [site("A", ["0 0 0 0 0 0.8", "1 0 0 0 0 -6*10^-1"])] });
export const TILTED_ISING_ENERGY = 2 * -1.25 * 0.28 ** 2 + 0.5 * 0.96;

/** The lowest C4v energy of the Heisenberg model at D=2, from Hasik, Poilblanc and Becca. */
export const HEISENBERG_D2 = -0.6602310935;
