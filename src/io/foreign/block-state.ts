/** Makes a state of the block-sparse tensors of a file. */
import { at, InputError, quote } from "../../errors.ts";
import { parseCell } from "../../geometry/cell.ts";
import { isSymmetric } from "../../state/c4v.ts";
import { checkBonds, type Peps } from "../../state/peps.ts";
import { tensor } from "../../tensor/tensor.ts";
import type { StateFile } from "../checkpoint.ts";
import { bondPlaces, isOneForBothSublattices, type NamedTensor } from "./block-bonds.ts";
import { denseOn, sectorsOf, shapeOn, united } from "./blocks.ts";
import { requireRoomToRead } from "./claims.ts";
import type { FileSpiral, Origin, PhysicalLeg } from "./origin.ts";
import { likelyPlaces } from "./physical-basis.ts";
import { type Layout, placed, requireUsable } from "./tiling.ts";

export interface BlockLayout extends Omit<Layout, "tensors" | "names" | "check"> {
  readonly tensors: readonly NamedTensor[];
  /** The pattern is a finite lattice. */
  readonly isOpen?: boolean;
}

function physicalLegOf(tensors: readonly NamedTensor[]): PhysicalLeg {
  const [first] = tensors;
  const { group } = first;
  for (const other of tensors) {
    const pair = `the sites ${quote(first.name)} and ${quote(other.name)}`;
    if (other.group.name !== group.name || other.group.fermionic !== group.fermionic)
      throw new InputError(`${pair} differ in their symmetry, or in being fermionic`);
    if (group.moduli.length > 0 && other.signature[0] !== first.signature[0])
      throw new InputError(
        `the physical legs of ${pair} have opposite signatures, and the file does not say which rotation relates their states`,
      );
  }
  const sectors = at("the physical leg", () => united(tensors.flatMap((own) => sectorsOf(own, 0))));
  return { group, sectors, placed: likelyPlaces(group, sectors) };
}

/** With U(1), the signature of a lone tensor shows whether every other spin is flipped. */
function frameOf(sites: readonly NamedTensor[]): FileSpiral | undefined {
  if (sites.length > 1 || sites[0].group.name !== "U1") return undefined;
  return { q: isOneForBothSublattices(sites) ? [0.5, 0.5] : [0, 0] };
}

/** `cell` is the user's word on the tiling. */
export function blockState(layout: BlockLayout, origin: Origin, cell?: string): StateFile {
  const { tensors, isOpen } = layout;
  const physical = physicalLegOf(tensors);
  // The dense shapes depend on which tensors meet, so tokens are placed first.
  const tokens = tensors.map((_, i) => tensor([1, 1, 1, 1, 1], [i]));
  const ownersOf = ({ sites }: Peps): NamedTensor[] => sites.map((token) => tensors[tokens.indexOf(token)]);
  const filled = (tiling: Peps): Peps => {
    const owners = ownersOf(tiling);
    const legs = bondPlaces(parseCell(tiling.cell), owners).map((bonds) => [physical.placed, ...bonds]);
    requireRoomToRead(legs.map(shapeOn));
    const state = { cell: tiling.cell, sites: owners.map((own, i) => denseOn(own, legs[i])) };
    checkBonds(state);
    return state;
  };
  const names = tensors.map(({ name }) => name);
  const tiling = placed(
    { ...layout, tensors: tokens, names, check: filled },
    cell ? parseCell(cell) : undefined,
  );
  const state = filled(isOpen ? { ...tiling, cell: `open-${tiling.cell}` } : tiling);
  const owners = ownersOf(tiling);
  for (const [i, site] of state.sites.entries())
    at(`site ${quote(owners[i].name)}`, () => requireUsable(site));
  const spiral = isOpen ? undefined : frameOf(owners);
  // On c4v, charges alternate between the sublattices.
  const mayBeC4v = state.cell === "1x1" && physical.group.fermionic === undefined && spiral?.q[0] !== 0;
  return {
    ...state,
    ...(mayBeC4v && isSymmetric(state.sites[0]) && { cell: "c4v" }),
    origin: { ...origin, physical, ...(spiral && { spiral }) },
  };
}
