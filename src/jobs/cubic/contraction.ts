/** The three contractions of the cubic lattice, each with how far it is converged. */

import * as z from "zod";
import { add, scale } from "../../autodiff/operations.ts";
import { type BondDensities, CLUSTER_NAMES, clusterDensities, clusterEntries } from "../../cubic/cluster.ts";
import { betweenBoundaries, type ContractedPlane, contractedPlane, PLANES } from "../../cubic/full.ts";
import { turned } from "../../cubic/state.ts";
import type { Weighted } from "../../cubic/weighted.ts";
import { InputError } from "../../errors.ts";
import { during } from "../../interruption.ts";
import { mean } from "../../measure/energy.ts";
import { requireMemory } from "../../memory.ts";
import { bondHamiltonians } from "../../model/cubic.ts";
import type { Model } from "../../model/model.ts";
import { MEMORY } from "../tuning.ts";
import { CUBIC_SIZES } from "./tuning.ts";

export const CUBIC_CONTRACTIONS = ["cluster", "boundary", "single-layer"] as const;

const count = z.int().min(1);

/** With every choice made. */
export const storedCubicContraction = z.union([
  z.strictObject({ contraction: z.literal("cluster"), clusterSize: z.enum(CLUSTER_NAMES) }),
  z.strictObject({
    contraction: z.enum(["boundary", "single-layer"]),
    boundaryDimension: count,
    chi: count,
    environmentSteps: count,
  }),
]);

export type CubicContraction = z.output<typeof storedCubicContraction>;
type FullContraction = Extract<CubicContraction, { chi: number }>;

export interface CubicContractionOptions {
  readonly contraction?: string;
  readonly clusterSize?: (typeof CLUSTER_NAMES)[number];
  readonly boundaryDimension?: number;
  readonly chi?: number;
  readonly environmentSteps: number;
}

/** An option that only a cluster takes, or only a full contraction, chooses that. */
export function chooseCubicContraction(
  { dimension }: Model,
  D: number,
  { contraction: asked, clusterSize, boundaryDimension, chi, environmentSteps }: CubicContractionOptions,
  usual: "cluster" | "full",
): CubicContraction {
  const ofFull = (boundaryDimension && "--boundary-dimension") || (chi && "--chi");
  const faster = D < CUBIC_SIZES.singleLayerFromD ? "boundary" : "single-layer";
  const contraction = asked ?? (clusterSize || (usual === "cluster" && !ofFull) ? "cluster" : faster);
  if (contraction === "cluster") {
    if (ofFull) throw new InputError(`${ofFull} goes with --contraction boundary or single-layer`);
    const hasRoom = clusterEntries("2x2x2", D, dimension) <= CUBIC_SIZES.clusterEntries;
    return { contraction, clusterSize: clusterSize ?? (hasRoom ? "2x2x2" : "1x1x2") };
  }
  if (contraction !== "boundary" && contraction !== "single-layer")
    throw new InputError(`the cubic lattice takes --contraction ${CUBIC_CONTRACTIONS.join(" or ")}`);
  if (clusterSize) throw new InputError("--cluster-size goes with --contraction cluster");
  const { least, perD } = CUBIC_SIZES.chi[contraction];
  return {
    contraction,
    boundaryDimension: boundaryDimension ?? CUBIC_SIZES.boundaryPerD * D,
    chi: chi ?? Math.max(least, perD * D),
    environmentSteps,
  };
}

function entriesFor(settings: CubicContraction, D: number, d: number): number {
  const { copies } = CUBIC_SIZES;
  if (settings.contraction === "cluster") return copies.cluster * clusterEntries(settings.clusterSize, D, d);
  const { boundaryDimension: boundary, chi } = settings;
  const ofPlane =
    settings.contraction === "boundary"
      ? copies.fusedCorner * (chi * (boundary * D) ** 2) ** 2
      : copies.singleLayerCorner * (chi * D * Math.max(boundary, d * D)) ** 2;
  return Math.max(copies.grownBoundary * d * D ** 2 * (boundary * D) ** 4, ofPlane);
}

/** Charges spare at least this factor. A cluster's many small legs take it back in scratch memory. */
const LEAST_SPARSITY = 4;

export function cubicFootprint(
  { dimension }: Model,
  { D, complex, conserve }: { readonly D: number; readonly complex: boolean; readonly conserve?: string },
  settings: CubicContraction,
): number {
  const share = conserve && settings.contraction !== "cluster" ? 1 / LEAST_SPARSITY : 1;
  return MEMORY.overhead + (complex ? 16 : 8) * share * entriesFor(settings, D, dimension);
}

export const requireRoomOnCubic = (...[model, size, settings]: Parameters<typeof cubicFootprint>): void =>
  requireMemory(
    cubicFootprint(model, size, settings),
    `--contraction ${settings.contraction} at D=${size.D}`,
    settings.contraction === "cluster"
      ? "lower --cluster-size"
      : `lower --boundary-dimension or --chi${settings.contraction === "boundary" ? ", or use single-layer" : ""}`,
  );

/** How a contraction of the cubic lattice was done, and how far it is converged. Errors are those of the energy per site. */
export interface CubicConvergence {
  readonly contraction: (typeof CUBIC_CONTRACTIONS)[number];
  /** Whether the energy is that of the state, and so bounds the ground state's from above, within its error. */
  readonly isVariational: boolean;
  /** From the smallest cluster to the one that gives the result. */
  readonly clusters?: readonly { readonly size: string; readonly energy: number }[];
  readonly boundaryDimension?: number;
  /** The change from a smaller boundary, and that from a smaller χ. */
  readonly boundaryError?: number;
  readonly chiError?: number;
  /** The bonds along x lie in both planes that are contracted. This is how far their two energies differ. */
  readonly axisError?: number;
  /** The largest change in the last step of any boundary, and of any CTMRG. */
  readonly boundaryResidual?: number;
  readonly environmentResidual?: number;
}

export interface ContractedCubic {
  readonly densities: BondDensities;
  readonly convergence: CubicConvergence;
  /** NaN for the smallest cluster, which has none to compare with. */
  readonly energyError: number;
  readonly correlationLength?: number;
  readonly truncationError?: number;
}

/** Each axis's share of the energy per site. */
export const axisEnergies = (model: Model, densities: BondDensities, axes = [0, 1, 2]): number[] => {
  const hamiltonians = bondHamiltonians(model);
  return axes.map((axis, i) => mean(add(densities[0][i], densities[1][i]), hamiltonians[axis]).item() / 2);
};

const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);

function byClusters(model: Model, state: Weighted, largest: (typeof CLUSTER_NAMES)[number]): ContractedCubic {
  const sizes = CLUSTER_NAMES.slice(0, CLUSTER_NAMES.indexOf(largest) + 1);
  const found = sizes.map((size) => during(`the cluster ${size}`, () => clusterDensities(state, size)));
  const clusters = sizes.map((size, i) => ({ size, energy: sum(axisEnergies(model, found[i])) }));
  const [last, before] = clusters.toReversed();
  return {
    densities: found[found.length - 1],
    convergence: { contraction: "cluster", isVariational: false, clusters },
    energyError: Math.abs(last.energy - (before?.energy ?? Number.NaN)),
  };
}

/** The plane of x and y is contracted at smaller sizes too, which also gives each larger one its start. That of z and x gives the rest. */
function inFull(model: Model, state: Weighted, settings: FullContraction): ContractedCubic {
  const { contraction, boundaryDimension, chi, environmentSteps } = settings;
  const planeOf = PLANES[contraction];
  const smallerChi = Math.ceil(CUBIC_SIZES.smaller.chi * chi);
  const smallerBoundary = Math.max(1, Math.floor(CUBIC_SIZES.smaller.boundary * boundaryDimension));

  const [rough, flat] = during("the boundaries below and above", () => {
    const smaller = betweenBoundaries(state, smallerBoundary);
    return [smaller, betweenBoundaries(state, boundaryDimension, smaller)];
  });
  const [lowest, lower, inXy] = during("the plane of x and y", () => {
    const [first, second] = [rough, flat].map((own) =>
      contractedPlane(planeOf(own), smallerChi, environmentSteps),
    );
    return [first, second, contractedPlane(planeOf(flat), chi, environmentSteps, second.environment)];
  });
  const upright = during("the boundaries on either side", () =>
    betweenBoundaries(turned(state, 1), boundaryDimension),
  );
  const inZx = during("the plane of z and x", () => contractedPlane(planeOf(upright), chi, environmentSteps));

  // Two of the three axes stand for all.
  const change = (a: ContractedPlane, b: ContractedPlane): number =>
    1.5 *
    Math.abs(sum(axisEnergies(model, a.densities, [0, 1])) - sum(axisEnergies(model, b.densities, [0, 1])));
  const [[alongX], [, againAlongX]] = [
    axisEnergies(model, inXy.densities, [0, 1]),
    axisEnergies(model, inZx.densities, [2, 0]),
  ];
  const errors = {
    boundaryError: change(lowest, lower),
    chiError: change(lower, inXy),
    axisError: Math.abs(alongX - againAlongX),
  };
  const planes = [inXy, inZx];
  return {
    densities: inXy.densities.map(([x, y], from) => {
      const [z, again] = inZx.densities[from];
      return [scale(add(x, again), 0.5), y, z];
    }),
    convergence: {
      contraction,
      isVariational: true,
      boundaryDimension,
      ...errors,
      boundaryResidual: Math.max(
        ...[flat, upright].flatMap(({ below, above }) => [below.residual, above.residual]),
      ),
      environmentResidual: Math.max(...planes.map(({ environment }) => environment.residual)),
    },
    energyError: sum(Object.values(errors)),
    correlationLength: during("measuring the correlation length", () =>
      Math.max(...planes.map(({ correlationLength }) => correlationLength())),
    ),
    truncationError: Math.max(...planes.map(({ environment }) => environment.truncationError)),
  };
}

export const contractCubic = (model: Model, state: Weighted, settings: CubicContraction): ContractedCubic =>
  settings.contraction === "cluster"
    ? byClusters(model, state, settings.clusterSize)
    : inFull(model, state, settings);
