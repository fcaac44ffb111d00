/**
 * One sweep of Metropolis moves. Each bond is offered other states of the same charges, and each longer term its own changes: a
 * chain that could not follow the Hamiltonian would stay on configurations of little weight and wild local energy.
 */
import { groupedBy } from "../grouped.ts";
import type { Random } from "../tensor/random.ts";
import type { AmplitudeNetwork, Amplitudes, SiteList } from "./amplitudes.ts";
import { moduliOf } from "./batch.ts";
import { jointStates, ownStates, type Rule } from "./rules.ts";
import { classesOf, type Sector } from "./sector.ts";

/** Without such pauses, a state whose amplitudes are all alike would go round in a cycle. */
const PAUSE = 0.1;

function bondsOf({ width, height, periodic, sites }: AmplitudeNetwork): SiteList[] {
  return [...sites.keys()].flatMap((site) => {
    const x = site % width;
    const y = Math.floor(site / width);
    return [
      ...(periodic || x + 1 < width ? [[site, y * width + ((x + 1) % width)]] : []),
      ...(periodic || y + 1 < height ? [[((y + 1) % height) * width + x, site]] : []),
    ];
  });
}

/** For each joint state of a patch, those that it may become. Each is as likely as the way back. */
type Choices = readonly (readonly number[])[];

/** All other states of the same charges. */
function alikeOn(sector: Sector, count: number): Choices {
  const classes = classesOf(sector, count);
  const members = groupedBy([...classes.keys()], (state) => classes[state]);
  return classes.map((own, from) => (members.get(own) ?? []).filter((to) => to !== from));
}

/** The chains visit a configuration as often as |W| to the `power` says. */
export class Metropolis {
  proposed = 0;
  accepted = 0;
  private readonly patches: SiteList[];
  private readonly choices: Choices[];

  constructor(
    network: AmplitudeNetwork,
    private readonly sector: Sector,
    rules: readonly Rule[],
    private readonly random: Random,
    private readonly power = 2,
  ) {
    const bonds = bondsOf(network);
    const onBond = alikeOn(sector, 2);
    // With ancillas, a bond has so many states that it would seldom be offered the likely ones: those in which a site changes
    // together with its ancilla, and those to which the Hamiltonian leads.
    const singles = sector.hasAncillas ? network.sites.map((_, site) => [site]) : [];
    const onSite = alikeOn(sector, 1);
    const covered = new Set(
      sector.hasAncillas ? [] : bonds.flatMap(([a, b]) => [`${a}`, `${b}`, `${a},${b}`, `${b},${a}`]),
    );
    const rowOf = (site: number): number => Math.floor(site / network.width);
    const longer = rules.filter(
      ({ patch, branches }) =>
        branches.length > 0 &&
        !covered.has(`${patch}`) &&
        (network.periodic || rowOf(patch[0]) - rowOf(patch[patch.length - 1]) < 2),
    );
    this.patches = [...bonds, ...singles, ...longer.map(({ patch }) => patch)];
    this.choices = [
      ...bonds.map(() => onBond),
      ...singles.map(() => onSite),
      ...longer.map(({ diagonal, branches }) =>
        Array.from(diagonal, (_, from) => branches.map(({ to }) => to[from])),
      ),
    ];
  }

  sweep(amplitudes: Amplitudes): void {
    const { patches, random, sector } = this;
    amplitudes.tour(patches, (index, probe) => {
      const choices = this.choices[index];
      const from = jointStates(amplitudes.states, patches[index], sector.dimension);
      const to = from.map((state) =>
        choices[state].length > 0 && random.uniform() >= PAUSE
          ? choices[state][random.below(choices[state].length)]
          : state,
      );
      const moves = Array.from(to, (state, lane) => state !== from[lane]);
      if (!moves.includes(true)) return;
      const moduli = moduliOf(probe.ratios(ownStates(to, patches[index], sector.dimension)));
      // A chain that starts where the amplitude vanishes takes any way out.
      const lanes = moves.map((isMove, lane) => isMove && !(moduli[lane] ** this.power < random.uniform()));
      this.proposed += moves.filter(Boolean).length;
      this.accepted += lanes.filter(Boolean).length;
      if (lanes.includes(true)) probe.accept(lanes);
    });
  }
}
