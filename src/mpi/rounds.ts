/**
 * A round is one piece of work for all ranks. Its tasks go down a tree from rank 0, and each rank keeps a stretch of them. Their
 * results come back up another tree, whose shape depends on the number of tasks alone:
 *
 *     ((0 + 1) + (2 + 3)) + ((4 + 5) + (6 + 7))
 *
 * So a sum has the same bits on any number of ranks. A new order ends the round before it, which is all that an interruption needs.
 */

import { deserialize, serialize } from "node:v8";
import { receivedError, type SentError, sentError } from "../errors.ts";
import { Interruption, pulse, watchedBy } from "../interruption.ts";
import { currentWorld, type World } from "./world.ts";

/** What stays on a rank from one round to the next. */
export interface Kept {
  contents?: unknown;
}

export interface Round<Common, Task, Result> {
  readonly name: string;
  /** For each of this rank's tasks in turn: its result, and what it adds to the sum. All but `kept` is plain data. */
  run(
    common: Common,
    tasks: readonly Task[],
    kept: Kept,
  ): Iterable<{ result?: Result; addend?: Float64Array }>;
}

export interface Outcome<Result> {
  readonly results: Result[];
  readonly sum: Float64Array;
}

export type AnyRound = Round<never, never, unknown>;

/** For the rank that gets it, and for all after that one and before `end`. */
interface Order {
  /** Rank 0's clock, which tells the rounds apart. */
  readonly issued: bigint;
  readonly name: string;
  /** Serialised once, and passed on as it is. */
  readonly common: Uint8Array;
  readonly count: number;
  readonly tasks: readonly unknown[];
  readonly end: number;
}

/** Of the branch whose first task is `first`. */
interface Reply {
  readonly issued: bigint;
  readonly first: number;
  readonly outcome: Outcome<unknown>;
}

type Message = Order | Reply | { readonly issued: bigint; readonly failure: SentError };

const isOrder = (message: Message): message is Order => "name" in message;

/** Rounded up, so that rank 0 always has the first task. */
const firstTaskOf = (rank: number, size: number, count: number): number => Math.ceil((rank * count) / size);
const ownerOf = (task: number, size: number, count: number): number => Math.floor((task * size) / count);

/** Hands on the upper half again and again, and returns the tasks that are left. */
function passedOn(world: World, order: Order): readonly unknown[] {
  const { rank, size } = world;
  const offsetOf = (other: number): number =>
    firstTaskOf(other, size, order.count) - firstTaskOf(rank, size, order.count);
  for (let end = order.end; end > rank + 1; ) {
    const middle = (rank + end + 1) >> 1;
    world.send(middle, { ...order, tasks: order.tasks.slice(offsetOf(middle), offsetOf(end)), end });
    end = middle;
  }
  return order.tasks.slice(0, offsetOf(rank + 1));
}

function replyFor(world: World, issued: bigint, first: number): Outcome<unknown> {
  const reply = world.waitFor(() => {
    pulse();
    return world
      .arrived<Message>()
      .find((own) => own.issued === issued && ("failure" in own || ("first" in own && own.first === first)));
  });
  world.discard((message) => message === reply);
  if ("failure" in reply) throw receivedError(reply.failure);
  return (reply as Reply).outcome;
}

function joined(left: Outcome<unknown>, right: Outcome<unknown>): Outcome<unknown> {
  for (let i = 0; i < left.sum.length; i++) left.sum[i] += right.sum[i];
  return { results: [...left.results, ...right.results], sum: left.sum };
}

/** Each branch is added up by the rank that has its first task. Only rank 0 gets the whole. */
function gathered(
  parts: ReturnType<AnyRound["run"]>,
  { issued, count }: Pick<Order, "issued" | "count">,
  world?: World,
): Outcome<unknown> | undefined {
  const { rank = 0, size = 1 } = world ?? {};
  const owner = (task: number): number => ownerOf(task, size, count);
  const own = parts[Symbol.iterator]();
  function branch(first: number, end: number): Outcome<unknown> | undefined {
    if (first === end || owner(first) > rank || owner(end - 1) < rank) return undefined;
    if (end === first + 1) {
      const { result, addend = new Float64Array() } = own.next().value;
      return { results: [result], sum: addend };
    }
    const middle = (first + end) >> 1;
    const left = branch(first, middle);
    const right = branch(middle, end);
    if (left) return joined(left, right ?? replyFor(world as World, issued, middle));
    if (right) world?.send(owner(first), { issued, first: middle, outcome: right });
    return undefined;
  }
  return branch(0, count);
}

function issue(world: World, name: string, common: unknown, tasks: readonly unknown[]): Order {
  const issued = process.hrtime.bigint();
  world.discard(() => true);
  return { issued, name, common: serialize(common), count: tasks.length, tasks, end: world.size };
}

/** Runs a round from rank 0, or in a process that is alone. `kept` is this rank's. */
export function overRanks<Common, Task, Result>(
  round: Round<Common, Task, Result>,
  common: Common,
  tasks: readonly Task[],
  kept: Kept = {},
): Outcome<Result> {
  const world = currentWorld();
  const order = world && issue(world, round.name, common, tasks);
  const own = order ? (passedOn(world, order) as Task[]) : tasks;
  const whole = gathered(round.run(common, own, kept), order ?? { issued: 0n, count: tasks.length }, world);
  return (whole as Outcome<Result> | undefined) ?? { results: [], sum: new Float64Array() };
}

const DISMISSAL = "dismissal";

/** Ends `serveRounds` on all other ranks, which return the `farewell`. No round may still be running. */
export function dismissRanks(world: World, farewell: unknown): void {
  passedOn(world, issue(world, DISMISSAL, farewell, []));
}

/** The life of every rank but the first. */
export function serveRounds(world: World, rounds: readonly AnyRound[]): unknown {
  const kept: Kept = {};
  const nextOrder = (): Order | undefined => world.arrived<Message>().find(isOrder);
  for (;;) {
    const order = world.waitFor(nextOrder);
    const { issued, name } = order;
    world.discard<Message>((message) => message === order || message.issued < issued);
    const tasks = passedOn(world, order) as never[];
    const common = deserialize(order.common) as never;
    if (name === DISMISSAL) return common;
    const giveWay = (): void => {
      if (nextOrder()) throw new Interruption();
    };
    try {
      const round = rounds.find((known) => known.name === name);
      if (!round) throw new Error(`rank ${world.rank} does not know the round "${name}"`);
      watchedBy(giveWay, () => gathered(round.run(common, tasks, kept), order, world));
    } catch (error) {
      if (!(error instanceof Interruption)) world.send(0, { issued, failure: sentError(error) });
    }
  }
}
