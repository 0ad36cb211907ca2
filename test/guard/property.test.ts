/** Random requests, registrations, transfers and redirects must dial nothing unauthorised. SEEDS=N runs more. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Leg } from "../support/agent.ts";
import { seeded } from "../support/clock.ts";
import { simulated } from "../support/office.ts";
import { credentials, uriIn } from "../support/sip.ts";
import { FOREIGN, furnish, POLICIES } from "./support.ts";

const SEEDS = Number(process.env.SEEDS ?? 12);
const STEPS = 250;

/**
 * Each number belongs to the one actor who ever names it, so a number at the gateway tells whose doing it was, whoever
 * was made to place the call. Only these may arrive: Cat's, and Ann's national one.
 */
const NUMBERS = {
  201: ["03011111201", "09001111201", "0033142681201"],
  202: ["03011111202", "09001111202", "0033142681202"],
  203: ["03011111203", "09001111203"],
  anybody: ["03011111666", "09001111666"],
  gateway: ["03011111010", "09001111010"],
};
const ALLOWED = new Set([NUMBERS[201][0], ...NUMBERS[203]]);
const FORBIDDEN = Object.values(NUMBERS)
  .flat()
  .filter((number) => !ALLOWED.has(number));

class Play {
  legs = [];
  dialled = [];
  offences = [];

  constructor(scene, secondPort, seed) {
    const { gateway, ann, bob, cat, stranger } = scene;
    Object.assign(this, scene, { secondPort, random: seeded(seed), phones: [ann, bob, cat] });
    this.actors = [...this.phones, stranger, gateway];
    for (const agent of [...this.actors, secondPort]) {
      const sent = new Map();
      const send = agent.send.bind(agent);
      agent.send = (text) => {
        const message = send(text);
        if (!message.status && message.method !== "ACK") sent.set(message.branch, message);
        return message;
      };
      agent.onMessage = (message) => {
        const isNew = agent.inbox.splice(0).length > 0;
        if (agent.host === gateway.host) this.inspect(message);
        if (isNew && message.status) this.onResponse(agent, message, sent.get(message.branch));
        else if (isNew) this.onRequest(agent, message);
      };
    }
  }

  pick(list) {
    return list[Math.floor(this.random() * list.length)];
  }

  /** The gateway dials whatever it is shown: a Request-URI, a To, a Refer-To or a redirect. */
  inspect(message) {
    const shown = message.status
      ? message.status >= 300 && message.status < 400
        ? ["redirect"]
        : []
      : [message.uri, ...message.all("refer-to")];
    if (!message.status && !message.tag("to")) shown.push(message.header("to"));
    const text = decodeURIComponent(shown.join(" ")).replace(/[-()]/g, "");
    if (/redirect/.test(text) || FORBIDDEN.some((number) => text.includes(number.slice(2))))
      this.offences.push(message.text);
    else if (message.method === "INVITE" && !message.status && !message.tag("to")) this.dialled.push(message.user);
  }

  place(actor) {
    const { gateway, secondPort } = this;
    const number = this.pick(NUMBERS[actor.user]);
    const spelt = this.pick([
      number,
      number,
      `%30${number.slice(1)}`,
      number.replace(/^(...)/, "$1-"),
      `${number};x=1`,
    ]);
    return this.pick([
      actor.uri(spelt),
      actor.uri(spelt),
      `tel:${spelt}`,
      `sip:${spelt}@${gateway.address}`,
      `sip:${spelt}@${secondPort.address}`,
      `sip:${spelt}@gw.example`,
      `sip:${spelt}@10.9.9.9;maddr=${gateway.host}`,
      actor.uri(this.pick(["201", "202", "203"])),
      actor.uri(this.pick(["201", "202", "203"])),
    ]);
  }

  routes() {
    const [box, gateway] = [`<sip:${this.office.address};lr>`, `<sip:${this.gateway.address};lr>`];
    return this.pick([undefined, undefined, undefined, box, [box, gateway], gateway, "<sip:gw.example>"]);
  }

  onRequest(agent, request) {
    if (request.method === "ACK") return;
    if (request.method !== "INVITE" || request.tag("to")) {
      agent.reply(request, this.pick([200, 200, 200, 200, 302, 481]), { headers: { Contact: `<${agent.contact}>` } });
      // Every peer obeys a transfer.
      if (request.method === "REFER")
        this.invite(agent, uriIn(request.header("refer-to") ?? agent.uri("201")).replace(/\?.*/, ""));
      return;
    }
    const status = this.pick([200, 200, 200, 183, 302, 302, 486]);
    const lies = agent.host !== this.gateway.host && this.random() < 0.3;
    const headers = status === 302 || lies ? { Contact: `<${this.place(agent)}>` } : {};
    const response = agent.reply(request, status, { headers });
    if (status < 300) this.legs.push(new Leg(agent, request, response, false));
  }

  onResponse(agent, response, request) {
    if (!request || response.status === 100) return;
    const opens = request.method === "INVITE" && !request.tag("to");
    if (request.method === "INVITE" && response.status >= 300)
      agent.hopByHop("ACK", request, { To: response.header("to") });
    if (
      (response.status === 401 || response.status === 407) &&
      this.phones.includes(agent) &&
      !/authorization/i.test(request.text)
    ) {
      const kept = Object.fromEntries(
        ["Route", "Contact", "Path", "Refer-To"].map((name) => [name, request.all(name)]),
      );
      const headers = {
        ...kept,
        ...agent.identifiers(request),
        ...credentials(response, request, agent.user, agent.password),
      };
      this.overheard = headers;
      agent.request(request.method, request.uri, { headers, cseq: request.cseq + 1 });
    } else if (opens && response.status === 302) {
      // Every peer obeys a redirect.
      this.invite(agent, uriIn(response.header("contact")));
    } else if (opens && response.status < 300) {
      this.legs.push(new Leg(agent, request, response, true));
      if (response.status === 200) this.legs.at(-1).request("ACK");
    }
  }

  invite(actor, uri, headers) {
    actor.request("INVITE", uri, { headers: { ...(this.phones.includes(actor) ? {} : FOREIGN), ...headers } });
  }

  step() {
    const actor = this.pick(this.actors);
    const leg = this.pick(this.legs.slice(-8));
    const method = this.pick(["INVITE", "INVITE", "MESSAGE", "INFO", "UPDATE", "BYE", "ACK", "SUBSCRIBE"]);
    const refer = (by) => ({ headers: { "Refer-To": `<${this.place(by)}>` } });
    this.pick([
      () => this.invite(actor, this.place(actor), { Route: this.routes() }),
      () => this.invite(actor, this.place(actor)),
      () =>
        actor.request(method, this.place(actor), {
          headers: { Route: this.routes(), To: `<sip:a@b>${this.pick(["", ";tag=1"])}` },
        }),
      () =>
        this.stranger.request("INVITE", this.place(this.stranger), {
          headers: { ...this.overheard, Route: undefined },
        }),
      () => actor.request("REFER", this.pick(["201", "203"]), refer(actor)),
      () => leg?.request("REFER", refer(leg.agent)),
      () =>
        leg?.request(method, { uri: this.place(leg.agent), headers: this.routes() ? { Route: this.routes() } : {} }),
      () =>
        leg &&
        actor.request(this.pick([method, "REFER"]), this.place(actor), {
          headers: { ...leg.headers, ...refer(actor).headers },
          cseq: 500,
        }),
      () => {
        const Contact = `<${this.pick([actor.contact, this.place(actor)])}>`;
        const headers = { To: `<${actor.uri(actor.user)}>`, Contact, Path: this.routes(), Supported: "path" };
        actor.request("REGISTER", `sip:${actor.box}`, { headers });
      },
    ])();
    this.office.advance(this.pick([5, 50, 50, 2000]));
  }
}

for (const [policy, script] of Object.entries(POLICIES)) {
  for (let seed = 1; seed <= SEEDS; seed++) {
    test(
      `under ${policy}, seed ${seed}: the gateway dials only what was allowed`,
      simulated(
        async (office) => {
          const scene = await furnish(office, (last) => `10.0.0.${last}`);
          office.network.names["gw.example"] = [scene.gateway.host];
          const secondPort = await office.agent({ user: "gateway", host: scene.gateway.host, port: 5062 });
          const play = new Play(scene, secondPort, seed);
          for (let step = 0; step < STEPS; step++) play.step();
          assert.is(play.offences[0], undefined);
          assert.ok(play.dialled.length > 0, "the run placed no call at all");
          assert.equal(
            play.dialled.filter((number) => !ALLOWED.has(number)),
            [],
          );
        },
        { script, seed },
      ),
    );
  }
}

test.run();
