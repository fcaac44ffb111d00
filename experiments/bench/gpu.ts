/** The tensorflow back end beside the native kernel: first whether they agree, and then the time and the traffic of their steps. */
import { activeBackend } from "../../src/backend/backend.ts";
import type { Device, Storage } from "../../src/backend/device.ts";
import { environmentOf } from "../../src/environment/contract-network.ts";
import { convergenceOf } from "../../src/environment/environment.ts";
import { unlessFailing } from "../../src/errors.ts";
import {
  type BackendOptions,
  energy,
  loadModel,
  norm,
  subtract,
  useBackend,
  valueAndGradient,
} from "../../src/index.ts";
import { currentActivity, watchedBy } from "../../src/interruption.ts";
import type { Peps } from "../../src/state/peps.ts";
import { noisyProductState } from "../../src/state/start.ts";
import { Random } from "../../src/tensor/random.ts";
import { transient } from "../../src/tensor/transient.ts";
import { median } from "./timing.ts";

const AGREEMENT = 1e-10;
const CASES = [
  { cell: "checkerboard", D: 4, chi: 48 },
  { cell: "c4v", D: 6, chi: 108 },
];
/** The first step brings the environment to the device, and the last is not seen to end. */
const STEPS = 5;

type Options = Parameters<typeof environmentOf>[2];

const MODEL = loadModel("heisenberg");

/** In one scope, as a search evaluates it. */
const evaluate = ({ cell, sites }: Peps, options: Options) =>
  transient(() =>
    valueAndGradient((own) => energy(MODEL, environmentOf("ctmrg", { cell, sites: own }, options)), sites),
  );

function agrees(backends: readonly BackendOptions[], cell: string, isComplex: boolean): boolean {
  const state = noisyProductState(cell, 2, 3, isComplex, Random.seeded(1), 0.3);
  const [native, own] = backends.map((backend) => {
    useBackend(backend);
    return evaluate(state, { chi: 18, tolerance: 1e-12, solverTolerance: 1e-12 });
  });
  const ofEnergy = Math.abs(own.value - native.value);
  const ofGradient = Math.max(
    ...native.gradient.map((part, i) => norm(subtract(own.gradient[i], part)).item() / norm(part).item()),
  );
  console.log(
    `  ${cell}, ${isComplex ? "complex" : "real"}: the energies differ by ${ofEnergy.toExponential(1)}, and the gradients by ${ofGradient.toExponential(1)} of their norm`,
  );
  return Math.max(ofEnergy, ofGradient) <= AGREEMENT;
}

/** `roundTrip` is what would cross if each contraction sent its operands and fetched its results. */
type Counts = Record<"seconds" | "waiting" | "bytes" | "roundTrip" | "operations", number>;

function counter(device?: Device): () => Counts {
  let roundTrip = 0;
  if (device) {
    const contract = device.contract.bind(device);
    device.contract = (plan, inputs): Storage[] => {
      const outputs = contract(plan, inputs);
      for (const { length } of [...inputs, ...outputs]) roundTrip += 8 * length;
      return outputs;
    };
  }
  return () => {
    const { bytes = 0, operations = 0, seconds: waiting = 0 } = device?.traffic ?? {};
    return { seconds: performance.now() / 1000, waiting, bytes, roundTrip, operations };
  };
}

/** The median counts of a step of CTMRG and of GMRES. The steps are told apart by what the calculation says that it is doing. */
function stepsOf(action: () => void): Record<string, Counts> {
  const count = counter(activeBackend().device);
  const starts = new Map<string, Counts>();
  const note = (): void => {
    const [, loop, step] = /(CTMRG|GMRES).*?step (\d+)/.exec(currentActivity()) ?? [];
    if (loop && !starts.has(`${loop} ${step}`)) starts.set(`${loop} ${step}`, count());
  };
  // So few steps do not converge.
  watchedBy(note, () => unlessFailing(action));
  const typical = (loop: string): Counts => {
    const marks = [...starts].flatMap(([name, counts]) => (name.startsWith(loop) ? counts : [])).slice(1);
    const of = (key: keyof Counts): number =>
      median(marks.slice(1).map((own, i) => own[key] - marks[i][key]));
    return {
      seconds: of("seconds"),
      waiting: of("waiting"),
      bytes: of("bytes"),
      roundTrip: of("roundTrip"),
      operations: of("operations"),
    };
  };
  return { CTMRG: typical("CTMRG"), GMRES: typical("GMRES") };
}

function compareSteps(backends: readonly BackendOptions[], { cell, D, chi }: (typeof CASES)[number]): void {
  const state = noisyProductState(cell, 2, D, false, Random.seeded(1), 1);
  const options = { chi, tolerance: 0, solverTolerance: 0, acceptsUnconverged: true };
  useBackend(backends[0]);
  const start = convergenceOf(environmentOf("ctmrg", state, { ...options, maxSteps: 8 }));
  const [native, own] = backends.map((backend) => {
    useBackend(backend);
    return stepsOf(() => evaluate(state, { ...options, start, maxSteps: STEPS, solverSteps: STEPS }));
  });
  for (const [loop, { seconds, waiting, bytes, roundTrip, operations }] of Object.entries(own)) {
    const megabytes = (count: number): string => `${(count / 1e6).toPrecision(3)} MB`;
    console.log(
      `  ${cell}, D=${D}, χ=${start.chi}, a step of ${loop}: ${seconds.toFixed(3)} s, and ${native[loop].seconds.toFixed(3)} s on the native kernel;`,
      `${operations} operations, ${(100 * (1 - waiting / seconds)).toFixed(1)}% of the time on the host;`,
      `${megabytes(bytes)} cross, where round trips would take ${megabytes(roundTrip)} (${(roundTrip / bytes).toFixed(0)}×)`,
    );
  }
}

export function benchGpu(threads: number, device?: BackendOptions["device"]): void {
  const backends: BackendOptions[] = [{ threads }, { backend: "tensorflow", threads, device }];
  const { gpu, warnings = [] } = useBackend(backends[1]);
  console.log(`TensorFlow on the ${gpu ? "GPU" : "CPU"}`, ...warnings.map((warning) => `\n  ${warning}`));
  const checks = ["c4v", "checkerboard"].flatMap((cell) =>
    [false, true].map((isComplex) => agrees(backends, cell, isComplex)),
  );
  if (checks.includes(false)) {
    console.log(`  MISSED: they must agree to ${AGREEMENT}, so nothing is timed`);
    process.exitCode = 1;
  } else for (const own of CASES) compareSteps(backends, own);
  useBackend({ threads });
}
