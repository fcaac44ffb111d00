/** A strip of the square network between its upper and lower edges, contracted column by column from the left. */

import { contract } from "../autodiff/contract.ts";
import { conj, withoutCharges } from "../autodiff/operations.ts";
import type { Cell } from "../geometry/cell.ts";
import { type Patch, type Position, plus, turnedBy } from "../geometry/position.ts";
import { crossing } from "../state/signs.ts";
import type { Site } from "../state/site.ts";
import { bundle } from "../tensor/contract.ts";
import { orientedAlong } from "../tensor/gather.ts";
import { dualsOf, type Leg, UNIT_LEG } from "../tensor/leg.ts";
import type { Operand } from "../tensor/network.ts";
import { identity, Tensor } from "../tensor/tensor.ts";
import { contractDiagram, type Diagram } from "./diagram.ts";
import type { Column, NetworkEnvironment } from "./environment.ts";

/** What stands for a site in a contraction: `site.closed()`, unless something is measured there. */
export type Insertion = (view: Site, position: Position) => Operand;

const NO_INSERTION: Insertion = (view) => view.closed();

/** The patch's columns, from left to right and each from the top down, when side `top` is on top. */
export function columnsOf({ corner, extent: [width, height] }: Patch, top: number): Column[] {
  const start = plus(corner, [top === 1 || top === 2 ? width - 1 : 0, top >= 2 ? height - 1 : 0]);
  const [across, down] = top % 2 === 0 ? [width, height] : [height, width];
  return Array.from({ length: across }, (_, x) =>
    Array.from({ length: down }, (_, y) => plus(start, turnedBy(top, [x, y]))),
  );
}

const rowNames = (prefix: string, column: Column): string => column.map((_, i) => prefix + i).join(" ");

/** The legs of a column's left environment; `Strip` draws them. */
export const leftLegs = (column: Column): string => `p P y ${rowNames("l", column)} x`;

/** An environment whose corners and edges close any rectangle of sites. */
export function closedByCorners(cell: Cell, around: NetworkEnvironment["around"]): NetworkEnvironment {
  const leftOf = (column: Column, top: number): Diagram => {
    const rows = column.map(around);
    const left = (top + 3) % 4;
    return [
      ["p P", identity(1)],
      ["v0 x", rows[0].corners[top]],
      ...rows.map(({ edges }, i) => [`v${i + 1} l${i} v${i}`, edges[left]] as const),
      [`y v${rows.length}`, rows[rows.length - 1].corners[left]],
    ];
  };
  return { cell, around, leftOf };
}

/**
 * All that lies left of a column is its left environment [p, P, y, l0, l1, …, x]. The legs p and P collect the physical
 * legs of kets and bras that were left open.
 *
 *   C ──── T ─ … ─ x
 *   v0     ║ u0
 *   T ═ l0 A ═ … ═ r0
 *   v1     ║ u1
 *   T ═ l1 A ═ … ═ r1
 *   v2     ║ u2
 *   C ──── T ─ … ─ y
 */
export class Strip {
  /** `first` is column 0, as seen with side `top` on top. */
  constructor(
    private readonly environment: Pick<NetworkEnvironment, "cell" | "around" | "leftOf">,
    private readonly first: Column,
    private readonly top: number,
  ) {}

  column(x: number): Column {
    return this.first.map((site) => plus(site, turnedBy(this.top, [x, 0])));
  }

  /** The same strip from the right. Its column 0 is the one before column `x`. */
  facing(x: number): Strip {
    return new Strip(this.environment, this.column(x - 1).toReversed(), (this.top + 2) % 4);
  }

  private absorb(left: Diagram, x: number, insertion: Insertion): Tensor {
    const column = this.column(x);
    const rows = column.map(this.environment.around);
    const operands = column.map((position, i) => insertion(rows[i].views[this.top], position));
    // An open site has two physical legs before its four bonds.
    const isOpen = operands.map(({ legs }) => legs.length === 6);
    const sites = operands.map(
      (operand, i) => [`${isOpen[i] ? `s${i} S${i} ` : ""}u${i} l${i} u${i + 1} r${i}`, operand] as const,
    );
    const edges: Diagram = [
      ["x u0 X", rows[0].edges[this.top]],
      [`Y u${column.length} y`, rows[column.length - 1].edges[(this.top + 2) % 4]],
    ];
    const physical = (name: string): string => isOpen.flatMap((open, i) => (open ? name + i : [])).join(" ");
    // Open legs leave straight up, on the left of their column.
    const crossings = isOpen.flatMap((open, i) =>
      open ? crossing([`s${i}`, `S${i}`], ["x", ...column.slice(0, i).map((_, above) => `l${above}`)]) : [],
    );
    return contractDiagram(
      [...left, ...sites, ...edges],
      `(p ${physical("s")}) (P ${physical("S")}) Y ${rowNames("r", column)} X; ${crossings}`,
    );
  }

  /** The left environment of column `x`, with nothing inserted. */
  left(x: number): Tensor {
    const diagram = this.environment.leftOf(this.column(x), this.top);
    const [[, only]] = diagram;
    return diagram.length === 1 && only instanceof Tensor
      ? only
      : contractDiagram(diagram, leftLegs(this.first));
  }

  /** Takes a left environment of column `x` on to the next column. */
  step(left: Tensor, x: number, insertion: Insertion = NO_INSERTION): Tensor {
    return this.absorb([[leftLegs(this.first), left]], x, insertion);
  }

  /** The legs of the left environment of column `x`, with no site open. */
  legsOfLeft(x: number): Leg[] {
    const rows = this.column(x).map(this.environment.around);
    const sites = rows.map(({ views }) => views[this.top].bonds);
    // On c4v, each tensor has the charges that its neighbour calls for.
    const bonds = sites.map((own, i) => (this.environment.cell.isC4v && i % 2 ? dualsOf(own) : own));
    const last = rows.length - 1;
    const upper = orientedAlong(rows[0].edges[this.top], 1, bonds[0][0].dual);
    const lower = orientedAlong(rows[last].edges[(this.top + 2) % 4], 1, bonds[last][2].dual);
    return dualsOf([UNIT_LEG, UNIT_LEG, lower.legs[2], ...bonds.map((own) => own[1]), upper.legs[0]]);
  }

  /** The left environment of column `end`, with the insertions in the columns from `start` on. */
  through(start: number, end: number, insertion: Insertion): Tensor {
    if (end === start) return this.left(start);
    // The planner does best with a whole network, as long as that is small.
    let left =
      this.first.length > 2
        ? this.step(this.left(start), start, insertion)
        : this.absorb(this.environment.leftOf(this.column(start), this.top), start, insertion);
    for (let x = start + 1; x < end; x++) left = this.step(left, x, insertion);
    return left;
  }
}

/** A left environment on the cell c4v, mirrored so that its top is at the bottom. A mirror conjugates every tensor there. */
export const upsideDown = (left: Tensor, column: Column): Operand =>
  bundle(
    `${leftLegs(column)} -> p P x ${rowNames("l", column).split(" ").toReversed().join(" ")} y`,
    conj(left),
  );

/** Joins a left and a right environment that face each other, to a plain matrix on their open sites. */
export function joined(left: Operand, right: Operand): Tensor {
  const seam = left.shape.slice(3, -1).map((_, i) => `r${i}`);
  return withoutCharges(
    contract(`s S y ${seam.join(" ")} x, t T x ${seam.toReversed().join(" ")} y -> (s t) (S T)`, left, right),
  );
}
