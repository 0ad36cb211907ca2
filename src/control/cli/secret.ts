import { Failure } from "../../base/failure.ts";

const MAX_BYTES = 4096;

/** Takes the one line of a pipe or file, as any editor may have saved it. */
export async function readPiped(input: AsyncIterable<Uint8Array>, what: string): Promise<string> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of input) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > MAX_BYTES) throw new Failure(`Standard input is too long to be a ${what}`);
  }
  const mark = bytes.toString("hex", 0, 2);
  const encoding = mark === "fffe" ? "utf-16le" : mark === "feff" ? "utf-16be" : "utf-8";
  try {
    const text = new TextDecoder(encoding as Bun.Encoding, { fatal: true }).decode(bytes);
    // Blank lines go. Spaces on the secret's own line are part of it.
    return text.replace(/^\s*[\r\n]|[\r\n]\s*$/g, "");
  } catch {
    throw new Failure(`The ${what} on standard input is not UTF-8 text`);
  }
}

async function prompt(what: string): Promise<string> {
  const { createInterface } = await import("node:readline");
  // A terminal interface with no output edits the line without echoing it.
  const terminal = createInterface({ input: process.stdin, terminal: true, historySize: 0 });
  const lines = terminal[Symbol.asyncIterator]();

  async function ask(question: string): Promise<string> {
    process.stderr.write(question);
    const line = await lines.next();
    process.stderr.write("\n");
    if (line.done) throw new Failure(`No ${what} was given`);
    return line.value;
  }

  try {
    const secret = await ask(`Type the ${what}: `);
    if (secret !== (await ask("Type it again: "))) throw new Failure("The two do not match");
    return secret;
  } finally {
    terminal.close();
  }
}

export function readSecret(what: string): Promise<string> {
  return process.stdin.isTTY ? prompt(what) : readPiped(process.stdin, what);
}
