import { Failure } from "../../base/failure.ts";
import { columnNumber, lineNumber, lineText, type Position, readable } from "./source.ts";

export interface Problem {
  /** An error stops the script from loading; a note does not. */
  severity: "error" | "note";
  file: string;
  line: number;
  column: number;
  message: string;
  fix?: string;
  sourceLine: string;
}

/** A Failure that knows its likely fix. */
export class Mistake extends Failure {
  /** Text at or after the reported position, where the caret belongs. */
  near?: string;

  constructor(
    message: string,
    readonly fix?: string,
  ) {
    super(message);
  }
}

const MAX_OF_A_SEVERITY = 200;

export class Problems {
  private readonly found = new Map<string, Problem>();
  private readonly counts = { error: 0, note: 0 };

  get failed(): boolean {
    return this.counts.error > 0;
  }

  error(at: Position, message: string, fix?: string): void {
    this.add("error", at, message, fix);
  }

  note(at: Position, message: string, fix?: string): void {
    this.add("note", at, message, fix);
  }

  /** Runs `work`, and turns its Failure into an error at `at`. Once no more errors would be listed, it does not. */
  attempt<T>(at: Position, work: () => T): T | undefined {
    if (this.counts.error >= MAX_OF_A_SEVERITY) return undefined;
    try {
      return work();
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      if (error instanceof Mistake) this.error(narrow(at, error.near), error.message, error.fix);
      else this.error(at, error.message);
      return undefined;
    }
  }

  list(): Problem[] {
    const byFile = Map.groupBy(this.found.values(), (problem) => problem.file);
    return [...byFile.values()].flatMap((group) => group.sort((a, b) => a.line - b.line || a.column - b.column));
  }

  private add(severity: Problem["severity"], at: Position, message: string, fix?: string): void {
    const key = `${at.source.file}:${at.offset}:${message}`;
    if (this.found.has(key) || ++this.counts[severity] > MAX_OF_A_SEVERITY) return;
    this.found.set(key, {
      severity,
      file: at.source.file,
      line: lineNumber(at),
      column: columnNumber(at),
      message: printable(message),
      ...(fix && { fix: printable(fix) }),
      sourceLine: printable(lineText(at)),
    });
  }
}

function narrow(at: Position, near: string | undefined): Position {
  const offset = near ? at.source.text.indexOf(near, at.offset) : -1;
  return offset < 0 || at.source.text.slice(at.offset, offset).includes("\n") ? at : { ...at, offset };
}

function printable(text: string): string {
  return readable(text).replace(/(?!\t)\p{Cc}/gu, "?");
}

export function formatProblem({ severity, file, line, column, message, fix, sourceLine }: Problem): string {
  const indent = [...sourceLine].slice(0, column - 1).map((character) => (character === "\t" ? "\t" : " "));
  const lines = [`${file}:${line}:${column}: ${severity}: ${message}`, `  ${sourceLine}`, `  ${indent.join("")}^`];
  if (fix) lines.push(`  fix: ${fix}`);
  return lines.join("\n");
}
