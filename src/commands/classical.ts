/** The classical Ising and Potts ferromagnets. */
import type * as z from "zod";
import { divide } from "../autodiff/operations.ts";
import { valueAndGradient } from "../autodiff/tape.ts";
import { ctmrg } from "../environment/contract-network.ts";
import { ACCEPTABLE_RESIDUAL, accuracyWarnings } from "../environment/environment.ts";
import { advising, at } from "../errors.ts";
import { type Lattice, placements } from "../geometry/lattice.ts";
import { readBytes } from "../io/files.ts";
import { decodeText, parseToml } from "../io/text.ts";
import { filledWith } from "../measure/diagrams.ts";
import { logPartitionFunction, oneSiteEnvironment } from "../measure/one-site.ts";
import { requireMemory } from "../memory.ts";
import { readLattice } from "../model/model.ts";
import { type Couplings, cellTensor, ISING, potts, type Spins, starTensor } from "../state/classical.ts";
import { scalar, type Tensor } from "../tensor/tensor.ts";
import { validate } from "../validate.ts";
import { classicalOptions } from "./options.ts";
import { applyMachine } from "./setup.ts";

export type ClassicalOptions = z.input<typeof classicalOptions>;

/** Per lattice site. */
export interface ClassicalPoint {
  readonly beta: number;
  readonly freeEnergy: number;
  readonly magnetization: number;
  readonly energy: number;
  readonly specificHeat: number;
  readonly truncationError: number;
  /** How much the last step changed the environment, here or at the two neighbours that give the specific heat. */
  readonly residual: number;
}

/** The values are those at the last β. */
export interface ClassicalResult extends ClassicalPoint {
  readonly model: string;
  readonly lattice: string;
  readonly cell: string;
  readonly field: number;
  readonly chi: number;
  readonly points: readonly ClassicalPoint[];
  readonly seconds: number;
  readonly warnings: readonly string[];
}

interface Layout {
  readonly cell: string;
  /** How many spins a tensor holds. */
  readonly count: number;
  /** The dimension of its widest bond. */
  readonly widest: number;
  tensorAt(couplings: Couplings): Tensor;
}

function layoutOf(name: string, lattice: Lattice, spins: Spins, mapped = false): Layout {
  const [cell, bonds] = (!mapped && NATIVE[name]) || [];
  if (cell && bonds)
    return {
      cell,
      count: 1,
      widest: spins.states,
      tensorAt: (couplings) => starTensor(spins, couplings, bonds),
    };
  const crossing = [0, 1].map((axis) =>
    placements(lattice, "nn").reduce((sum, [, to]) => sum + Math.abs(to[axis]), 0),
  );
  return {
    cell: "1x1",
    count: lattice.basis.length,
    widest: spins.states ** Math.max(...crossing),
    tensorAt: (couplings) => cellTensor(spins, couplings, lattice),
  };
}

const NATIVE: Readonly<Record<string, readonly [cell: string, bonds: number] | undefined>> = {
  square: ["c4v", 4],
  triangular: ["triangular-1x1", 6],
  honeycomb: ["c3v", 3],
};

/** The relative step in β for the specific heat. */
const STEP = 1e-4;
const TOLERANCE = 1e-12;

/** `lattice` is a built-in one, or the path of a TOML file with a `lattice`, such as a model file. */
export function classical(name: string, given: ClassicalOptions): ClassicalResult {
  const began = performance.now();
  const options = validate(classicalOptions, given ?? {});
  applyMachine(options);
  const { field, chi, environmentSteps: maxSteps } = options;
  const source = /[./\\]/.test(name)
    ? at(name, () => (parseToml(decodeText(readBytes(name))) as { lattice?: unknown }).lattice ?? "square")
    : name;
  const lattice =
    typeof source === "string" ? readLattice(source) : at(`${name}: lattice`, () => readLattice(source));
  const spins = options.potts ? potts(options.potts) : ISING;
  const { cell, count, widest, tensorAt } = layoutOf(
    typeof source === "string" ? source : "",
    lattice,
    spins,
    options.mapped,
  );
  requireMemory(
    8 * (20 * widest ** (cell === "triangular-1x1" ? 6 : 4) + 400 * (chi * widest) ** 2),
    `bonds of ${widest} states`,
    "lower --potts or --chi",
  );
  const bondsPerSite = placements(lattice, "nn").length / lattice.basis.length;

  const solve = (beta: number): Omit<ClassicalPoint, "specificHeat"> => {
    const point = [scalar(beta), scalar(beta * field)];
    const siteAt = ([beta, field]: readonly Tensor[]): Tensor => tensorAt({ beta, field });
    const effort = { chi, maxSteps, tolerance: TOLERANCE, acceptableResidual: ACCEPTABLE_RESIDUAL };
    const environment = advising(Object.keys(classicalOptions.shape), () =>
      ctmrg({ cell, sites: [siteAt(point)] }, effort),
    );
    // ln Z is stationary in the environment, so only the site's own tensor has to be differentiated.
    const rest = oneSiteEnvironment(environment, [0, 0]);
    const weight = (site: Tensor): Tensor => filledWith(rest, site);
    const { gradient } = valueAndGradient(
      (at) => divide(weight(siteAt(at)), weight(siteAt(point))),
      point.map((t) => scalar(t.item())),
    );
    const [slope, magnetization] = gradient.map((part) => part.item() / count);
    return {
      beta,
      freeEnergy: -bondsPerSite - logPartitionFunction(environment).item() / count / beta,
      magnetization,
      energy: -bondsPerSite - slope - field * magnetization,
      truncationError: environment.truncationError,
      residual: environment.residual,
    };
  };
  const points = options.beta.map((beta): ClassicalPoint => {
    const [colder, own, warmer] = [1 + STEP, 1, 1 - STEP].map((factor) => solve(factor * beta));
    const residual = Math.max(colder.residual, own.residual, warmer.residual);
    return { ...own, residual, specificHeat: (beta * (warmer.energy - colder.energy)) / (2 * STEP) };
  });
  const model = options.potts ? `potts-${options.potts}` : "ising";
  return {
    model,
    lattice: name,
    cell,
    field,
    chi,
    ...points[points.length - 1],
    points,
    seconds: (performance.now() - began) / 1000,
    warnings: points.flatMap(({ beta, residual }) =>
      accuracyWarnings(chi, residual, TOLERANCE).map((warning) => `At β=${beta}: ${warning}`),
    ),
  };
}
