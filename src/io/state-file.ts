/** States on disk, in any of the formats. */
import { extname } from "node:path";

import { at, InputError, unknownName } from "../errors.ts";
import { CUBIC, isPlaquetteCell, parseCell, squareName, triangularName } from "../geometry/cell.ts";
import { inFoundFrame } from "../model/hamiltonian.ts";
import type { Model } from "../model/model.ts";
import { cellOfSpiral, haveSameSpiral } from "../model/spiral.ts";
import { asymmetry, isSymmetric } from "../state/c4v.ts";
import { wellConditioned } from "../state/gauge.ts";
import { inCell } from "../state/in-cell.ts";
import { checkBonds, fittedTo, type Peps, requirePure } from "../state/peps.ts";
import { released } from "../state/release.ts";
import { hasOdd } from "../tensor/parity.ts";
import { validate } from "../validate.ts";
import { type Archive, archiveChunks, isArrow, readArchive } from "./archive.ts";
import { type ByteSource, wholeOf } from "./bytes.ts";
import {
  checkState,
  modelRecord,
  type StateFile,
  stateArchive,
  stateInArchive,
  storedState,
  withModel,
} from "./checkpoint.ts";
import { type Contents, TEXT_LIMIT, withSource, writeAtomically } from "./files.ts";
import { jsonState } from "./foreign/json-state.ts";
import { mirrored, mirroredCell } from "./foreign/mirror.ts";
import { isNumpy, NUMPY_LIMIT, readNpz, writeNpz } from "./foreign/npz.ts";
import { warningsOf } from "./foreign/origin.ts";
import { writePepsTorch } from "./foreign/peps-torch.ts";
import { inBasisOf } from "./foreign/physical-basis.ts";
import { isHdf5, readVaripeps } from "./foreign/varipeps.ts";
import { lockFile } from "./lock.ts";
import { decodeText } from "./text.ts";

function fromNpz(bytes: Buffer, givenCell?: string): StateFile {
  const file = readNpz(bytes, givenCell);
  const { cell, model } = validate(storedState, file);
  return at('array "model"', () => withModel({ cell, sites: file.sites }, model));
}

/**
 * The same state on another cell; `c4v` takes only a tensor that has that symmetry. One tensor is in the frame
 * of its own model's spiral, or of `model`'s if it has none.
 */
export function onCell(state: StateFile, cell: string, model?: Model): Peps {
  const frame = state.model ?? model;
  if (!frame && checkBonds(state).labels.length === 1 && parseCell(cell).labels.length > 1) {
    throw new InputError(
      "one tensor is held in the frame of a model's spiral; to enlarge its cell, name the model with --model",
    );
  }
  checkBonds(state);
  const fitted = frame ? fittedTo(frame, state) : state;
  // The vectors that close a finite piece's outer bonds depend on their gauge.
  const isCut = parseCell(cell).isOpen && !parseCell(state.cell).isOpen;
  const moved = inCell(isCut ? wellConditioned(fitted) : fitted, cell, frame);
  const [site] = moved.sites;
  if (!parseCell(cell).isC4v || parseCell(state.cell).isC4v || isSymmetric(site)) return moved;
  throw new InputError(
    `its tensor is not C4v-symmetric (off by ${asymmetry(site).toExponential(1)}); use --cell 1x1`,
  );
}

/** An imported state with the warnings that hold under this model. */
function withWarnings(state: StateFile, model: Model | undefined = state.model): StateFile {
  if (!state.origin) return state;
  const { warnings: _before, ...rest } = state;
  const warnings = warningsOf(state.origin, model);
  return warnings.length > 0 ? { ...rest, warnings } : rest;
}

/** The state on another cell, with all else that its file holds. */
export function movedTo(given: StateFile, cell: string | undefined, model?: Model): StateFile {
  const state = inBasisOf(model, given);
  if (!cell) return withWarnings(state, model);
  const { frame: _frame, charges: _charges, ...rest } = state;
  return withWarnings({ ...rest, ...onCell(state, cell, model) }, model);
}

/** The same physical state, for a model whose spiral may differ from that of the state's own. A frame that a run has found goes with the state. */
export function underModel(given: StateFile, named: Model): StateFile & { readonly model: Model } {
  const state = inBasisOf(named, given);
  const { model: own } = state;
  const model = inFoundFrame(named, own, checkBonds(state)) ?? named;
  if (own && isPlaquetteCell(state.cell) && !haveSameSpiral(own, model))
    throw new InputError(`the state is held in the frame of its model's spiral, which ${model.name} lacks`);
  if (!own || checkBonds(state).labels.length > 1 || haveSameSpiral(own, model))
    return { ...withWarnings({ ...state, model }), model };
  const cell = cellOfSpiral(own);
  if (!cell)
    throw new InputError(
      `the state's spiral fits no cell, so it needs a model with the same spiral, which ${model.name} ${own.definition.foundSpiral ? "has not the symmetry for" : "lacks"}`,
    );
  const isTriangular = parseCell(state.cell).network === "triangular";
  const { charges: _charges, ...rest } = state;
  return { ...rest, ...onCell(state, isTriangular ? triangularName(cell) : cell), model };
}

export interface LoadOptions {
  /** Settles an ambiguous tiling, or enlarges the cell. */
  readonly cell?: string;
  /** Reflects an imported state, so that bonds along [1, −1] run along [1, 1]. `cell` then describes the file. */
  readonly mirror?: boolean;
  /** @internal Only settles the tiling. */
  readonly hint?: string;
  /** Whose spiral applies when one tensor becomes several, and whose sites it holds, unless the file has a model of its own. */
  readonly model?: Model;
}

interface BinaryFormat {
  readonly extensions: readonly string[];
  hasMark(source: ByteSource): boolean;
  read(file: { path: string; source: ByteSource; cell?: string }): StateFile;
}

const BINARY_FORMATS: readonly BinaryFormat[] = [
  { extensions: [".arrow"], hasMark: isArrow, read: ({ source }) => stateInArchive(readArchive(source)) },
  {
    extensions: [".npz", ".npy"],
    hasMark: isNumpy,
    read: ({ source, cell }) => fromNpz(wholeOf(source, NUMPY_LIMIT), cell),
  },
  { extensions: [".h5", ".hdf5"], hasMark: isHdf5, read: ({ path }) => readVaripeps(path) },
];

/** The contents decide. Where the mark is missing, the extension picks the reader that can best say so. */
const binaryFormatOf = (path: string, source: ByteSource): BinaryFormat | undefined =>
  BINARY_FORMATS.find(({ hasMark }) => hasMark(source)) ??
  BINARY_FORMATS.find(({ extensions }) => extensions.includes(extname(path).toLowerCase()));

/** Reads a checkpoint, or a file of NumPy, variPEPS, peps-torch or YASTN. */
export function loadState(path: string, { cell, hint = cell, model, mirror }: LoadOptions = {}): StateFile {
  return withSource(path, (source) => {
    const tiling = hint && squareName(parseCell(hint).name);
    return at(path, () => {
      const read: StateFile =
        binaryFormatOf(path, source)?.read({ path, source, cell: tiling }) ??
        jsonState(decodeText(wholeOf(source, TEXT_LIMIT)), tiling);
      const file = inBasisOf(model, read);
      const graded = !file.model && model && hasOdd(model.parities) ? fittedTo(model, file) : file;
      return mirror
        ? movedTo(mirrored(graded), cell && mirroredCell(cell), model)
        : movedTo(graded, cell, model);
    });
  });
}

function encodeState(path: string, state: StateFile): Contents {
  const extension = extname(path).toLowerCase();
  // Only a checkpoint has a place for charges. In other files, the zeros show them.
  const { cell, sites, charges, purified, weights, model, archive } =
    extension === ".arrow" ? state : released(state);
  if (extension !== ".arrow" && cell === CUBIC)
    throw new InputError("only an .arrow file holds a state of the cubic lattice");
  if (extension !== ".arrow" && isPlaquetteCell(cell))
    throw new InputError("only an .arrow file holds a state of the plaquette ansatz");
  if ([".json", ".npz"].includes(extension) && parseCell(cell).network !== "square")
    throw new InputError(
      `a ${extension} file holds tensors with four bonds; add --mapped, or write an .arrow file`,
    );
  if (extension !== ".arrow") requirePure(state, `a ${extension} file`);
  if (extension === ".json") return writePepsTorch({ cell, sites });
  if (extension === ".npz") return writeNpz({ cell, sites, model: modelRecord(model) });
  if (extension !== ".arrow") throw unknownName("file type", extension, [".json", ".npz", ".arrow"]);
  const { job, options, pending, records, result } =
    archive?.metadata.cell === cell ? archive.metadata : ({} as Archive["metadata"]);
  return archiveChunks(
    stateArchive({ cell, sites, charges, purified, weights }, model, {
      tensors: new Map(),
      metadata: { job, options, pending, records, result },
    }),
  );
}

/** Writes `.json` (peps-torch), `.npz` (NumPy) or `.arrow` (a checkpoint without environment or optimiser history). */
export function saveState(
  path: string,
  state: StateFile,
  { force = false }: { readonly force?: boolean } = {},
): void {
  checkState(state);
  const contents = at(path, () => encodeState(path, state));
  const lock = lockFile(path, force);
  try {
    writeAtomically(path, contents);
  } finally {
    lock.release();
  }
}
