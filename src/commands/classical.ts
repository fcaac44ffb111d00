/** The classical Ising and Potts models. */
import type * as z from "zod";
import { add, divide, real, scale } from "../autodiff/operations.ts";
import { valueAndGradient } from "../autodiff/tape.ts";
import { ctmrg } from "../environment/contract-network.ts";
import { type Effort, twoSiteHoneycomb } from "../environment/ctmrg/two-site-honeycomb.ts";
import {
  ACCEPTABLE_RESIDUAL,
  accuracyWarnings,
  type Convergence,
  type Ring,
} from "../environment/environment.ts";
import { advising, at } from "../errors.ts";
import { readBytes } from "../io/files.ts";
import { decodeText, parseToml } from "../io/text.ts";
import { type CornerSpectrum, cornerSpectra } from "../measure/corner-spectra.ts";
import { filledWith } from "../measure/diagrams.ts";
import { aroundSite, honeycombLogWeight } from "../measure/honeycomb.ts";
import { logPartitionFunction, oneSiteEnvironment } from "../measure/one-site.ts";
import { requireMemory } from "../memory.ts";
import { readLattice } from "../model/model.ts";
import { type Conditions, ISING, potts } from "../state/classical.ts";
import { layoutOf, TWO_SITE_HONEYCOMB } from "../state/classical-layout.ts";
import { scalar, type Tensor } from "../tensor/tensor.ts";
import { validate } from "../validate.ts";
import { applyMachine } from "./machine.ts";
import { classicalOptions } from "./options.ts";

export type ClassicalOptions = z.input<typeof classicalOptions>;

/** Per lattice site. */
export interface ClassicalPoint {
  readonly beta: number;
  readonly freeEnergy: number;
  readonly magnetization: number;
  /** Of an antiferromagnet. */
  readonly staggeredMagnetization?: number;
  readonly energy: number;
  readonly specificHeat: number;
  readonly truncationError: number;
  /** How much the last step changed the environment, here or at the two neighbours that give the specific heat. */
  readonly residual: number;
  /** Empty unless the corners lie between mirror lines of the lattice. */
  readonly cornerSpectra: readonly CornerSpectrum[];
}

/** The values are those at the last β. */
export interface ClassicalResult extends ClassicalPoint {
  readonly model: string;
  readonly lattice: string;
  readonly cell: string;
  /** One for all bonds, or one for each bond of the primitive cell. */
  readonly coupling: readonly number[];
  readonly field: number;
  readonly chi: number;
  readonly points: readonly ClassicalPoint[];
  readonly seconds: number;
  readonly warnings: readonly string[];
}

/** With more than four states, the moment jumps at the transition, to a value within this range. */
const JUMP = { states: 4, from: 0.3, to: 0.95 };

/** A contraction starts from order, and stays there for as long as that is metastable. */
const metastabilityWarnings = (states = 2, magnetization: number): string[] =>
  states > JUMP.states && JUMP.from < magnetization && magnetization < JUMP.to
    ? [
        "The transition is of first order and near, so this ordered phase may be only metastable. Compare its free energy with that of the disordered phase, continued from a smaller β.",
      ]
    : [];

/** What the values need of a contraction. The lists go by the layout's tensors. */
interface Contracted extends Pick<Convergence, "truncationError" | "residual"> {
  readonly rings: readonly Ring[];
  /** All but that tensor. */
  readonly rests: readonly Tensor[];
  /** ln Z per tensor. */
  readonly logWeight: Tensor;
}

function contracted(cell: string, sites: readonly Tensor[], effort: Effort): Contracted {
  if (cell === TWO_SITE_HONEYCOMB) {
    const { rings, truncationError, residual } = twoSiteHoneycomb(sites, effort);
    const logWeight = mean(sites.map((site, n) => honeycombLogWeight(rings[n], rings[1 - n], site)));
    return { rings, rests: rings.map(aroundSite), logWeight, truncationError, residual };
  }
  const environment = ctmrg({ cell, sites }, effort);
  const { origins } = environment.cell;
  return {
    rings: origins.map((origin) => environment.around(origin)),
    rests: origins.map((origin) => oneSiteEnvironment(environment, origin)),
    logWeight: logPartitionFunction(environment),
    truncationError: environment.truncationError,
    residual: environment.residual,
  };
}

const mean = (parts: readonly Tensor[]): Tensor => scale(parts.reduce(add), 1 / parts.length);

const conditionsOf = ([beta, field, staggeredField]: readonly Tensor[]): Conditions => ({
  beta,
  field,
  staggeredField,
});

/** The relative step in β for the specific heat. */
const STEP = 1e-4;
const TOLERANCE = 1e-12;

/** `lattice` is a built-in one, or the path of a TOML file with a `lattice`, such as a model file. */
export function classical(name: string, given: ClassicalOptions): ClassicalResult {
  const began = performance.now();
  const options = validate(classicalOptions, given ?? {});
  applyMachine(options);
  const { field, environmentSteps: maxSteps } = options;
  const source = /[./\\]/.test(name)
    ? at(name, () => (parseToml(decodeText(readBytes(name))) as { lattice?: unknown }).lattice ?? "square")
    : name;
  const lattice =
    typeof source === "string" ? readLattice(source) : at(`${name}: lattice`, () => readLattice(source));
  const spins = options.potts ? potts(options.potts) : ISING;
  const { coupling = [1], mapped = false } = options;
  const layout = layoutOf(typeof source === "string" ? source : "", lattice, { spins, coupling, mapped });
  const { cell, count, widest, groundEnergy, leastChi = 1 } = layout;
  const chi = Math.max(options.chi, leastChi);
  requireMemory(
    8 * (20 * widest ** layout.bonds + 400 * (chi * widest) ** 2),
    `bonds of ${widest} states`,
    "lower --potts or --chi",
  );

  const solve = (beta: number): Omit<ClassicalPoint, "specificHeat"> => {
    const point = (): Tensor[] => [scalar(beta), scalar(beta * field), scalar(0)];
    const sites = layout.tensorsAt(conditionsOf(point()));
    const effort = { chi, maxSteps, tolerance: TOLERANCE, acceptableResidual: ACCEPTABLE_RESIDUAL };
    const { rings, rests, logWeight, truncationError, residual } = advising(
      Object.keys(classicalOptions.shape),
      () => contracted(cell, sites, effort),
    );
    // ln Z is stationary in the environment, so only the sites' own tensors have to be differentiated.
    const relativeWeight = (site: Tensor, n: number): Tensor =>
      real(divide(filledWith(rests[n], site), filledWith(rests[n], sites[n])));
    const { gradient } = valueAndGradient(
      (at) => mean(layout.tensorsAt(conditionsOf(at)).map(relativeWeight)),
      point(),
    );
    const [slope, magnetization, staggeredMagnetization] = gradient.map((part) => part.item() / count);
    return {
      beta,
      freeEnergy: groundEnergy - logWeight.item() / count / beta,
      magnetization,
      ...(coupling[0] < 0 && { staggeredMagnetization }),
      energy: groundEnergy - slope - field * magnetization,
      truncationError,
      residual,
      cornerSpectra: cornerSpectra(layout, rings[0], conditionsOf(point())),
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
    coupling,
    field,
    chi,
    ...points[points.length - 1],
    points,
    seconds: (performance.now() - began) / 1000,
    warnings: points.flatMap(({ beta, residual, magnetization }) =>
      [
        ...accuracyWarnings(chi, residual, TOLERANCE),
        ...metastabilityWarnings(options.potts, magnetization),
      ].map((warning) => `At β=${beta}: ${warning}`),
    ),
  };
}
