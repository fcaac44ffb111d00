/**
 * One tensor at a time, each moved towards the lowest solution of H·A = E·N·A (Corboz, "Variational optimization with
 * infinite projected entangled-pair states"). The derivative of the energy by a tensor's double layer is H − E·N.
 */
import { contract } from "../../autodiff/contract.ts";
import {
  add,
  adjoint,
  concatenate,
  conj,
  hermitianPart,
  matmul,
  multiply,
  normalize,
  onLegs,
  real,
  regroup,
  resize,
  scale,
  slice,
  withoutCharges,
} from "../../autodiff/operations.ts";
import { valueAndGradient } from "../../autodiff/tape.ts";
import { environmentAt, schemeFor } from "../../environment/contract-network.ts";
import { unlessFailing } from "../../errors.ts";
import { parseCell } from "../../geometry/cell.ts";
import { energyIn } from "../../measure/energy.ts";
import type { Descent, Landscape } from "../../optimize/descend.ts";
import { symmetrize } from "../../state/c4v.ts";
import { hasChargedLegs, tensorLegs } from "../../state/charges.ts";
import { networkWithDoubleLayer } from "../../state/network.ts";
import { doubleLayerOf, KetBraSite } from "../../state/site.ts";
import { polarFactor, untapedEigh } from "../../tensor/factorize.ts";
import { fuse, type Leg, plainLeg } from "../../tensor/leg.ts";
import { regroupedLegs } from "../../tensor/rearrange.ts";
import { diagonalMatrix, identity, identityOn, scalar, type Tensor } from "../../tensor/tensor.ts";
import { transient } from "../../tensor/transient.ts";
import { dot, flatten, plusScaled } from "../../tensor/vector.ts";
import type { Problem } from "../settings.ts";
import type { StatePoint } from "./objective.ts";
import { normMatrices } from "./preconditioner.ts";
import { EIGENVECTOR } from "./tuning.ts";

/** H − E·N and N, as matrices [bra, ket] on the entries of one tensor. */
function eigenproblem(
  { model, settings }: Problem,
  { state, environment, tolerance }: StatePoint,
  index: number,
): Tensor[] {
  const scheme = schemeFor(parseCell(state.cell), settings.contraction);
  const options = {
    tolerance,
    solverTolerance: EIGENVECTOR.solverSlack * tolerance,
    solverSteps: settings.solverSteps,
  };
  const doubleLayer = doubleLayerOf(new KetBraSite(state.sites[index]));
  const { gradient } = valueAndGradient(
    (layers) =>
      energyIn(
        model,
        environmentAt(scheme, networkWithDoubleLayer(state, index, layers), environment, options),
      ),
    doubleLayer,
  );
  const split = onLegs(
    conj(gradient),
    regroupedLegs("s S (u U) (l L) (d D) (r R) -> s S u U l L d D r R", doubleLayer.legs),
  );
  return [
    hermitianPart(contract("s S u U l L d D r R -> (S U L D R) (s u l d r)", split)),
    contract(
      "S s, I i -> (S I) (s i)",
      identity(doubleLayer.shape[0]),
      withoutCharges(normMatrices(settings.contraction, state, environment, [index])[0]),
    ),
  ];
}

/** The x that makes x†·h·x least at a fixed x†·n·x. */
function lowest(h: Tensor, n: Tensor): Tensor {
  const { values, vectors } = untapedEigh(n);
  const seen = values.realParts().filter((value, _, [first]) => value > EIGENVECTOR.unseen * first);
  const white = matmul(slice(vectors, 1, 0, seen.length), diagonalMatrix(seen.map((value) => value ** -0.5)));
  const levels = untapedEigh(hermitianPart(matmul(adjoint(white), h, white)));
  const energies = levels.values.realParts();
  const least = energies.indexOf(energies.reduce((a, b) => Math.min(a, b)));
  return matmul(white, slice(levels.vectors, 1, least, least + 1));
}

/** The columns that pick out the neutral states of a leg. */
const neutralStates = (leg: Leg): Tensor =>
  withoutCharges(resize(identityOn(leg), 1, plainLeg(leg.sizeOf(0))));

/** Columns whose real combinations are the tensors with the symmetry of the square, within the span of `allowed`. */
function symmetricSector({ legs, isComplex }: Tensor, allowed: Tensor): Tensor {
  const rows = adjoint(allowed);
  const units = isComplex ? concatenate([rows, multiply(rows, scalar(0, 1))], 0) : rows;
  return contract("k s u l d r -> (s u l d r) k", symmetrize(onLegs(units, [units.legs[0], ...legs])));
}

/** The eigenvector, with the norm and the phase of the present tensor. */
function proposal(problem: Problem, point: StatePoint, index: number): Tensor {
  const site = point.state.sites[index];
  const [h, n] = eigenproblem(problem, point, index);
  const { state } = point;
  const { isC4v } = parseCell(state.cell);
  const allowed = hasChargedLegs(state) && neutralStates(fuse(...tensorLegs(state, index)));
  const sector = isC4v ? symmetricSector(site, allowed || identity(site.size)) : allowed;
  const within = (basis: Tensor, matrix: Tensor): Tensor =>
    (isC4v ? real : (t: Tensor) => t)(matmul(adjoint(basis), matrix, basis));
  const solution = sector ? matmul(sector, lowest(within(sector, h), within(sector, n))) : lowest(h, n);
  const phase = polarFactor(matmul(adjoint(solution), n, regroup("s u l d r -> (s u l d r) ()", site)));
  return normalize(onLegs(matmul(solution, phase), site.legs));
}

/** The tensor stands on the lattice many times, so the eigenvector is only a proposal: the first mixture that is lower wins. */
function mixed(
  landscape: Landscape<StatePoint>,
  point: StatePoint,
  index: number,
  target: Tensor,
): StatePoint {
  const { sites } = point.state;
  const at = (share: number): Float64Array =>
    flatten(
      sites.with(
        index,
        add(scale(sites[index], Math.cos(share * Math.PI)), scale(target, Math.sin(share * Math.PI))),
      ),
    );
  const downhill = dot(point.gradient, plusScaled(at(0.5), -1, point.position)) > 0 ? -1 : 1;
  for (const share of [
    0.5,
    ...Array.from({ length: EIGENVECTOR.halvings }, (_, i) => (downhill * EIGENVECTOR.firstMixing) / 2 ** i),
  ]) {
    const trial = landscape.evaluate(at(share));
    if (trial && trial.value < point.value) return trial;
  }
  return point;
}

/** One pass over all tensors. Returns nothing if none could be improved. */
export function eigenvectorPass(
  problem: Problem,
  landscape: Landscape<StatePoint>,
  from: StatePoint,
): Descent<StatePoint> | undefined {
  const point = from.state.sites.reduce(
    (sofar, _, index) =>
      unlessFailing(() =>
        mixed(
          landscape,
          sofar,
          index,
          transient(() => proposal(problem, sofar, index)),
        ),
      ) ?? sofar,
    from,
  );
  return point === from ? undefined : { point, history: [] };
}
