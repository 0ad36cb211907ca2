import * as assert from "uvu/assert";
import { Leg } from "../../support/agent.ts";
import { credentials } from "../../support/sip.ts";

export const pidf = (basic, more = "") =>
  '<?xml version="1.0"?><presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:r="urn:ietf:params:xml:ns:pidf:rpid" ' +
  `entity="sip:a@b"><tuple id="a"><status><basic>${basic}</basic></status></tuple>${more}</presence>`;

export const ask = async (phone, method, target, headers, body) =>
  phone.final(await phone.authorised(method, target, { headers, body }));

export const publish = (phone, body, headers, target = phone.user) =>
  ask(
    phone,
    "PUBLISH",
    target,
    { Event: "presence", "Content-Type": body && "application/pidf+xml", ...headers },
    body,
  );

/** A subscription that has been granted. */
export class Watch {
  static async open(phone, target, event, headers) {
    const request = await phone.authorised("SUBSCRIBE", target, { headers: { Event: event, ...headers } });
    const response = await phone.final(request);
    assert.is(response.status, 200, response.startLine);
    const watch = Object.assign(new Watch(), { phone, event, response, leg: new Leg(phone, request, response, true) });
    watch.first = await watch.next();
    return watch;
  }

  /** The next NOTIFY, which is answered. */
  async next({ status = 200, patienceMs } = {}) {
    const isOwn = ({ method, status, callId }) => !status && method === "NOTIFY" && callId === this.leg.callId;
    const notify = await this.phone.expect(isOwn, patienceMs);
    this.phone.reply(notify, status);
    return notify;
  }

  /** The direction and state of each dialog in the next NOTIFY. */
  async lamp() {
    this.latest = Bun.XML.parse((await this.next()).body)["dialog-info"];
    return [this.latest.dialog].flat().map((dialog) => `${dialog["@direction"] ?? "none"} ${dialog.state}`);
  }

  async refresh(expires, phone = this.phone) {
    const { leg } = this;
    const headers = { ...leg.headers, Event: this.event, Expires: expires };
    leg.cseq += 2;
    const first = phone.request("SUBSCRIBE", leg.target, { cseq: leg.cseq - 1, headers });
    const challenge = await phone.final(first);
    if (challenge.status !== 407 && challenge.status !== 401) return challenge;
    const proof = credentials(challenge, first, phone.user, phone.password);
    return phone.final(phone.request("SUBSCRIBE", leg.target, { cseq: leg.cseq, headers: { ...headers, ...proof } }));
  }
}

/** Has `callee` ring, and gives the INVITE as it was sent and as it came. */
export async function ringing(caller, callee, target = callee.user) {
  const sent = caller.user === "gateway" ? caller.request("INVITE", target) : await caller.authorised("INVITE", target);
  const got = await callee.expect("INVITE");
  callee.reply(got, 180);
  await caller.expect(180);
  return [sent, got];
}
