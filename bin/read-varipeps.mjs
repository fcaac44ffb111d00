// Reads a variPEPS file for src/io/foreign/varipeps.ts, and sends its datasets or a refusal to file descriptor 3.
// Arguments: the file, and the start and end of the entries to send, counted through all the datasets in turn.
import { statSync, writeFileSync } from "node:fs";
import { serialize } from "node:v8";
import h5wasm from "h5wasm/node";

const [filename, ...range] = process.argv.slice(2);
const [start, end] = range.map(Number);
const hdf5 = await h5wasm.ready;
hdf5.activate_throwing_error_handler();
const { H5T_INTEGER, H5T_FLOAT } = hdf5.H5T_class_t;

/** h5wasm makes several objects of each complex entry, so more at once would strain the heap. */
const COMPLEX_SLAB_ENTRIES = 2 ** 18;

/** The matrix of any spin that a model can have is smaller. */
const GENERATOR_ENTRIES = 2 ** 16;

class Refusal extends Error {}

/** HDF5 reports a stack of calls, with the deepest cause last. */
function causeOf(error) {
  const text = String(error?.message ?? error);
  const causes = [...text.matchAll(/^\s*#\d+: .*?\(\): (.*)$/gm)].map(([, cause]) => cause);
  const telling = causes.find((cause) => /truncated|not registered/.test(cause));
  return telling ?? causes.at(-1) ?? text.split("\n")[0];
}

function reading(place, action) {
  try {
    return action();
  } catch (error) {
    if (error instanceof Refusal) throw error;
    throw new Refusal(`HDF5 cannot read ${place}: ${causeOf(error)}`);
  }
}

function child(group, name, kind) {
  const path = `${group.path.replace(/\/$/, "")}/${name}`;
  return reading(path, () => {
    const names = group.keys();
    if (!names.includes(name)) {
      const found = names.slice(0, 8).join(", ") || "nothing";
      throw new Refusal(
        `${path} is missing, so it is not a square-lattice state of variPEPS (${group.path} holds ${found})`,
      );
    }
    const entity = group.get(name);
    if (entity?.type !== kind) throw new Refusal(`${path} is not a ${kind.toLowerCase()}`);
    return entity;
  });
}

const isNumber = ({ type }) => type === H5T_INTEGER.value || type === H5T_FLOAT.value;

const sizeOf = (shape) => shape.reduce((size, extent) => size * extent, 1);

/** HDF5 reads boxes. This is the largest that is a row-major run of up to `limit` entries from `first` on. */
function slabAt(shape, first, limit) {
  const strides = shape.map((_, axis) => sizeOf(shape.slice(axis + 1)));
  const open = strides.findIndex((stride) => stride <= limit && first % stride === 0);
  return shape.map((extent, axis) => {
    if (axis > open) return [0, extent];
    const index = Math.floor(first / strides[axis]) % extent;
    return [index, axis < open ? index + 1 : Math.min(extent, index + Math.floor(limit / strides[axis]))];
  });
}

/** One function for each part of an entry. h5py stores a complex number as a compound of r and i. */
function partReadersOf({ metadata, path }) {
  if (isNumber(metadata)) return [Number];
  const members = metadata.compound_type?.members ?? [];
  const parts = ["r", "i"].map((part) => members.findIndex(({ name }) => name === part));
  if (members.length !== 2 || parts.includes(-1) || !members.every(isNumber))
    throw new Refusal(`${path}: it holds neither real nor complex numbers`);
  return parts.map((part) => (pair) => Number(pair[part]));
}

function partOf(dataset, first, count) {
  const readers = partReadersOf(dataset);
  const parts = readers.map(() => new Float64Array(count));
  const most = readers.length > 1 ? COMPLEX_SLAB_ENTRIES : count;
  for (let filled = 0; filled < count; ) {
    const slab = dataset.slice(slabAt(dataset.shape, first + filled, Math.min(count - filled, most)));
    for (const [k, read] of readers.entries()) {
      for (let i = 0; i < slab.length; i++) parts[k][filled + i] = read(slab[i]);
    }
    filled += slab.length;
  }
  return { first, real: parts[0], imag: parts[1] };
}

function cornerOf(cell) {
  return ["real_ix", "real_iy"].map((name) => {
    const place = `the attribute ${name} of ${cell.path}`;
    const index = reading(place, () => Number(cell.attrs[name]?.value ?? 0));
    if (!Number.isSafeInteger(index)) throw new Refusal(`${place} is not a whole number`);
    return index;
  });
}

const holds = (group, name) => group?.type === "Group" && group.keys().includes(name);

/** The entity at the end of that path, if the file has one. */
const optional = (file, ...names) =>
  names.reduce((group, name) => (holds(group, name) ? group.get(name) : undefined), file);

function spiralVectorsOf(file) {
  const group = optional(file, "auxiliary_data");
  const names =
    group?.type === "Group" ? group.keys().filter((name) => /^spiral_vector(_\d+)?$/.test(name)) : [];
  return names.map((name) => {
    const dataset = child(group, name, "Dataset");
    const vector = sizeOf(dataset.shape ?? []) === 2 ? [...partOf(dataset, 0, 2).real] : [Number.NaN];
    if (!vector.every(Number.isFinite)) throw new Refusal(`${dataset.path} must hold two finite numbers`);
    return vector;
  });
}

function generatorOf(expectation) {
  if (!holds(expectation, "spiral_unitary_operator")) return undefined;
  const dataset = child(expectation, "spiral_unitary_operator", "Dataset");
  const shape = dataset.shape ?? [];
  const isSmall = shape.length === 2 && shape[0] === shape[1] && sizeOf(shape) <= GENERATOR_ENTRIES;
  return isSmall ? partOf(dataset, 0, sizeOf(shape)) : { real: new Float64Array() };
}

/** src/io/foreign/varipeps-notes.ts says what these mean. */
function notesOf(file) {
  const expectation = optional(file, "restart_data", "expectation_func");
  const name = expectation?.attrs?.class?.value;
  return {
    expectation: name === undefined ? undefined : String(name),
    spiralVectors: spiralVectorsOf(file),
    generator: generatorOf(expectation),
  };
}

function contentsOf(file) {
  const cell = child(file, "unitcell", "Group");
  const data = child(cell, "data", "Group");
  const sites = child(data, "peps_tensors", "Group");
  const count = reading(sites.path, () => sites.keys().filter((name) => /^t_\d+$/.test(name)).length);
  const datasets = [
    child(data, "structure", "Dataset"),
    ...Array.from({ length: Math.max(count, 1) }, (_, i) =>
      child(child(sites, `t_${i}`, "Group"), "tensor", "Dataset"),
    ),
  ];
  let entries = 0;
  const [structure, ...tensors] = datasets.map((dataset) => {
    const { path } = dataset;
    const shape = reading(path, () => dataset.shape ?? []);
    const first = Math.max(start - entries, 0);
    const length = Math.min(end - entries, sizeOf(shape)) - first;
    entries += sizeOf(shape);
    // A dataset without axes has no list of entries, and is refused for its shape.
    const isWanted = length > 0 && shape.length > 0;
    return { path, shape, part: isWanted ? reading(path, () => partOf(dataset, first, length)) : undefined };
  });
  const { ino, mtimeMs } = statSync(filename);
  return {
    structure,
    tensors,
    entries,
    corner: cornerOf(cell),
    notes: notesOf(file),
    version: `${ino} ${mtimeMs}`,
  };
}

function reply() {
  try {
    return reading("it", () => contentsOf(new h5wasm.File(filename, "r")));
  } catch (error) {
    // Names from the file may hold anything, and the message must stay one plain line.
    return { refusal: error.message.replace(/[^ -~]+/g, " ").slice(0, 400) };
  }
}

writeFileSync(3, serialize(reply()));
