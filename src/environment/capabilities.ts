/** The one table of what can be combined. Which cells a scheme takes, it says itself. */

import { InputError } from "../errors.ts";
import type { SchemeName } from "./scheme.ts";

/** What a user can ask for, in the user's own words. */
export type Feature =
  | `--contraction ${string}`
  | "--variance"
  | "--topology"
  | "--cylinder"
  | "--structure-factor"
  | "--momentum"
  | "--sample"
  | "--periodic"
  | "--density"
  | "--pin"
  | "--init simple-update"
  | "--starts"
  | "--conserve"
  | `--update ${string}`
  | "a model of fermions"
  | "a path in time or temperature"
  | "a classical network";

/** What may stand in the way of a feature: the scheme, the particles, or the method. */
export type Circumstance = SchemeName | "fermions" | "sampling" | "eigenvector optimizer";

const BY_CTMRG = "needs --contraction ctmrg";
const ON_INFINITE_LATTICE = "needs the infinite lattice";
const ON_FINITE_LATTICE = "needs a finite lattice of several tensors; add --size";
const ON_SQUARE_NETWORK = "needs the square network; add --mapped, which squares D";
const WITH_FOUR_BONDS = "needs tensors with four bonds; add --mapped";
const NOT_BY_BOUNDARY = "needs ctmrg; boundaryMps takes a state's tensors";
const NOT_FOR_FERMIONS = "is not available for fermions";
const NOT_ON_CYLINDER = "is not available on a cylinder";
const NOT_ON_C3V = "starts from the simple update, which the cell c3v lacks; add --mapped";

/** For each circumstance, the features that it lacks, each with the rest of the sentence that refuses it. */
const LACKS: Readonly<Record<Circumstance, Readonly<Partial<Record<Feature, string>>>>> = {
  "symmetric CTMRG": { "--sample": ON_FINITE_LATTICE },
  CTMRG: { "--sample": ON_FINITE_LATTICE },
  "triangular CTMRG": {
    "--contraction boundary": WITH_FOUR_BONDS,
    "--variance": ON_SQUARE_NETWORK,
    "--topology": ON_SQUARE_NETWORK,
    "--cylinder": ON_SQUARE_NETWORK,
    "--structure-factor": ON_SQUARE_NETWORK,
    "--momentum": ON_SQUARE_NETWORK,
    "--sample": ON_FINITE_LATTICE,
  },
  "honeycomb CTMRG": {
    "--contraction boundary": WITH_FOUR_BONDS,
    "--sample": ON_FINITE_LATTICE,
    "--density": NOT_ON_C3V,
    "--pin": NOT_ON_C3V,
    "--init simple-update": "is not available on the cell c3v; add --mapped",
  },
  VUMPS: {
    "--variance": BY_CTMRG,
    "--topology": BY_CTMRG,
    "--cylinder": BY_CTMRG,
    "--structure-factor": BY_CTMRG,
    "--momentum": BY_CTMRG,
    "--sample": ON_FINITE_LATTICE,
    "a classical network": NOT_BY_BOUNDARY,
  },
  "finite boundary MPS": {
    "--contraction ctmrg":
      "is for the infinite lattice; a finite one takes boundary (in the library, boundaryMps)",
    "--topology": ON_INFINITE_LATTICE,
    "--cylinder": ON_INFINITE_LATTICE,
    "a classical network": NOT_BY_BOUNDARY,
  },
  "exact rings": {
    "--contraction ctmrg": "is for the infinite lattice; a cylinder takes boundary",
    "--topology": ON_INFINITE_LATTICE,
    "--cylinder": "cuts an infinite state; a finite cylinder takes --cut alone",
    "--sample": NOT_ON_CYLINDER,
    "--conserve": NOT_ON_CYLINDER,
    "--update full": NOT_ON_CYLINDER,
    "--update fidelity": NOT_ON_CYLINDER,
    "--update neighbourhood": NOT_ON_CYLINDER,
    "a model of fermions": NOT_ON_CYLINDER,
    "a path in time or temperature": NOT_ON_CYLINDER,
    "a classical network": NOT_BY_BOUNDARY,
  },
  // Only the cluster update uses it, and asks nothing of it.
  "belief propagation": {},
  fermions: {
    "--variance": NOT_FOR_FERMIONS,
    "--topology": NOT_FOR_FERMIONS,
    "--cylinder": NOT_FOR_FERMIONS,
    "--periodic": NOT_FOR_FERMIONS,
  },
  sampling: {
    "--starts": "does not go with --sample, which makes one start; compare several with --seed",
    "--density": "does not go with --sample, which fixes the number of particles; give --particles",
  },
  "eigenvector optimizer": { "--density": "needs --optimizer lbfgs or cg" },
};

/** Lists may hold a false value in place of an entry that does not apply. */
type Listed<T> = readonly (T | false | undefined)[];

/** Why a feature cannot be had, as the rest of a sentence that begins with its name; nothing if it can. */
export const obstacleTo = (feature: Feature, circumstances: Listed<Circumstance>): string | undefined =>
  circumstances
    .map((circumstance) => (circumstance ? LACKS[circumstance][feature] : undefined))
    .find(Boolean);

export function requireSupport(circumstances: Listed<Circumstance>, features: Listed<Feature>): void {
  for (const feature of features) {
    const obstacle = feature && obstacleTo(feature, circumstances);
    if (obstacle) throw new InputError(`${feature} ${obstacle}`);
  }
}
