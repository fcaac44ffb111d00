/** Which of YASTN's fermions are read. Its lines cross as those of `state/signs.ts` do, so no entry changes its sign. */
import { InputError } from "../../errors.ts";
import { type FileCharge, type Group, parityIn } from "./charge-group.ts";
import { FERMION_GROUPS } from "./physical-basis.ts";

/** `flags` says which factors of the group are fermionic; `true` means all. */
export function withFermions(group: Group, flags: boolean | readonly boolean[]): Group {
  const marked = [...group.moduli.keys()].filter((factor) =>
    typeof flags === "boolean" ? flags : flags[factor],
  );
  if (marked.length === 0) return group;
  if (marked.length > 1)
    throw new InputError(
      `it is a fermionic state of YASTN whose ${marked.length} species commute with each other, while all fermions of tapeps anticommute; use the symmetry U1xU1xZ2`,
    );
  if (!FERMION_GROUPS.includes(group.name) || marked[0] !== group.moduli.length - 1)
    throw new InputError(
      `it is a fermionic state of YASTN with the symmetry ${group.name}, whose charges tapeps cannot interpret; it reads ${FERMION_GROUPS.join(", ")}, with the last factor fermionic`,
    );
  return { ...group, fermionic: marked[0] };
}

/** The sign of a state with odd tensors would depend on their order. */
export function requireEven(group: Group, total: FileCharge): void {
  if (parityIn(group, total))
    throw new InputError(
      "its total charge n is odd, which leaves the signs of its fermions undefined; give that charge to an ancilla",
    );
}
