import * as assert from "uvu/assert";
import { Events } from "../support/wire.ts";

/** Another program, whose output a test waits on. */
export class Peer {
  output = "";
  events = new Events();

  constructor(command, options = {}) {
    assert.ok(Bun.which(command[0]), `${command[0]} is not installed: .ci/run lists the packages`);
    this.name = command.join(" ");
    this.child = Bun.spawn(command, { stdin: "pipe", stdout: "pipe", stderr: "pipe", ...options });
    this.ended = Promise.all([this.read(this.child.stdout), this.read(this.child.stderr), this.child.exited]);
  }

  async read(stream) {
    for await (const chunk of stream.pipeThrough(new TextDecoderStream())) {
      this.output += chunk;
      this.events.happened();
    }
  }

  /** Waits for output that matches, and forgets all up to its end. */
  async says(pattern, ms = 10_000) {
    assert.ok(
      await this.events.until(() => pattern.test(this.output), ms),
      `${this.name} did not say ${pattern}:\n${this.output.slice(-6000)}`,
    );
    const match = pattern.exec(this.output);
    this.output = this.output.slice(match.index + match[0].length);
    return match;
  }

  async [Symbol.asyncDispose]() {
    this.child.kill();
    const impatience = setTimeout(() => this.child.kill("SIGKILL"), 2000);
    await this.ended;
    clearTimeout(impatience);
  }
}
