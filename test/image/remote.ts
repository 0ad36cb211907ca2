import * as assert from "uvu/assert";
import { Agent, connect } from "../support/agent.ts";
import { Premises } from "../support/premises.ts";
import { Events, udpLink } from "../support/wire.ts";
import { Visitor } from "../web/support.ts";

/** Asks until the answer is truthy, and returns that. Nothing inside the guest can wake a test. */
export async function eventually(ask, seconds = 60, pause = 250) {
  const deadline = performance.now() + seconds * 1000;
  for (let fault = ""; ; await Bun.sleep(pause)) {
    const answer = await Promise.try(ask).catch((error) => {
      fault = error;
    });
    if (answer) return answer;
    if (performance.now() > deadline) throw new Error(`not ${ask} after ${seconds} s${fault ? `: ${fault}` : ""}`);
  }
}

/** A box at `host` that is reached only over the network, from `near`. `rpc` needs `credentials`. */
export class RemoteBox extends Premises {
  httpPort = 80;
  httpsPort = 443;
  events = new Events();
  links = [];

  get address() {
    return `${this.host}:5060`;
  }

  /** Waits until SIP and the page answer. Returns the seconds from power-on to the first answer to OPTIONS. */
  async comesUp(seconds = 120) {
    const probe = await this.agent();
    await eventually(() => {
      probe.request("OPTIONS", `sip:${this.address}`);
      return probe.inbox.length > 0;
    }, seconds);
    const took = (performance.now() - this.switchedOnAt) / 1000;
    assert.is(probe.inbox[0].status, 200);
    await eventually(() => this.isServing());
    return took;
  }

  async isServing() {
    const signal = AbortSignal.timeout(2000);
    const response = await fetch(`http://${this.host}:${this.httpPort}/healthz`, { signal, keepalive: false }).catch(
      () => undefined,
    );
    return response?.ok === true;
  }

  /** Waits for the box to go down and come up again. Under emulation, writing an update and a warm start take minutes. */
  async restarts() {
    await eventually(async () => !(await this.isServing()));
    await this.comesUp(600);
  }

  visitor(headers) {
    return Object.assign(new Visitor(`https://${this.host}:${this.httpsPort}`, headers), {
      signal: this.power?.signal,
    });
  }

  async ask(request) {
    return (await this.visitor(this.credentials).fetch("POST", "/rpc", request)).text();
  }

  async agent({ port = 0, host = this.near, ...identity } = {}) {
    const link = await udpLink(host, port, { host: this.host, port: 5060 }, (text, from) => {
      agent.received(text, from);
      this.events.happened();
    });
    const until = (condition, ms = 20_000) => this.events.until(condition, ms);
    const agent = new Agent({ ...link, host, transport: "udp", until }, this.address, identity);
    this.links.push(link);
    return agent;
  }

  close() {
    for (const link of this.links) link.close();
  }
}

/** Adds a gateway at `host` and the user 201, who is refused a premium number and talks to a national one. */
export async function placesGuardedCall(box, host, meanwhile) {
  const gateway = await box.gateway("gateway", { host });
  const ann = await box.phone("201", { classes: ["national"] });
  assert.is((await ann.final(await ann.authorised("INVITE", "09001234567"))).status, 403);
  const [caller, callee] = await connect(ann, await ann.authorised("INVITE", "03012345678"), gateway);
  await meanwhile?.();
  await caller.exchange(callee, "BYE");
  assert.not(gateway.seen.some(({ text }) => text.includes("09001234567")));
}
