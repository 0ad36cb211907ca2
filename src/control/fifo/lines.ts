/** SER's FIFO protocol: `:COMMAND:REPLY`, one parameter a line, and an empty line. */
import { Failure } from "../../base/failure.ts";

const MAX_REQUEST = 128 << 10;
const START = /^:(\w+):(.*)$/;

/** How a command reads what follows its first line. */
export interface Parameters {
  line(what: string): Promise<string>;
  /** Lines up to one that is `end`, or empty. Each is ended by `\n`. */
  block(end: "." | ""): Promise<string>;
}

/** A request that is cut short is not completed with the lines of the next. */
export class Requests implements Parameters {
  private readonly lines: string[] = [];
  private rest = "";
  private wake: (() => void) | undefined;
  private taken = 0;

  /** Says whether there was room. */
  add(text: string): boolean {
    if (this.lines.length > MAX_REQUEST) return false;
    const lines = (this.rest + text).split("\n");
    this.rest = (lines.pop() ?? "").slice(0, MAX_REQUEST + 1);
    for (const line of lines) this.lines.push(line.replace(/\r$/, ""));
    this.wake?.();
    return true;
  }

  async next(): Promise<{ command: string; replyTo: string }> {
    for (;;) {
      const [, command, replyTo = ""] = START.exec(await this.peek()) ?? [];
      this.lines.shift();
      this.taken = 0;
      if (command) return { command, replyTo: replyTo.trim() };
    }
  }

  async line(what: string): Promise<string> {
    const line = await this.take();
    if (line === "") throw new Failure(`${what} expected`);
    return line;
  }

  async block(end: "." | ""): Promise<string> {
    let text = "";
    for (let line = await this.take(); line !== end; line = await this.take()) {
      // The empty line that ends a request may come in place of a last, optional block.
      if (line === "" && text === "") break;
      text += `${line}\n`;
    }
    return text;
  }

  private async peek(): Promise<string> {
    while (this.lines[0] === undefined) {
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    }
    return this.lines[0];
  }

  private async take(): Promise<string> {
    const line = await this.peek();
    if (START.test(line)) throw new Failure("The request is cut short");
    this.lines.shift();
    this.taken += line.length + 1;
    if (this.taken > MAX_REQUEST) throw new Failure(`A request has at most ${MAX_REQUEST} bytes`);
    return line;
  }
}
