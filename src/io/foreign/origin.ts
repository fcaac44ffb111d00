/** What a file of another program says besides its tensors, and the warnings that follow from that under a model. */
import { InputError } from "../../errors.ts";
import type { Conserved } from "../../model/conservation.ts";
import { buildModel, type Model } from "../../model/model.ts";
import { haveSameSpiral, isWhole } from "../../model/spiral.ts";
import type { LegPlaces, Sector } from "./blocks.ts";
import type { Group } from "./charge-group.ts";

/** As a model file gives it: `q` is in full turns per step in x and y, and the axis is y unless it is named. */
export interface FileSpiral {
  readonly q: readonly [number, number];
  readonly axis?: readonly number[];
  /** The file does not name the axis, so y is only the usual choice. */
  readonly isAxisAssumed?: boolean;
}

/** That of a block-sparse file, with the places that its states have for now. */
export interface PhysicalLeg {
  readonly group: Group;
  readonly sectors: readonly Sector[];
  readonly placed: LegPlaces;
}

export interface Origin {
  /** It is there until a model has told which states these are. */
  readonly physical?: PhysicalLeg;
  /** What the file's charges count. The state gets them back under a model that conserves it. */
  readonly conserved?: Conserved;
  /** The frame in which the file holds its one tensor. */
  readonly spiral?: FileSpiral;
  /** If the state is one of the triangular lattice, its third bond runs along [1, −1]. */
  readonly hasOtherDiagonal?: boolean;
  /** Warnings that hold under any model. */
  readonly remarks: readonly string[];
}

/** Enough for `haveSameSpiral` to accept a number that is copied from a warning. */
const DECIMALS = 12;

const rounded = (numbers: readonly number[]): number[] =>
  numbers.map((number) => Number(number.toFixed(DECIMALS)));

export const listText = (numbers: readonly number[]): string => `[${rounded(numbers).join(", ")}]`;

/** The form that a model file takes, with each turn between −1/2 and 1/2. */
function inModelFile({ q, axis }: FileSpiral): { value: unknown; text: string } {
  const turns = q.map((turn) => turn - Math.ceil(turn - 0.5));
  return axis
    ? {
        value: { q: turns, axis: rounded(axis) },
        text: `{ q = ${listText(turns)}, axis = ${listText(axis)} }`,
      }
    : { value: turns, text: listText(turns) };
}

function hasSpiral(model: Model, spiral: unknown): boolean {
  const { foundSpiral: _found, ...definition } = model.definition;
  try {
    return haveSameSpiral(model, buildModel(model.name, { ...definition, spiral }));
  } catch (error) {
    // The model's sites cannot be turned.
    if (error instanceof InputError) return false;
    throw error;
  }
}

function unturnedWarnings(model?: Model): string[] {
  if (!model?.spiral || model.spiral.q.every(isWhole)) return [];
  return [
    `The file's tensor is the same on every site. The spiral of ${model.name} turns it into another state; put "spiral = [0, 0]" in the model file.`,
  ];
}

function spiralWarnings({ spiral }: Origin, model?: Model): string[] {
  if (!spiral) return [];
  if (spiral.q.every(isWhole)) return unturnedWarnings(model);
  const { value, text } = inModelFile(spiral);
  if (model && hasSpiral(model, value)) return [];
  const doubt = spiral.isAxisAssumed ? " The file does not name its axis, which is taken to be Sy." : "";
  const consequence = model
    ? `The model ${model.name} does not have it, and so turns the tensor into another state`
    : "It is not part of the tensor";
  return [
    `The file holds its tensor in the frame of a spiral. ${consequence}; put "spiral = ${text}" in the model file.${doubt}`,
  ];
}

function latticeWarnings({ hasOtherDiagonal }: Origin, model?: Model): string[] {
  if (!hasOtherDiagonal || model?.lattice.native !== "triangular") return [];
  return [
    model.lattice.basis.length === 1
      ? `In peps-torch and YASTN the third bond of the triangular lattice runs along [1, -1], but in ${model.name} along [1, 1]. If the state was made for that lattice, add --mirror.`
      : `The file does not say how its tensors group the sites of the lattice. Check that they do so as in ${model.name}.`,
  ];
}

export const warningsOf = (origin: Origin, model?: Model): string[] => [
  ...origin.remarks,
  ...latticeWarnings(origin, model),
  ...spiralWarnings(origin, model),
];

/** For a spiral that no model can supply, such as one on several tensors. */
export const unusedSpiral = (description: string): string =>
  `The file has ${description}. A model can turn only a single tensor, by one spiral about an axis of the spin, so the tensors are taken as they stand and are not the file's state.`;
