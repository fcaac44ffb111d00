import { type CornersResult, corners } from "../commands/corners.ts";
import { cornersOptions } from "../commands/options.ts";
import { loadModel } from "../io/model-file.ts";
import { type Flags, readFlags, readParameters } from "./flags.ts";
import { measurementRows, measurementText } from "./measurement-text.ts";
import { type LabelledValue, small } from "./output.ts";
import { printTable } from "./tables.ts";
import { tellHints } from "./watch.ts";

function methodRows(result: CornersResult): LabelledValue[] {
  const { lattice, method, tau, steps, tauError, chiError, faceEnergy } = result;
  return [
    [
      "corners",
      `${method}, on the ${lattice === "chain" ? "chain" : "square lattice"}, ${steps} steps of τ=${Number(tau.toPrecision(3))}`,
    ],
    ["errors", `${small(tauError)} of τ, ${small(chiError)} of ${lattice === "chain" ? "χ" : "χ and D"}`],
    [
      "the face as an iPEPS",
      faceEnergy === undefined ? undefined : `${faceEnergy.toFixed(10)}  (an upper bound)`,
    ],
  ];
}

export function cornersCommand(name: string, flags: Flags): number {
  const options = readFlags(cornersOptions, flags);
  const model = loadModel(name, readParameters(flags));
  printTable(
    flags,
    () => corners(model, options),
    measurementRows,
    (result) => measurementText(result, methodRows(result)),
  );
  tellHints();
  return 0;
}
