/** The commands. Their flags and the Python client's functions are made from this list. */
import * as z from "zod";
import * as schemas from "../commands/options.ts";
import { overlapOptions } from "../commands/overlap.ts";
import { reportOptions } from "../report/options.ts";
import { collectOptions, invocationOptions, sweepFlags } from "../sweep/options.ts";
import { classicalCommand } from "./classical-command.ts";
import { cornersCommand } from "./corners-command.ts";
import { quenchCommand, quenchFlags, thermalCommand, thermalFlags } from "./curve-command.ts";
import { exactCommand, exactFlags } from "./exact-command.ts";
import { infoCommand, modelsCommand } from "./info-commands.ts";
import { overlapCommand } from "./overlap-command.ts";
import { projectCommand, projectFlags } from "./project-command.ts";
import { reportCommand } from "./report-command.ts";
import { evolveCommand, optimizeCommand, resumeCommand, runCommand } from "./search-commands.ts";
import { spectrumCommand, spectrumFlags } from "./spectrum-command.ts";
import { exportCommand, extrapolateCommand, gradcheckCommand, measureCommand } from "./state-commands.ts";
import { collectCommand, sweepCommand, sweepTaskCommand, sweepWorkerCommand } from "./sweep-command.ts";

export interface CommandDeclaration {
  readonly usage: string;
  /** Empty for a command that only the program itself calls. */
  readonly description: string;
  readonly schema: z.ZodObject;
  /** Gets the command's arguments and then its flags, and returns the exit status. */
  readonly action: (...given: never[]) => number | Promise<number>;
  /** Either one takes -p, and a state takes --model too. */
  readonly subject?: "model" | "state";
}

export const COMMANDS: readonly CommandDeclaration[] = [
  {
    usage: "optimize <model>",
    description: "search for the ground state of a built-in model or a model file",
    schema: schemas.searchOptions,
    action: optimizeCommand,
    subject: "model",
  },
  {
    usage: "evolve <model>",
    description: "evolve a state in imaginary time",
    schema: schemas.evolveOptions,
    action: evolveCommand,
    subject: "model",
  },
  {
    usage: "thermal <model>",
    description: "thermal states: energy, entropy, specific heat and susceptibility over β",
    schema: thermalFlags,
    action: thermalCommand,
    subject: "model",
  },
  {
    usage: "quench <model>",
    description: "evolve a state in real time",
    schema: quenchFlags,
    action: quenchCommand,
    subject: "model",
  },
  {
    usage: "gradcheck <model>",
    description: "compare the tape's gradient with finite differences",
    schema: schemas.gradcheckOptions,
    action: gradcheckCommand,
    subject: "model",
  },
  {
    usage: "exact <model>",
    description: "solve a small lattice exactly: its lowest levels, its thermodynamics or a quench",
    schema: exactFlags,
    action: exactCommand,
    subject: "model",
  },
  {
    usage: "corners <model>",
    description: "contract a ground state's imaginary-time network directly, by its corners",
    schema: schemas.cornersOptions.extend(schemas.tableOptions.shape),
    action: cornersCommand,
    subject: "model",
  },
  {
    usage: "sweep <model>",
    description: "search, evolve, cool or quench over a grid of parameters, D and seeds, here or under Slurm",
    schema: sweepFlags,
    action: sweepCommand,
    subject: "model",
  },
  {
    usage: "collect <folder>",
    description: "gather the table of a sweep, or the momenta of a spectrum, without running it",
    schema: collectOptions,
    action: collectCommand,
  },
  {
    usage: "classical <lattice>",
    description: "the classical Ising or Potts model",
    schema: schemas.classicalOptions.extend(schemas.tableOptions.shape),
    action: classicalCommand,
  },
  {
    usage: "sweep-task <folder> <points>",
    description: "",
    schema: invocationOptions,
    action: sweepTaskCommand,
  },
  {
    usage: "sweep-worker <folder> <points>",
    description: "",
    schema: invocationOptions,
    action: sweepWorkerCommand,
  },
  {
    usage: "resume <checkpoint>",
    description: "carry a run on",
    schema: schemas.resumeOptions.extend({ csv: schemas.tableOptions.shape.csv }),
    action: resumeCommand,
  },
  {
    usage: "measure <state>",
    description: "energy and observables of a checkpoint or an imported state",
    schema: schemas.measureOptions.extend(schemas.tableOptions.shape),
    action: measureCommand,
    subject: "state",
  },
  {
    usage: "spectrum <state>",
    description: "excitations of a state: their energies, spectral weights and S(q,ω)",
    schema: spectrumFlags,
    action: spectrumCommand,
    subject: "state",
  },
  {
    usage: "project <state>",
    description: "go below a state's energy by Green's function Monte Carlo, with it as the guide",
    schema: projectFlags,
    action: projectCommand,
    subject: "state",
  },
  {
    usage: "overlap <states...>",
    description: "overlaps and Rényi entropies of finite states, and their least entangled superpositions",
    schema: overlapOptions.extend(schemas.tableOptions.shape),
    action: overlapCommand,
  },
  {
    usage: "extrapolate <states...>",
    description: "energy and magnetisation at infinite D, from several states of one model",
    schema: schemas.extrapolateOptions.extend(schemas.tableOptions.shape),
    action: extrapolateCommand,
    subject: "state",
  },
  {
    usage: "export <state>",
    description: "write a state in another format",
    schema: schemas.exportOptions,
    action: exportCommand,
    subject: "state",
  },
  {
    usage: "report <sources...>",
    description: "plot a run, a spectrum, several states or a sweep on one HTML page",
    schema: reportOptions,
    action: reportCommand,
    subject: "state",
  },
  {
    usage: "run <experiment>",
    description: "run the stages of a TOML file, and check the values that it expects",
    schema: schemas.runOptions,
    action: runCommand,
  },
  {
    usage: "models",
    description: "list the built-in models and their parameters",
    schema: z.object({}),
    action: modelsCommand,
  },
  {
    usage: "info [state]",
    description: "show the back end in use, or what a checkpoint holds",
    schema: schemas.infoOptions,
    action: infoCommand,
  },
];
