/** The Hamiltonians of test/fixtures/yastn-states.py. They tell left from right, rows from columns, and a state from its conjugate. */
import { buildModel, type Model } from "../../src/model/model.ts";

const modelOf = (site: string, onSite: string, onBond: string): Model =>
  buildModel(site, {
    site,
    term: [
      { on: "site", operator: onSite },
      {
        sites: [
          [0, 0],
          [1, 0],
        ],
        operator: `${onBond} + hc(${onBond})`,
      },
      {
        sites: [
          [0, 0],
          [0, 1],
        ],
        operator: `0.5 * (${onBond} + hc(${onBond}))`,
      },
    ],
  });

export const spins = (site: string): Model =>
  modelOf(site, "0.3 * Sz", "0.5 * Sz[0]*Sz[1] + (0.5 + 0.2*i) * Sp[0]*Sm[1]");

export const spinless = (pairing: number): Model =>
  modelOf(
    "spinless-fermion",
    "0.3 * n",
    `(-1 - 0.4*i) * cdag[0]*c[1]${pairing ? ` + ${pairing} * cdag[0]*cdag[1]` : ""}`,
  );

export const spinful = (site: string): Model =>
  modelOf(site, "0.3 * (nup + 0.6 * ndn)", "(-1 - 0.4*i) * (cupdag[0]*cup[1] + 0.6 * cdndag[0]*cdn[1])");
