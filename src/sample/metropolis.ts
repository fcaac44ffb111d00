/** One sweep of Metropolis moves over all bonds. A move gives a bond's two sites other states of the same charges. */
import type { Random } from "../tensor/random.ts";
import type { Amplitudes, Network, Patch } from "./amplitudes.ts";
import { moduliOf } from "./batch.ts";
import { jointStates, ownStates } from "./rules.ts";
import { classesOf, type Sector } from "./sector.ts";

/** Without such pauses, a state whose amplitudes are all alike would go round in a cycle. */
const PAUSE = 0.1;

function bondsOf({ width, height, periodic, sites }: Network): Patch[] {
  return [...sites.keys()].flatMap((site) => {
    const [x, y] = [site % width, Math.floor(site / width)];
    return [
      ...(periodic || x + 1 < width ? [[site, y * width + ((x + 1) % width)]] : []),
      ...(periodic || y + 1 < height ? [[((y + 1) % height) * width + x, site]] : []),
    ];
  });
}

export class Metropolis {
  proposed = 0;
  accepted = 0;
  private readonly bonds: Patch[];
  /** For each joint state of a bond, the others that it may become. */
  private readonly choices: number[][];

  constructor(
    network: Network,
    private readonly sector: Sector,
    private readonly random: Random,
  ) {
    const classes = classesOf(sector, 2);
    this.bonds = bondsOf(network);
    this.choices = classes.map((own, from) =>
      [...classes.keys()].filter((to) => to !== from && classes[to] === own),
    );
  }

  sweep(amplitudes: Amplitudes): void {
    const { bonds, choices, random, sector } = this;
    amplitudes.tour(bonds, (index, probe) => {
      const from = jointStates(amplitudes.states, bonds[index], sector.dimension);
      const to = from.map((state) =>
        choices[state].length > 0 && random.uniform() >= PAUSE
          ? choices[state][random.below(choices[state].length)]
          : state,
      );
      const moves = Array.from(to, (state, lane) => state !== from[lane]);
      if (!moves.includes(true)) return;
      const moduli = moduliOf(probe.ratios(ownStates(to, bonds[index], sector.dimension)));
      // A chain that starts where the amplitude vanishes takes any way out.
      const lanes = moves.map((isMove, lane) => isMove && !(moduli[lane] ** 2 < random.uniform()));
      this.proposed += moves.filter(Boolean).length;
      this.accepted += lanes.filter(Boolean).length;
      if (lanes.includes(true)) probe.accept(lanes);
    });
  }
}
