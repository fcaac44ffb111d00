import { type ClassicalResult, classical } from "../commands/classical.ts";
import { classicalOptions } from "../commands/options.ts";
import { type Flags, readFlags } from "./flags.ts";
import { columns, fixed, small } from "./output.ts";
import { printTable } from "./tables.ts";
import { tellHints } from "./watch.ts";

const LEVELS_SHOWN = 10;

function classicalText({ model, lattice, coupling, field, chi, points }: ClassicalResult): string {
  const rows = points.map((point) => ({
    β: point.beta,
    "free energy": fixed(point.freeEnergy, 10),
    energy: fixed(point.energy, 10),
    magnetization: fixed(point.magnetization, 10),
    staggered: point.staggeredMagnetization === undefined ? "" : fixed(point.staggeredMagnetization, 10),
    "specific heat": fixed(point.specificHeat, 6),
    "truncation error": small(point.truncationError),
  }));
  const spectra = points.flatMap(({ beta, cornerSpectra }) =>
    cornerSpectra.map(({ center, gap, levels }) => ({
      β: beta,
      "corners around": center,
      gap: fixed(gap, 6),
      "levels, in gaps": levels
        .slice(0, LEVELS_SHOWN)
        .map((level) => level.toFixed(3))
        .join("  "),
    })),
  );
  const couplings = coupling.every((value) => value === 1) ? "" : `, J=${coupling}`;
  const heading = `${model} on ${lattice}${couplings}, field ${field}, χ=${chi}, per site`;
  return [heading, columns(rows), ...(spectra.length > 0 ? [columns(spectra)] : [])].join("\n\n");
}

export function classicalCommand(lattice: string, flags: Flags): number {
  const options = readFlags(classicalOptions, flags);
  printTable(
    flags,
    () => classical(lattice, options),
    ({ points }) => points.map(({ cornerSpectra: _spectra, ...point }) => point),
    classicalText,
  );
  tellHints();
  return 0;
}
