/** Phones that run by themselves on the virtual clock, retransmitting as RFC 3261 §17 asks. */
import { Leg } from "./agent.ts";
import { credentials } from "./sip.ts";

const [T1, T2, GIVE_UP] = [500, 4000, 32_000];

function repeat(clock, send, isDone) {
  const end = clock.time + GIVE_UP;
  const again = (interval) =>
    clock.after(interval, () => {
      if (isDone() || clock.time > end) return;
      send();
      again(Math.min(interval * 2, T2));
    });
  again(T1);
}

export class AutomaticPhone {
  /** Each request that it has sent, other than ACK, with its `final` response once there is one. */
  requests = new Map();
  received = new Map();
  acknowledged = new Set();

  /** `decide()` gives `{ status, after }` for an INVITE; without a status it rings for ever. */
  constructor(agent, clock, decide) {
    Object.assign(this, { agent, clock, decide });
    agent.onMessage = (message) => {
      agent.inbox.length = agent.seen.length = 0;
      if (message.status) this.onResponse(message);
      else this.onRequest(message);
    };
  }

  track(request, more) {
    const state = { request, acks: new Map(), ...more };
    this.requests.set(`${request.branch} ${request.method}`, state);
    const isDone = () => state.final || (request.method === "INVITE" && state.proceeding);
    repeat(this.clock, () => this.agent.send(request.text), isDone);
    return state;
  }

  call(target, { cancelAfter, talkMs = 1000 } = {}) {
    const call = { talkMs };
    call.attempt = this.track(this.agent.request("INVITE", target), { call, tries: 1 });
    if (cancelAfter === undefined) return;
    this.clock.after(cancelAfter, () => {
      if (call.attempt.proceeding && !call.attempt.final) this.track(this.agent.cancel(call.attempt.request));
    });
  }

  onResponse(response) {
    const { agent, clock } = this;
    const state = this.requests.get(`${response.branch} ${response.method}`);
    if (!state) return;
    state.proceeding = true;
    if (response.status < 200) return;
    const { request, call, final, acks, tries } = state;
    state.final ??= response;
    if (request.method !== "INVITE") return;
    if (response.status >= 300) {
      agent.hopByHop("ACK", request, { To: response.header("to") });
      if (final || response.status !== 407 || tries > 3) return;
      const headers = { ...agent.identifiers(request), ...credentials(response, request, agent.user, agent.password) };
      call.attempt = this.track(agent.request("INVITE", request.uri, { cseq: request.cseq + 1, headers }), {
        call,
        tries: tries + 1,
      });
    } else if (acks.has(response.tag("to"))) {
      agent.send(acks.get(response.tag("to")).text);
    } else {
      const leg = new Leg(agent, request, response, true);
      acks.set(response.tag("to"), leg.request("ACK"));
      clock.after(call.talkMs, () => this.track(leg.request("BYE")));
    }
  }

  onRequest(request) {
    const { agent, clock } = this;
    if (request.method === "ACK") return void this.acknowledged.add(`${request.callId} ${request.tag("to")}`);
    const key = `${request.branch} ${request.method}`;
    if (this.received.has(key)) return void agent.send(this.received.get(key).last.text);
    const state = { request, tag: `${agent.host}-${this.received.size}` };
    this.received.set(key, state);
    state.last = agent.reply(request, request.method === "INVITE" ? 180 : 200, { tag: state.tag });
    if (request.method === "CANCEL") this.finish(this.received.get(`${request.branch} INVITE`), 487);
    if (request.method !== "INVITE") return;
    const { status, after } = this.decide();
    if (status) clock.after(after, () => this.finish(state, status));
  }

  finish(state, status) {
    if (!state || state.last.status >= 200) return;
    const { request, tag } = state;
    state.last = this.agent.reply(request, status, { tag });
    repeat(
      this.clock,
      () => this.agent.send(state.last.text),
      () => this.acknowledged.has(`${request.callId} ${tag}`),
    );
  }
}
