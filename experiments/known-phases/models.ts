/** Models whose phase is known, each well inside it. None of the files names a cell, a spiral or a bond dimension. */

/** What the sites of a state show. `along` is the mean of |⟨S⟩| along the model's own x, y and z. */
export interface Seen {
  /** In units of π, sorted by size and without signs. */
  readonly q: readonly number[];
  readonly moment: number;
  readonly uniform: number;
  readonly staggered: number;
  readonly along: readonly number[];
  readonly density: number;
  /** The largest difference between the densities of two sites. */
  readonly contrast: number;
  readonly condensate: number;
  /** The mean of ⟨S⟩·⟨S⟩ over nearest neighbours. */
  readonly alignment: number;
}

export interface KnownPhase {
  readonly name: string;
  readonly phase: string;
  /** A model file, or a built-in model with its flags. */
  readonly model: string;
  holds(seen: Seen): boolean;
}

const term = (on: string, operator: string): string =>
  `[[term]]\n${on.startsWith("[") ? `sites = ${on}` : `on = "${on}"`}\noperator = "${operator}"\n`;
const file = (site: string, lattice: string, ...terms: string[]): string =>
  `site = "${site}"\nlattice = "${lattice}"\n${site === "boson" ? "cutoff = 1\n" : ""}${terms.join("")}`;
const spins = (...terms: string[]): string => file("spin-1/2", "square", ...terms);

const DOT = "dot(S[0], S[1])";
const xxz = (jz: number, jxy = 1): string =>
  term("nn", `${jxy} * (Sx[0]*Sx[1] + Sy[0]*Sy[1]) + ${jz} * Sz[0]*Sz[1]`);
const j1j2 = (j1: number, j2: number, lattice = "square"): string =>
  file("spin-1/2", lattice, term("nn", `${j1} * ${DOT}`), term("nnn", `${j2} * ${DOT}`));
const ising = (j: number, h: number): string =>
  spins(term("nn", `${j} * Z[0]*Z[1]`), term("site", `-${h} * X`));
const hopping = (t: number, a: string): string =>
  term("nn", `-${t} * (${a}dag[0]*${a}[1] + ${a}dag[1]*${a}[0])`);
const repulsion = (on: string, v: number): string => term(on, `${v} * n[0]*n[1]`);
const potential = (mu: number): string => term("site", `-${mu} * n`);

/** With the angle of Chaloupka, Jackeli and Khaliullin, "Zigzag magnetic order in the iridium oxide Na2IrO3", 2013. */
function kitaevHeisenberg(degrees: number): string {
  const angle = `${degrees} * pi / 180`;
  const bond = (sites: string, s: string): string =>
    term(sites, `cos(${angle}) * ${DOT} + 2 * sin(${angle}) * ${s}[0]*${s}[1]`);
  return file(
    "spin-1/2",
    "honeycomb",
    bond("[[0,0,1],[1,0,0]]", "Sx"),
    bond("[[0,0,1],[0,1,0]]", "Sy"),
    bond("[[0,0,0],[0,0,1]]", "Sz"),
  );
}

const at = ({ q }: Seen, ...expected: number[]): boolean =>
  q.every((part, i) => Math.abs(part - expected[i]) < 0.02);
const ofLength = ({ q }: Seen, length: number): boolean => Math.abs(Math.hypot(...q) - length) < 0.02;
const isNeel = (seen: Seen): boolean => seen.staggered > 0.15;
const isAlongZ = ({ along: [x, y, z] }: Seen): boolean => z > 0.2 && Math.hypot(x, y) < 0.02;
const isPlanar = ({ along: [, , z], moment }: Seen): boolean => moment > 0.2 && z < 0.02;
const isStriped = (seen: Seen): boolean => at(seen, 0, 1) && seen.moment > 0.2;
const isSaturated = ({ uniform }: Seen): boolean => uniform > 0.499;
const hasNoMoment = ({ moment }: Seen): boolean => moment < 0.02;
/** The corner K and the edge M of the triangular lattice's zone, and M of the honeycomb's, in units of π. */
const K = 4 / 3;
const M = 2 / Math.sqrt(3);
const HONEYCOMB_M = 2 / 3;

const known = (name: string, phase: string, model: string, holds: KnownPhase["holds"]): KnownPhase => ({
  name,
  phase,
  model,
  holds,
});

export const KNOWN_PHASES: readonly KnownPhase[] = [
  known("heisenberg", "Néel", spins(term("nn", DOT)), isNeel),
  known("ferromagnet", "saturated", spins(term("nn", `-${DOT}`)), isSaturated),
  known("easy-axis", "Néel along z", spins(xxz(2)), (s) => isNeel(s) && isAlongZ(s)),
  known("easy-plane", "Néel in the plane", spins(xxz(0.5)), (s) => isNeel(s) && isPlanar(s)),
  known("ising-ferromagnet", "saturated along z", spins(xxz(-2)), (s) => isSaturated(s) && isAlongZ(s)),
  known("xy-ferromagnet", "uniform in the plane", spins(xxz(0, -1)), (s) => s.uniform > 0.4 && isPlanar(s)),
  known("ising-ordered", "uniform along z", ising(-1, 2), (s) => at(s, 0, 0) && s.along[2] > 0.3),
  known("ising-paramagnet", "no moment along z", ising(-1, 3.6), (s) => at(s, 0, 0) && s.along[2] < 0.02),
  known("ising-staggered", "Néel along z", ising(1, 2), (s) => isNeel(s) && s.along[2] > 0.3),
  known("j2-small", "Néel", j1j2(1, 0.3), isNeel),
  known("j2-large", "stripes", j1j2(1, 0.8), isStriped),
  known("j1-ferro-small", "saturated", j1j2(-1, 0.2), isSaturated),
  known("j1-ferro-large", "stripes", j1j2(-1, 1), isStriped),
  known("canted", "canted Néel", spins(xxz(1), term("site", "-2 * Sz")), (s) => isNeel(s) && s.uniform > 0.1),
  known("polarised", "saturated", spins(xxz(1), term("site", "-4.5 * Sz")), isSaturated),
  known("plateau", "Néel along z", spins(xxz(3), term("site", "-1 * Sz")), (s) => isNeel(s) && isAlongZ(s)),
  known("spin-1", "Néel", file("spin-1", "square", term("nn", DOT)), (s) => s.staggered > 0.7),
  known(
    "large-d",
    "no moment",
    file("spin-1", "square", term("nn", DOT), term("site", "12 * Sz^2")),
    hasNoMoment,
  ),
  known("su3", "three sublattices", file("spin-1", "square", term("nn", `${DOT} + ${DOT}^2`)), (s) =>
    at(s, 2 / 3, 2 / 3),
  ),
  known(
    "quadrupolar",
    "uniform, no moment",
    file("spin-1", "square", term("nn", `-0.5 * ${DOT} - ${DOT}^2`)),
    (s) => at(s, 0, 0) && hasNoMoment(s),
  ),
  known(
    "helix",
    "spiral",
    spins(term("nn", `-${DOT}`), term("[[0,0],[1,0]]", "0.5 * (Sx[0]*Sy[1] - Sy[0]*Sx[1])")),
    (s) => at(s, 0, Math.atan(0.5) / Math.PI) && isPlanar(s),
  ),
  known(
    "columnar-dimers",
    "no moment",
    spins(term("nn", DOT), `${term("[[0,0],[1,0]]", `3 * ${DOT}`)}where = "x % 2 == 0"\n`),
    hasNoMoment,
  ),
  known("shastry-dimers", "no moment", "shastry-sutherland -p Jp=0.5", hasNoMoment),
  known("shastry-neel", "Néel", "shastry-sutherland -p Jp=1.2", (s) => s.moment > 0.2 && s.uniform < 0.01),
  known("honeycomb", "Néel", file("spin-1/2", "honeycomb", term("nn", DOT)), isNeel),
  known("zigzag", "zigzag", kitaevHeisenberg(125), (s) => ofLength(s, HONEYCOMB_M) && s.alignment > 0.01),
  known("stripy", "stripy", kitaevHeisenberg(305), (s) => ofLength(s, HONEYCOMB_M) && s.alignment < -0.01),
  known("kitaev", "no moment", "kitaev", hasNoMoment),
  known("triangular", "120°", "heisenberg-triangular", (s) => ofLength(s, K) && s.moment > 0.15),
  known(
    "up-up-down",
    "three sublattices",
    file("spin-1/2", "triangular", term("nn", "Z[0]*Z[1]"), term("site", "-3 * Z - 0.5 * X")),
    (s) => ofLength(s, K) && s.along[2] > 0.4,
  ),
  known(
    "triangular-stripes",
    "stripes",
    file(
      "spin-1/2",
      "triangular",
      term("nn", "Z[0]*Z[1]"),
      term("nnn", "0.3 * Z[0]*Z[1]"),
      term("site", "-0.5 * X"),
    ),
    (s) => ofLength(s, M) && s.along[2] > 0.4,
  ),
  known(
    "kagome-ferromagnet",
    "saturated along z",
    file("spin-1/2", "kagome", xxz(-2, -1)),
    (s) => isSaturated(s) && isAlongZ(s),
  ),
  known(
    "dice",
    "ferrimagnet",
    file("spin-1/2", "dice", term("nn", DOT)),
    (s) => isNeel(s) && Math.abs(s.uniform - 1 / 6) < 0.02,
  ),
  known("superfluid", "superfluid", "bose-hubbard -p t=0.1", (s) => s.condensate > 0.3),
  known(
    "mott",
    "Mott insulator",
    "bose-hubbard -p t=0.02",
    (s) => s.condensate < 0.02 && Math.abs(s.density - 1) < 0.01,
  ),
  known(
    "boson-checkerboard",
    "checkerboard solid",
    file("boson", "square", hopping(1, "b"), repulsion("nn", 4), potential(8)),
    (s) => at(s, 1, 1) && s.condensate < 0.02,
  ),
  known(
    "boson-stripes",
    "striped solid",
    file("boson", "square", hopping(1, "b"), repulsion("nnn", 7), potential(14)),
    (s) => at(s, 0, 1) && s.condensate < 0.02,
  ),
  known(
    "boson-third",
    "solid at a third",
    file("boson", "triangular", hopping(0.1, "b"), repulsion("nn", 1), potential(1.5)),
    (s) => ofLength(s, K) && Math.abs(s.density - 1 / 3) < 0.01,
  ),
  known("charge-wave", "checkerboard", "t-v -p V=3 -p mu=6", (s) => at(s, 1, 1) && s.contrast > 0.5),
  known(
    "charge-stripes",
    "stripes",
    file("spinless-fermion", "square", hopping(1, "c"), repulsion("nnn", 6), potential(12)),
    (s) => at(s, 0, 1) && s.contrast > 0.5,
  ),
  known(
    "honeycomb-charge-wave",
    "one sublattice filled",
    file("spinless-fermion", "honeycomb", hopping(1, "c"), repulsion("nn", 3), potential(4.5)),
    (s) => at(s, 0, 0) && s.contrast > 0.5,
  ),
  known("paired-fermions", "uniform", "spinless-fermions", (s) => at(s, 0, 0) && s.contrast < 0.02),
  known("hubbard", "Néel", "hubbard -p mu=4", isNeel),
];

const NEXT_AXIS: Readonly<Record<string, string>> = { x: "z", y: "x", z: "y", X: "Z", Y: "X", Z: "Y" };

/** The file with z called y, y called x, and x called z. Order along z then lies out of the plane of real tensors. */
export const relabelled = (text: string): string =>
  text.replace(/(?<=\bS)[xyz]\b|\b[XYZ]\b/g, (axis) => NEXT_AXIS[axis]);
