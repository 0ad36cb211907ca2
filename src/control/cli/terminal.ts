import { printable } from "../../base/log.ts";
import { readSecret } from "./secret.ts";

export interface Terminal {
  out(text: string): void;
  err(text: string): void;
  /** `what` is a word such as "password". */
  readSecret(what: string): Promise<string>;
}

/** A reader that leaves early, as `head` does, is no fault of ours. */
function write(stream: NodeJS.WriteStream, text: string): void {
  if (stream.listenerCount("error") === 0) {
    stream.on("error", (error: NodeJS.ErrnoException) => {
      if (error.code !== "EPIPE") throw error;
    });
  }
  stream.write(text);
}

export const processTerminal: Terminal = {
  out: (text) => write(process.stdout, text),
  err: (text) => write(process.stderr, text),
  readSecret,
};

/** Tabs pass, since a script that is shown may be indented with them. */
export function asText(lines: readonly string[]): string {
  return lines.map((line) => `${line.split("\t").map(printable).join("\t")}\n`).join("");
}

/** JSON escapes the C0 controls by itself. This adds the other characters that can steer a terminal. */
export function asJson(value: unknown): string {
  const escaped = JSON.stringify(value, null, 2).replace(/[\u007f-\uffff]/g, (character) =>
    printable(character) === character ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  return `${escaped}\n`;
}
