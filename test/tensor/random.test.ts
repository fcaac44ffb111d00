import { expect, it } from "vitest";
import { Random, randomTensor } from "../../src/tensor/random.ts";

it("continues the same stream from a state saved as JSON", () => {
  const random = Random.seeded(3);
  random.tensor([7]);
  const saved = random.state;
  const next = random.tensor([5], true);
  expect(Random.restore(JSON.parse(JSON.stringify(saved))).tensor([5], true)).toEqual(next);
  expect(random.tensor([5], true)).not.toEqual(next);
});

it("repeats for one seed, and starts far apart for neighbouring ones", () => {
  expect(randomTensor([4], { seed: 9 })).toEqual(randomTensor([4], { seed: 9 }));
  const firsts = Array.from({ length: 200 }, (_, seed) => randomTensor([], { seed }).item());
  expect(new Set(firsts.map((x) => Math.floor(5 * x))).size).toBe(10);
});

it.each([-1, 0])("is uniform from %d to 1", (low) => {
  const { data } = Random.seeded(1).tensor([5000], true, low);
  const quarters = [0, 1, 2, 3].map(
    (n) => data.filter((x) => Math.floor((4 * (x - low)) / (1 - low)) === n).length,
  );
  expect(quarters.reduce((a, b) => a + b)).toBe(10_000);
  for (const count of quarters) expect(Math.abs(count - 2500)).toBeLessThan(200);
});
