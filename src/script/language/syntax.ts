import type { RouteKind } from "./module.ts";
import type { Position } from "./source.ts";

export type Expression = { at: Position } & (
  | { kind: "constant"; value: string | number }
  /** A keyword, or text without quotes such as INVITE or 10.0.0.0/8. */
  | { kind: "word"; text: string }
  | { kind: "variable"; text: string }
  /** An argument that is left out between commas, as OpenSIPS allows. */
  | { kind: "blank" }
  | { kind: "call"; name: string; args: Expression[] }
  | { kind: "unary"; operator: string; operand: Expression }
  | { kind: "binary"; operator: string; left: Expression; right: Expression }
);

export type Statement = { at: Position } & (
  | { kind: "block"; body: Statement[] }
  | { kind: "evaluate"; call: Expression }
  | { kind: "assign"; target: string; value: Expression }
  | { kind: "if"; condition: Expression; whenTrue: Statement; whenFalse?: Statement }
  | { kind: "while"; condition: Expression; body: Statement }
  | { kind: "switch"; subject: Expression; cases: Case[] }
  | { kind: "return"; value?: Expression }
  | { kind: "break" | "exit" | "drop" }
);

export interface Case {
  at: Position;
  /** Absent for `default`. */
  label?: Expression;
  isRegex: boolean;
  body: Statement[];
}

export type Declaration = { at: Position } & (
  | { kind: "loadmodule"; name: string; path: string }
  | { kind: "setting"; name: string; value: Expression }
  | { kind: "modparam"; modules: string; name: string; nameAt: Position; value: Expression }
  /** Routes without a name are called "0", as in SER. */
  | { kind: "route"; of: RouteKind; name: string; body: Statement }
);

export type Of<Union, Kind> = Union & { kind: Kind };

export const COMPARISONS = ["==", "!=", "=~", "!~", "<", ">", "<=", ">="];

export function moduleNameOf(path: string): string {
  return path.replace(/^.*\//, "").replace(/\.(so|ts)$/, "");
}
