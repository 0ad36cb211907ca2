/** An office around the real binary, on loopback. It offers what test/support/office.ts does, except virtual time. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { askServer } from "../../src/control/cli/client.ts";
import { scratch } from "../store/support.ts";
import { Agent } from "./agent.ts";
import { Premises } from "./premises.ts";

export const BINARY = process.env.RINGFENCE ?? join(import.meta.dir, "../../dist/ringfence");

const PATIENCE_MS = 5000;

/** Runs the binary to its end. `inside` is a command to run it under. */
export async function ringfence(args, options = {}, inside = []) {
  const child = Bun.spawn([...inside, BINARY, ...args], {
    stdout: "pipe",
    stderr: "pipe",
    timeout: 30_000,
    ...options,
  });
  const [out, err, code] = await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]);
  return { out, err, code };
}

/** Wakes those who wait for a condition whenever something has happened. */
export class Events {
  waiting = new Set();

  happened() {
    for (const check of this.waiting) check();
  }

  until(condition, ms = PATIENCE_MS) {
    return new Promise((resolve) => {
      const finish = (result) => {
        clearTimeout(timer);
        this.waiting.delete(check);
        resolve(result);
      };
      const check = () => condition() && finish(true);
      const timer = setTimeout(finish, ms, false);
      this.waiting.add(check);
      check();
    });
  }
}

export async function udpLink(host, port, box, received) {
  const data = (_, bytes, fromPort, fromHost) => received(bytes.toString("latin1"), { host: fromHost, port: fromPort });
  const socket = await Bun.udpSocket({ hostname: host, port, socket: { data, error() {} } });
  function sendTo(text, address) {
    try {
      return socket.send(Buffer.from(text, "latin1"), box.port, address);
    } catch (error) {
      // It is about an earlier datagram, which found the box down.
      if (error.code === "ECONNREFUSED") return sendTo(text, address);
      throw error;
    }
  }
  return { port: socket.port, sendTo, send: (text) => sendTo(text, box.host), close: () => socket.close() };
}

/** A socket's `data` handler that passes on whole messages. */
export function framing(received) {
  let text = "";
  return (_, bytes) => {
    text = (text + bytes.toString("latin1")).replace(/^(\r\n)+/, "");
    for (let blank = text.indexOf("\r\n\r\n"); blank >= 0; blank = text.indexOf("\r\n\r\n")) {
      const end = blank + 4 + Number(/^(?:content-length|l) *: *(\d+)/im.exec(text)[1]);
      if (text.length < end) break;
      received(text.slice(0, end));
      text = text.slice(end);
    }
  };
}

async function streamLink(host, box, received, tls) {
  const data = framing((text) => received(text, box));
  const ready = Promise.withResolvers();
  const handlers = { data, [tls ? "handshake" : "open"]: ready.resolve };
  const socket = await Bun.connect({ hostname: box.host, port: box.port, localAddress: host, tls, socket: handlers });
  await ready.promise;
  return {
    socket,
    port: socket.localPort,
    send: (out) => socket.write(Buffer.from(out, "latin1")),
    close: () => socket.end(),
  };
}

export class WireOffice extends Premises {
  directory = scratch();
  events = new Events();
  log = [];
  links = [];
  agents = [];

  /** `listen` has the values for -l; by default UDP and TCP on one free port of 127.0.0.1. `inside` is a command to run it under. */
  async start({ script, listen, tls, args = ["--http", "off"], env, inside = [] } = {}) {
    this.options = {
      script,
      listen: listen ?? [`127.0.0.1:${await freePort()}`, ...(tls ? ["tls:127.0.0.1:0"] : [])],
      args,
      env,
      inside,
    };
    const file = join(this.directory, "test.cfg");
    if (script) writeFileSync(file, script);
    const flags = [...this.options.listen.flatMap((each) => ["-l", each]), ...(script ? ["-f", file] : []), ...args];
    const child = Bun.spawn([...inside, BINARY, "serve", "--data", this.directory, ...flags], {
      stderr: "pipe",
      env: { ...process.env, ...env },
    });
    const from = this.log.length;
    Object.assign(this, { child, logEnded: this.readLog(child) });
    const serving = () => this.log.slice(from).find((line) => /Serving SIP on|Standing by for/.test(line));
    await this.events.until(() => serving() || child.exitCode !== null, 20_000);
    assert.ok(serving(), `the server did not start:\n${this.log.join("\n")}`);
    if (serving().includes("Standing by")) return this;
    const [, host, port] = /Serving SIP on \w+:(\S+):(\d+)/.exec(serving());
    this.address = `${host}:${port}`;
    this.tlsPort = Number(/ tls:\S+:(\d+)/.exec(serving())?.[1]);
    this.at = { host: host.replace(/[[\]]/g, ""), port: Number(port) };
    return this;
  }

  async readLog(child) {
    let rest = "";
    for await (const chunk of child.stderr.pipeThrough(new TextDecoderStream())) {
      const lines = (rest + chunk).split("\n");
      rest = lines.pop();
      this.log.push(...lines);
      this.events.happened();
    }
    await child.exited;
    this.events.happened();
  }

  ask(request) {
    return askServer(this.directory, request);
  }

  /** Runs a command on this office's data directory. */
  run(...args) {
    return ringfence([...args, "--data", this.directory]);
  }

  /** A peer on 127.0.0.1, unless another loopback address is given. */
  async agent({ host = "127.0.0.1", port = 0, transport = "udp", ...identity } = {}) {
    const received = (text, from) => {
      agent.received(text, from);
      this.events.happened();
    };
    const link = await (transport === "udp"
      ? udpLink(host, port, this.at, received)
      : streamLink(
          host,
          transport === "tls" ? { ...this.at, port: this.tlsPort } : this.at,
          received,
          transport === "tls" ? { rejectUnauthorized: false } : undefined,
        ));
    // To the box all loopback addresses are one host, so a peer on the port of a trunk would be that trunk.
    if (port === 0 && this.links.some((other) => other.port === link.port)) {
      link.close();
      return this.agent({ host, transport, ...identity });
    }
    const until = (condition, ms) => this.events.until(condition, ms);
    const agent = new Agent({ ...link, host, transport, until }, this.address, identity);
    this.links.push(link);
    this.agents.push(agent);
    return agent;
  }

  /** Returns once the box has handled all that was sent to it, and every agent has read what that caused. */
  async settle() {
    for (const agent of this.agents) await agent.flush();
  }

  async kill(signal = "SIGKILL") {
    this.child.kill(signal);
    await this.logEnded;
  }

  async restart({ signal = "SIGTERM", ...options } = {}) {
    await this.kill(signal);
    await this.start({ ...this.options, ...options });
  }

  async close() {
    for (const link of this.links) link.close();
    await this.kill();
  }
}

/** A port that is free for TCP and UDP, from below the range that the kernel hands out by itself. */
export async function freePort() {
  for (let attempt = 0; attempt < 100; attempt++) {
    const port = 12_000 + Math.floor(Math.random() * 20_000);
    try {
      Bun.listen({ hostname: "127.0.0.1", port, socket: { data() {} } }).stop(true);
      (await Bun.udpSocket({ hostname: "127.0.0.1", port })).close();
      return port;
    } catch {
      // Taken.
    }
  }
  throw new Error("no free port");
}

/** A test body with a server of its own. An internal error fails it. */
export function onWire(body, options = {}) {
  return async () => {
    const office = new WireOffice();
    try {
      await body(await office.start(options));
    } finally {
      await office.close();
      assert.equal(
        office.log.filter((line) => line.includes(" error Internal")),
        [],
      );
    }
  };
}
