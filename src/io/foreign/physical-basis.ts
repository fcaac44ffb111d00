/**
 * Finds the states of a site from the charges on a file's physical leg. Only a model can tell what they mean, since spins stand in
 * falling order of their charges, and bosons in rising order. A file also leaves out the states that none of its tensors has.
 */
import { contract } from "../../autodiff/contract.ts";
import { InputError } from "../../errors.ts";
import type { Conserved } from "../../model/conservation.ts";
import type { Model } from "../../model/model.ts";
import { hasOdd } from "../../tensor/parity.ts";
import { matrixOf } from "../../tensor/tensor.ts";
import type { StateFile } from "../checkpoint.ts";
import { type LegPlaces, oneAfterAnother, type Sector } from "./blocks.ts";
import { chargeText, type FileCharge, type Group } from "./charge-group.ts";
import type { PhysicalLeg } from "./origin.ts";

interface SiteKind {
  readonly particles: "spin" | "boson" | "fermion";
  readonly dimension: number;
}

/** The fermions with spin up and down in each state of a site. Spinless fermions have the first two, and t-J the first three. */
const OCCUPATIONS = [
  [0, 0],
  [1, 0],
  [0, 1],
  [1, 1],
];

/** As in YASTN's operators. Within a sector, their states stand in the order of tapeps, and have the same signs. */
const FERMION_CHARGES: Readonly<Record<string, (up: number, down: number) => FileCharge>> = {
  Z2: (up, down) => [(up + down) % 2],
  U1: (up, down) => [up + down],
  U1xU1xZ2: (up, down) => [up, down, (up + down) % 2],
};

export const FERMION_GROUPS: readonly string[] = Object.keys(FERMION_CHARGES);

/** The ways in which files give charges to a site's states, the likeliest first. */
function conventions(
  { particles, dimension }: SiteKind,
  group: Group,
  sectors: readonly Sector[],
): FileCharge[][] {
  const each = (chargeOf: (state: number) => number): FileCharge[] =>
    Array.from({ length: dimension }, (_, state) => [chargeOf(state)]);
  if (particles === "fermion")
    return [OCCUPATIONS.slice(0, dimension).map(([up, down]) => FERMION_CHARGES[group.name](up, down))];
  if (/^Z\d+$/.test(group.name)) return [each((state) => state % group.moduli[0])];
  if (group.name !== "U1") return [];
  if (particles === "boson") return [each((state) => state)];
  const twiceSz = (state: number): number => dimension - 1 - 2 * state;
  // A constant may be added to all charges, but then each state must be there to show it.
  const [highest] = sectors[sectors.length - 1].charge;
  const shifted =
    sectors.length === dimension ? [1, 2].map((step) => each((state) => highest - step * state)) : [];
  return [each(twiceSz), each((state) => twiceSz(state) / 2), ...shifted];
}

function placesOn(kind: SiteKind, group: Group, sectors: readonly Sector[]): LegPlaces | undefined {
  for (const charges of conventions(kind, group, sectors)) {
    const names = charges.map(chargeText);
    const having = (charge: FileCharge): number[] =>
      [...names.keys()].filter((i) => names[i] === chargeText(charge));
    if (sectors.every(({ charge, size }) => having(charge).length === size))
      return {
        dimension: kind.dimension,
        places: new Map(sectors.map(({ charge }) => [chargeText(charge), having(charge)])),
      };
  }
  return undefined;
}

/** No site has more states. */
const LARGEST_SITE = 32;

const sectorsText = (sectors: readonly Sector[]): string =>
  sectors.map(({ charge, size }) => chargeText(charge) + (size > 1 ? ` (${size} states)` : "")).join(", ");

/** The places on the smallest site that has these charges, for as long as no model is named. */
export function likelyPlaces(group: Group, sectors: readonly Sector[]): LegPlaces {
  const isFermionic = group.fermionic !== undefined;
  const particles = isFermionic ? "fermion" : sectors[0].charge[0] === 0 ? "boson" : "spin";
  for (let dimension = 2; dimension <= (isFermionic ? OCCUPATIONS.length : LARGEST_SITE); dimension++) {
    const places = placesOn({ particles, dimension }, group, sectors);
    if (places) return places;
  }
  if (!isFermionic) return oneAfterAnother(sectors);
  throw new InputError(
    `its physical leg has the charges ${sectorsText(sectors)}, which are not those of spinless fermions, t-J sites or electrons`,
  );
}

const kindOf = ({ parities, spaces: [{ spin, dimension }] }: Model): SiteKind => ({
  particles: hasOdd(parities) ? "fermion" : spin ? "spin" : "boson",
  dimension,
});

function conservedBy({ name }: Group, { particles }: SiteKind): Conserved | undefined {
  if (name === "U1") return particles === "spin" ? "sz" : "n";
  return name === "U1xU1xZ2" && particles === "fermion" ? "n,sz" : undefined;
}

/** Nothing, if the charges say nothing that tapeps knows about the model's states. */
function placesUnder(model: Model, { group, sectors }: PhysicalLeg): LegPlaces | undefined {
  const kind = kindOf(model);
  const isFermionic = group.fermionic !== undefined;
  if (isFermionic !== (kind.particles === "fermion"))
    throw new InputError(
      isFermionic
        ? `the state is one of fermions, and the model ${model.name} has none`
        : `the model ${model.name} has fermions, but the file does not mark its tensors as fermionic`,
    );
  if (model.lattice.basis.length > 1) {
    if (!isFermionic) return undefined;
    throw new InputError(
      `the tensors of ${model.name} hold several sites, and the file does not give the order and the signs of their fermions`,
    );
  }
  const places = placesOn(kind, group, sectors);
  if (places || !(isFermionic || group.name === "U1")) return places;
  throw new InputError(
    `its physical leg has the charges ${sectorsText(sectors)}, which do not fit the ${kind.dimension} states of a ${model.spaces[0].name} site of ${model.name}`,
  );
}

/** A state from a block-sparse file, with the model's states on its physical leg. Any other is returned as it is. */
export function inBasisOf(model: Model | undefined, state: StateFile): StateFile {
  if (!model || !state.origin?.physical) return state;
  const { physical, ...origin } = state.origin;
  const { group, sectors, placed } = physical;
  const known = placesUnder(model, physical);
  const wanted = known ?? oneAfterAnother(sectors);
  const [from, to] = [placed, wanted].map(({ places }) => [...places.values()].flat());
  const move = matrixOf(wanted.dimension, placed.dimension, (row, column) =>
    Number(to[from.indexOf(column)] === row),
  );
  const isSure =
    group.name === "dense" || (known && (group.fermionic !== undefined || from.length === sectors.length));
  const doubt = `The charges ${sectorsText(sectors)} of the file's physical leg do not tell which states of ${model.name} they are. They are taken ${known ? "in the model's order within each charge" : "in rising order"}.`;
  return {
    ...state,
    sites: state.sites.map((site) => contract("t s, s u l d r -> t u l d r", move, site)),
    origin: {
      ...origin,
      conserved: known && conservedBy(group, kindOf(model)),
      remarks: isSure ? origin.remarks : [...origin.remarks, doubt],
    },
  };
}
