/** Every operation on block-sparse tensors, and its derivative, against the dense one. */
import fc from "fast-check";
import { afterAll, describe, expect, it } from "vitest";
import { checkGradient } from "../../src/autodiff/check.ts";
import { contract } from "../../src/autodiff/contract.ts";
import { eigh, qr, span, svd } from "../../src/autodiff/factorize.ts";
import {
  add,
  adjoint,
  concatenate,
  conj,
  imag,
  inner,
  matmul,
  multiply,
  norm,
  onLegs,
  real,
  regroup,
  resize,
  slice,
  subtract,
  withoutCharges,
} from "../../src/autodiff/operations.ts";
import { valueAndGradient } from "../../src/autodiff/tape.ts";
import { useBackend } from "../../src/backend/backend.ts";
import { type Charge, parityOfCharge } from "../../src/backend/sectors.ts";
import { chargeOf, quantumNumbersOf } from "../../src/tensor/charge.ts";
import { bundle } from "../../src/tensor/contract.ts";
import { normOf } from "../../src/tensor/entries.ts";
import { positivePower, pseudoInverse } from "../../src/tensor/factorize.ts";
import { chargedLeg, fuse, type Leg, legOfSectors } from "../../src/tensor/leg.ts";
import { Random } from "../../src/tensor/random.ts";
import { dense, identity, identityOn, matrixOf, type Tensor, tensor } from "../../src/tensor/tensor.ts";
import { CONTRACTORS } from "../support/backends.ts";
import { expectClose } from "../support/compare.ts";
import { probe } from "../support/gradients.ts";

const GROUPS: Record<string, () => fc.Arbitrary<Charge>> = {
  Z2: () => fc.nat(1).map((parity) => chargeOf({ parity })),
  "U(1)": () => fc.integer({ min: -1, max: 1 }).map((twiceSz) => chargeOf({ twiceSz })),
  "U(1)×U(1)×Z2": () =>
    fc.record({ n: fc.nat(1), twiceSz: fc.integer({ min: -1, max: 0 }), parity: fc.nat(1) }).map(chargeOf),
};

/** Short legs leave many sectors empty or with one state. */
const legsOf = (count: number, maxLength = 5): fc.Arbitrary<Leg[]> =>
  fc.constantFrom(...Object.values(GROUPS)).chain((charge) =>
    fc.array(fc.array(charge(), { minLength: 1, maxLength }).map(chargedLeg), {
      minLength: count,
      maxLength: count,
    }),
  );

type Operation = (...tensors: Tensor[]) => Tensor;

/** The same value and the same gradient, within the entries that the charges allow. */
function expectAsDense(
  sparse: Operation,
  point: readonly Tensor[],
  plain: Operation = sparse,
  tolerance = 1e-11,
): void {
  const whole = point.map(dense);
  const expected = plain(...whole);
  expectClose(sparse(...point), expected, tolerance, 1 + normOf(expected));
  const found = valueAndGradient((inputs) => probe(withoutCharges(sparse(...inputs))), point).gradient;
  const wanted = valueAndGradient((inputs) => probe(plain(...inputs)), whole).gradient;
  for (const [i, { legs }] of point.entries())
    expectClose(found[i], onLegs(wanted[i], legs), 100 * tolerance, 1 + normOf(wanted[i]));
}

function shuffled<T>(list: readonly T[], random: Random): T[] {
  const keys = list.map(() => random.uniform());
  return [...list.keys()].sort((a, b) => keys[a] - keys[b]).map((i) => list[i]);
}

/** Each leg joins two of the tensors, one with itself, or one with the result. Some tensors come with their charges reversed. */
function randomNetwork(legs: readonly Leg[], seed: number): { notation: string; tensors: Tensor[] } {
  const random = Random.seeded(seed);
  const count = 1 + random.below(4);
  const ends = Array.from({ length: count + 1 }, (): [string, Leg][] => []);
  for (const [i, leg] of legs.entries()) {
    ends[random.below(count)].push([`x${i}`, leg]);
    ends[random.below(count + 1)].push([`x${i}`, leg.dual]);
  }
  const orders = ends.map((own) => shuffled(own, random));
  const names = orders.map((own) => own.map(([name]) => name).join(" "));
  const tensors = orders.slice(0, count).map((own) => {
    const t = random.tensorOn(
      own.map(([, leg]) => leg),
      random.below(4) === 0,
    );
    return random.below(3) === 0 ? conj(t) : t;
  });
  return { notation: `${names.slice(0, count).join(", ")} -> ${names[count]}`, tensors };
}

/** The crossing of two legs as a matrix of signs. */
const swapGate = (a: Leg, b: Leg): Tensor =>
  matrixOf(
    a.dimension,
    b.dimension,
    (i, j) => 1 - 2 * parityOfCharge(a.charges[i]) * parityOfCharge(b.charges[j]),
  );

const wideLeg = (sizes: readonly number[]): Leg =>
  legOfSectors(sizes.map((size, i) => [chargeOf({ n: i - 2, parity: i & 1 }), size] as const));

afterAll(() => void useBackend());

describe.each(CONTRACTORS)("on $name", ({ use }) => {
  it("contracts any network as the dense one does, with its derivatives", () => {
    use();
    fc.assert(
      fc.property(
        fc.integer({ min: 1, max: 7 }).chain((count) => legsOf(count)),
        fc.nat(),
        (legs, seed) => {
          const { notation, tensors } = randomNetwork(legs, seed);
          expectAsDense((...own) => contract(notation, ...own), tensors);
        },
      ),
      { numRuns: 60 },
    );
  });

  it.each([false, true])("grows a corner of fermions slice by slice, complex: %s", (isComplex) => {
    use();
    const random = Random.seeded(3);
    const [y, b, x] = [
      [1, 5, 9, 4, 2],
      [0, 7, 8, 3],
      [2, 4, 26, 1, 1],
    ].map(wideLeg);
    const bond = chargedLeg([0, 1, -1, 0].map((n) => chargeOf({ n, parity: n & 1 })));
    const pair = fuse(bond, bond.dual);
    const ket = random.tensorOn([bond, bond.dual, bond.dual, bond, bond], isComplex);
    const edges = [
      [y, pair, b],
      [b.dual, pair, x],
    ].map((legs) => random.tensorOn(legs, isComplex));
    const corner = "y l b, b u x, u l d r -> (y d) (x r)";
    const result = "(u U) (l L) (d D) (r R)";
    const gate = swapGate(bond, bond);
    expectAsDense(
      (left, top, own) =>
        contract(corner, left, top, bundle(`s u l d r, s U L D R -> ${result}; U l, R d`, own, conj(own))),
      [...edges, ket],
      (left, top, own) =>
        contract(
          corner,
          left,
          top,
          contract(`s u l d r, s U L D R, U l, R d -> ${result}`, own, conj(own), gate, gate),
        ),
    );
  });
});

const forRandomTensors = (rank: number, check: (t: Tensor, random: Random) => void): void =>
  fc.assert(
    fc.property(legsOf(rank), fc.boolean(), fc.nat(), (legs, isComplex, seed) => {
      const random = Random.seeded(seed);
      check(random.tensorOn(legs, isComplex), random);
    }),
    { numRuns: 60 },
  );

it("adds, multiplies, conjugates and regroups as dense tensors do", () => {
  useBackend();
  forRandomTensors(3, (t, random) => {
    const other = conj(random.tensorOn(t.legs, random.below(2) === 0));
    for (const operation of [add, subtract, multiply, inner]) expectAsDense(operation, [t, other]);
    for (const operation of [conj, real, imag, norm, (own: Tensor) => regroup("a b c -> a (b c) ()", own)])
      expectAsDense(operation, [t]);
  });
});

it("slices and joins as dense tensors do", () =>
  forRandomTensors(3, (t, random) => {
    const axis = random.below(3);
    const start = random.below(t.shape[axis]);
    expectAsDense((own) => slice(own, axis, start, t.shape[axis]), [t]);
    const other = conj(random.tensorOn(t.legs.with(axis, t.legs[(axis + 1) % 3]), random.below(2) === 0));
    expectAsDense((...parts) => concatenate(parts, axis), [t, other]);
  }));

it("resizes each sector by itself", () => {
  const [up, down] = [1, -1].map((twiceSz) => chargeOf({ twiceSz }));
  const t = onLegs(tensor([2, 3], [0, 2, 0, 4, 0, 6]), [chargedLeg([up, down]), chargedLeg([up, down, up])]);
  expectClose(resize(t, 1, chargedLeg([down, down, up])), tensor([2, 3], [2, 0, 0, 0, 0, 4]));
});

const forRandomMatrices = (check: (matrix: Tensor) => void): void =>
  forRandomTensors(4, (t) => {
    fc.pre(t.storedCount > 0);
    check(regroup("a b c d -> (a b) (c d)", t));
  });

it("factorises by QR, with the derivative of finite differences", () =>
  forRandomMatrices((matrix) => {
    const { q, r } = qr(matrix);
    expectClose(matmul(q, r), matrix);
    expectClose(matmul(adjoint(q), q), identity(q.shape[1]));
    const both = (own: Tensor): Tensor =>
      probe([...Object.values(qr(own)), projectorOf(span(own).q)].map(withoutCharges));
    expect(checkGradient(both, matrix, { directions: 1 }).relativeError).toBeLessThan(1e-6);
  }));

const projectorOf = (vectors: Tensor): Tensor => matmul(vectors, adjoint(vectors));

it("truncates across sectors as the dense SVD and eigh do", () =>
  forRandomMatrices((matrix) => {
    const truncation = { keep: 3, cutoff: 1e-6 };
    const bySvd = (own: Tensor): Tensor => {
      const { u, s, vh } = svd(own, truncation);
      return matmul(u, s, vh);
    };
    const byEigh = (own: Tensor): Tensor => {
      const { vectors, d } = eigh(matmul(own, adjoint(own)), truncation);
      return matmul(vectors, d, adjoint(vectors));
    };
    for (const operation of [bySvd, byEigh]) expectAsDense(operation, [matrix], operation, 1e-8);
    expectClose(pseudoInverse(matrix, 1e-9), pseudoInverse(dense(matrix), 1e-9), 1e-7);
    const gram = matmul(matrix, adjoint(matrix));
    expectClose(positivePower(gram, 0.5, 1e-9), positivePower(dense(gram), 0.5, 1e-9), 1e-7);
  }));

it("refuses to join legs whose charges do not match", () => {
  const leg = chargedLeg([0, chargeOf({ n: 1 })]);
  expect(() => matmul(identityOn(leg), identity(2))).toThrow("charges do not match");
  expect(() => add(identityOn(leg), identity(2))).toThrow("different charges");
});

it("reads back the numbers that a charge is made of", () =>
  fc.assert(
    fc.property(
      fc.record({
        n: fc.integer({ min: -999, max: 999 }),
        twiceSz: fc.integer({ min: -999, max: 999 }),
        parity: fc.nat(1),
      }),
      (numbers) => {
        expect(quantumNumbersOf(chargeOf(numbers))).toEqual({ ...numbers });
      },
    ),
  ));
