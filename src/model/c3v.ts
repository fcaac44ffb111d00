/** A model on the honeycomb lattice, as one tensor with three bonds and the symmetry of a triangle sees it. */
import { contract } from "../autodiff/contract.ts";
import { add, adjoint, exp, matmul, multiply, norm, scale, subtract } from "../autodiff/operations.ts";
import { InputError } from "../errors.ts";
import { rectangle } from "../geometry/cell.ts";
import { minus, type Position } from "../geometry/position.ts";
import { diagonalEntries } from "../tensor/entries.ts";
import { hasOdd } from "../tensor/parity.ts";
import { identity, scalar, type Tensor } from "../tensor/tensor.ts";
import { type Model, settingOf } from "./model.ts";
import { placed } from "./placement.ts";
import { type SpinAxis, turnAbout, Y_AXIS } from "./site-space.ts";
import { actingOn, type Term } from "./term.ts";
import { realIfPossible } from "./values.ts";

/** What happens to the physical leg, as matrices on it. */
export interface C3vFrame {
  /** When bond 0 takes the place of bond 1, bond 1 that of bond 2, and so on. */
  readonly turn: Tensor;
  /** When bonds 1 and 2 change places, after complex conjugation. */
  readonly mirror: Tensor;
  /** From the first sublattice to the second. */
  readonly stagger: Tensor;
}

/** A turn of the spin, with the phase that leaves the state along the axis as it is. */
function turnFixingAxis(spin: readonly Tensor[], axis: SpinAxis, angle: number): Tensor {
  const highest = Math.max(...diagonalEntries(spin[2]));
  return multiply(turnAbout(spin, axis, angle), exp(scalar(0, angle * highest)));
}

export function c3vFrame({ definition, spaces, lattice, name, parities, spiral }: Model): C3vFrame {
  const { staggered = false, axis } = definition.c3v ?? {};
  const [{ spin, dimension }] = spaces;
  const refuse = (reason: string): never => {
    throw new InputError(`${name}: the cell c3v ${reason}; --cell 1x1 would fit`);
  };
  if (lattice.native !== "honeycomb") refuse('is for the lattice "honeycomb"');
  if (spaces[0] !== spaces[1]) refuse("needs the same space on both sublattices");
  if (hasOdd(parities) || spiral) refuse("holds no fermions and no spiral");
  const same = identity(dimension);
  if (!spin)
    return staggered || axis ? refuse("can turn only spins") : { turn: same, mirror: same, stagger: same };
  if (axis?.every((part) => part === 0)) refuse("needs an axis that is not zero");
  return {
    turn: axis ? turnFixingAxis(spin, axis, (2 * Math.PI) / 3) : same,
    // Conjugation mirrors spins in the xz plane, and this turns that plane onto the axis.
    mirror: axis ? turnFixingAxis(spin, [0, 0, 1], 2 * Math.atan2(axis[1], axis[0])) : same,
    stagger: staggered ? turnAbout(spin, Y_AXIS, Math.PI) : same,
  };
}

/** Where the first sublattice's end of each bond lies, from the second's. */
const ENDS = ["0,0", "1,0", "0,1"];

/** The Hamiltonian on bond 0 alone, per site, in a state that has the symmetry. */
export function c3vTerm(model: Model): Term {
  const { turn, stagger } = c3vFrame(model);
  const setting = settingOf(model);
  const pair: Position[] = [
    [0, 0],
    [1, 0],
  ];
  const zero = scale(identity(model.dimension), 0);
  const bonds = ENDS.map(() => zero);
  const fields = [zero];
  const unfit = new InputError(
    `${model.name}: the cell c3v takes only uniform terms on sites and nearest neighbours; --cell 1x1 would fit`,
  );
  for (const definition of model.definition.term) {
    const { period, at } = placed(definition, setting);
    const own = period() ?? [1, 1];
    if (`${own}` !== "1,1" && at(rectangle(...own)).some(({ operator }) => norm(operator).item() > 0))
      throw unfit;
    for (const { latticeSites, onLatticeSites: operator } of at([[0, 0]])) {
      if (norm(operator).item() === 0) continue;
      const [first, second] = [0, 1].map((b) => latticeSites.find((site) => site[2] === b));
      const bond =
        first && second ? ENDS.indexOf(`${minus([first[0], first[1]], [second[0], second[1]])}`) : -1;
      if (latticeSites.length !== (bond < 0 ? 1 : 2)) throw unfit;
      const whole = actingOn(
        { sites: latticeSites.map(([, , b]) => pair[b]), operator },
        pair,
        model.spaces[0].parities,
      ).operator;
      if (bond < 0) fields.push(whole);
      else bonds[bond] = add(bonds[bond], whole);
    }
  }
  const onBoth = contract("a A, s S -> (a s) (A S)", turn, matmul(stagger, turn, adjoint(stagger)));
  const turned = (operator: Tensor): Tensor => matmul(onBoth, operator, adjoint(onBoth));
  const field = fields.reduce(add);
  const changes = [
    subtract(turned(field), field),
    ...[0, 1].map((k) => subtract(turned(bonds[k]), bonds[k + 1])),
  ];
  if (changes.some((change) => norm(change).item() > 1e-9 * model.scale)) {
    throw new InputError(
      `${model.name}: the cell c3v assumes a symmetry that the Hamiltonian lacks: a third of a turn changes it; --cell 1x1 would fit`,
    );
  }
  return { sites: [[0, 0]], operator: realIfPossible(scale(add(field, scale(bonds[0], 3)), 0.5)) };
}
