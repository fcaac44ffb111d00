/** A model as the tensors of one cell see it. */
import { adjoint, norm, scale, subtract } from "../autodiff/operations.ts";
import { at, InputError } from "../errors.ts";
import {
  type Cell,
  CUBIC,
  commonPeriod,
  NO_PEPS,
  parseCell,
  periodOf,
  rectangle,
  translationsOf,
} from "../geometry/cell.ts";
import { tilePeriod } from "../geometry/lattice.ts";
import { normOf } from "../tensor/entries.ts";
import { hasOdd } from "../tensor/parity.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { c3vTerm } from "./c3v.ts";
import { isCubic, requirePlanar } from "./cubic.ts";
import { AUTO } from "./definition.ts";
import { hasFreeSpiral, type Model, settingOf, withFoundSpiral } from "./model.ts";
import { perCell } from "./per-cell.ts";
import { type PeriodicTerms, placedGroups } from "./periodic-terms.ts";
import { holdsSpins, SPIN_AXES, type SpinAxis, Y_AXIS } from "./site-space.ts";
import { axisName, inBases, inFrame, repeatsWith, tensorTurn, usesSpiral } from "./spiral.ts";
import { adjointTerm, brokenSymmetry, changeUnder } from "./symmetry.ts";
import { shifted, type Term } from "./term.ts";

const inFrameOf = (model: Model, cell: Cell): PeriodicTerms => ({
  period: model.hamiltonian.period,
  terms: model.hamiltonian.terms.map((term) => (usesSpiral(model, cell) ? inFrame(model, term) : term)),
});

/** Why one tensor cannot stand for the model's spiral, if so: each of its steps must be a symmetry. */
function spiralMisfit(model: Model): string | undefined {
  const { hamiltonian, parities, spiral } = model;
  for (const turns of spiral?.q ?? []) {
    const axis = spiral?.axis ?? Y_AXIS;
    const turn = tensorTurn(model, axis, 2 * Math.PI * turns);
    const change = changeUnder(hamiltonian, parities, (term) => inBases(term, () => turn));
    if (!change) continue;
    const other = SPIN_AXES.find((candidate) => isSymmetryAxis(model, candidate));
    const advice =
      other &&
      `. A spiral about ${axisName(other)}, which is a symmetry, is written spiral = { q = [${spiral?.q.join(", ")}], axis = [${other.join(", ")}] }`;
    return `one tensor cannot describe this spiral, since turning all spins about ${axisName(axis)} by ${(360 * turns).toPrecision(3)}° changes the Hamiltonian ${change}${advice ?? ""}`;
  }
  return undefined;
}

/** Whether every turn about the axis leaves the Hamiltonian as it is. One radian is no fraction of a full turn, so it stands for all. */
export function isSymmetryAxis(model: Model, axis: SpinAxis): boolean {
  const turn = tensorTurn(model, axis, 1);
  return !changeUnder(model.hamiltonian, model.parities, (term) => inBases(term, () => turn));
}

/** Why the cell cannot describe the model, if so. */
function misfit(model: Model, cell: Cell): string | undefined {
  const { parities } = model;
  if (cell.isC4v && hasOdd(parities)) return "the cell c4v holds no fermions";
  const tiles = tilePeriod(model.lattice);
  if (!translationsOf(cell).every((shift) => shift.every((steps, axis) => steps % tiles[axis] === 0)))
    return `the cell ${cell.name} is not made of whole primitive cells, which have ${tiles.join("x")} tensors`;
  const ofSpiral = usesSpiral(model, cell) && spiralMisfit(model);
  if (ofSpiral) return ofSpiral;
  const broken = brokenSymmetry(inFrameOf(model, cell), parities, cell);
  return broken && `the cell ${cell.name} assumes a symmetry that the Hamiltonian lacks: ${broken}`;
}

/** Without a spiral, one tensor could not describe an antiferromagnet; and c4v suits too few models to be assumed. */
export function smallestFit(model: Model): string {
  const { lattice } = model.definition;
  // A cell of several sites holds the usual orders by itself, but a triangle needs three sublattices.
  const usual =
    lattice === "triangular"
      ? "ABC/BCA/CAB"
      : typeof lattice === "string" && lattice !== "square"
        ? tilePeriod(model.lattice).join("x")
        : "checkerboard";
  const names = [...(model.spiral ? ["1x1"] : []), usual, "checkerboard"];
  return (
    names.find((name) => !misfit(model, parseCell(name))) ??
    commonPeriod(model.hamiltonian.period, [2, 2]).join("x")
  );
}

/** Whether a state on this cell can describe the model. */
export function fitsCell(model: Model, cell: Cell): boolean {
  try {
    termsOn(model, cell);
    return true;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

/** The cell that a model file prescribes, if it does. */
export const namedCell = ({ definition: { cell } }: Model): string | undefined =>
  cell === AUTO ? undefined : cell;

/** The cell of a run for which nobody has named one, unless a scout finds a better. */
export function defaultCell(model: Model): string {
  if (isCubic(model)) return CUBIC;
  const { usualCell } = model.definition;
  const chosen =
    namedCell(model) ?? (usualCell && fitsCell(model, parseCell(usualCell)) ? usualCell : undefined);
  if (chosen) return chosen;
  const smallest = smallestFit(model);
  // A cell of physical spins with which the spiral does not repeat would drop it in silence.
  if (model.spiral && smallest !== "1x1" && !repeatsWith(model, parseCell(smallest)) && spiralMisfit(model))
    throw new InputError(`${model.name}: ${spiralMisfit(model)}`);
  return smallest;
}

function requireSymmetry(model: Model, cell: Cell): void {
  const reason = misfit(model, cell);
  if (reason) throw new InputError(`${model.name}: ${reason}; --cell ${smallestFit(model)} would fit`);
}

/** An operator that differs from its adjoint by less than this share is Hermitian. */
const ROUNDING = 1e-14;

/** Clipping, or a conjugate that is written as a term of its own, can leave an edge that is not Hermitian. */
function termsWithin(model: Model, cell: Cell): Term[] {
  const terms = placedGroups(model.definition.term, settingOf(model)).flatMap((group, i) =>
    at(`term ${i + 1}`, () => {
      const own = group.within(cell);
      if (own.length === 0 && model.definition.term[i].where && !group.period())
        throw new InputError(`where: it holds nowhere on the lattice ${periodOf(cell).join("x")}`);
      return own;
    }),
  );
  // Away from the edges, the copies of a term share one operator, so what follows from it is found once.
  const operators = [...new Set(terms.map(({ operator }) => operator))];
  const hermitian = new Set(
    operators.filter(
      (operator) => normOf(subtract(operator, adjoint(operator))) <= ROUNDING * normOf(operator),
    ),
  );
  const doubtful = terms.filter(({ operator }) => !hermitian.has(operator));
  const change = changeUnder({ terms: doubtful, period: periodOf(cell) }, model.parities, adjointTerm);
  if (change)
    throw new InputError(`${model.name}: on a finite lattice, the Hamiltonian is not Hermitian ${change}`);
  const weight = 1 / (cell.labels.length * model.lattice.basis.length);
  const weighted = new Map(
    operators
      .filter((operator) => normOf(operator) > 0)
      .map((operator) => [operator, scale(operator, weight)]),
  );
  return terms.flatMap(({ sites, operator }) =>
    weighted.has(operator) ? { sites, operator: weighted.get(operator) as Tensor } : [],
  );
}

/** Terms that do not repeat at all, such as those of a trap, may stand on any cylinder. */
function requireWholeTurn({ name, lattice, hamiltonian: { period, aperiodic } }: Model, cell: Cell): void {
  const [whole] = aperiodic ? tilePeriod(lattice) : period;
  if (periodOf(cell)[0] % whole !== 0)
    throw new InputError(
      `${name} repeats every ${whole} columns, so a cylinder's circumference must be a multiple of that`,
    );
}

function findTerms(model: Model, cell: Cell): readonly Term[] {
  requirePlanar(model);
  if (cell.network === "cubic") throw new InputError(`${model.name} is no model of the cubic lattice`);
  if (cell.network === "plaquette") throw new InputError(NO_PEPS);
  if (cell.isCylinder) requireWholeTurn(model, cell);
  if (cell.isOpen) return termsWithin(model, cell);
  const { aperiodic } = model.hamiltonian;
  if (aperiodic)
    throw new InputError(
      `${model.name}: ${aperiodic}, so it needs a finite lattice; add --size, as in --size 8x8`,
    );
  if (cell.network === "honeycomb") return [c3vTerm(model)];
  if (cell.network === "triangular" && hasOdd(model.parities))
    throw new InputError(`${model.name}: the triangular network holds no fermions; add --mapped`);
  requireSymmetry(model, cell);
  const { period, terms } = inFrameOf(model, cell);
  const [width, height] = commonPeriod(period, periodOf(cell));
  const weight = 1 / (width * height * model.lattice.basis.length);
  const present = terms
    .filter(({ operator }) => norm(operator).item() > 0)
    .map(({ sites, operator }) => ({ sites, operator: scale(operator, weight) }));
  return rectangle(width / period[0], height / period[1]).flatMap(([i, j]) =>
    present.map((term) => shifted(term, [i * period[0], j * period[1]])),
  );
}

/** The terms whose means, in a state on this cell, add up to the energy per lattice site. */
export const termsOn = perCell(findTerms);

/** Whether the Hamiltonian is complex, as the tensors of this cell see it. */
export const hasComplexTerms = (model: Model, cell: Cell): boolean =>
  (cell.isOpen && model.hamiltonian.dependsOnPosition
    ? termsOn(model, cell)
    : inFrameOf(model, cell).terms
  ).some(({ operator }) => operator.isComplex);

/** The model in the frame that a run has found for a state of `own` on this cell. Nothing, if it cannot have that frame. */
export function inFoundFrame(model: Model, own: Model | undefined, cell: Cell): Model | undefined {
  if (!own?.definition.foundSpiral || !own.spiral || !usesSpiral(own, cell)) return model;
  if (model.dimension !== own.dimension || !holdsSpins(model)) return undefined;
  const framed = withFoundSpiral(model, own.spiral, hasFreeSpiral(own));
  return fitsCell(framed, cell) ? framed : undefined;
}
