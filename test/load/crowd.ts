/** Any number of phones behind one socket. They retransmit as RFC 3261 §17 asks, answer by themselves, and keep nothing. */
import { Agent, Leg } from "../support/agent.ts";
import { credentials, Sip } from "../support/sip.ts";
import { udpLink } from "../support/wire.ts";

const [T1, T2, GIVE_UP] = [500, 4000, 32_000];
const keyOf = ({ branch, method }) => `${branch} ${method}`;

export const offer = (host) =>
  `v=0\r\no=- 1 1 IN IP4 ${host}\r\ns=-\r\nc=IN IP4 ${host}\r\nt=0 0\r\nm=audio 4000 RTP/AVP 8\r\n`;

class Phone extends Agent {
  constructor(crowd, user) {
    super(crowd.link, crowd.box, { user });
    this.crowd = crowd;
  }

  /** Its status is 0 if none came. */
  final(request, onRinging) {
    const { promise, resolve } = Promise.withResolvers();
    const { crowd } = this;
    const [heard, finish] = crowd.repeat(request.text, () => end({ status: 0 }));
    function end(response) {
      finish();
      crowd.waiting.delete(keyOf(request));
      resolve(response);
    }
    crowd.waiting.set(keyOf(request), (response) => {
      if (request.method === "INVITE") heard();
      if (response.status === 180) onRinging?.(request);
      if (response.status < 200) return;
      if (request.method === "INVITE" && response.status >= 300)
        this.hopByHop("ACK", request, { To: response.header("to") });
      end(Object.assign(response, { request }));
    });
    return promise;
  }

  /** The final response, after a challenge if there is one. */
  async ask(method, target, options = {}, onRinging) {
    const first = this.request(method, target, options);
    const response = await this.final(first, onRinging);
    if (response.status !== 401 && response.status !== 407) return response;
    const headers = {
      ...options.headers,
      ...this.identifiers(first),
      ...credentials(response, first, this.user, this.password),
    };
    return this.final(this.request(method, target, { ...options, headers, cseq: 2 }), onRinging);
  }

  /** Gives the INVITE's response, once the call is over. `wish` is for the callee: a status, or "ring" until it is cancelled. */
  async call(target, { wish, body, headers, hangsUp = true } = {}) {
    const cancel = (invite) => wish === "ring" && this.final(this.cancel(invite));
    const response = await this.ask("INVITE", target, { body, headers: { Subject: wish, ...headers } }, cancel);
    if (response.status !== 200) return response;
    const leg = new Leg(this, response.request, response, true);
    const { acks } = this.crowd;
    acks.set(response.callId, leg.request("ACK").text);
    const status = hangsUp ? (await this.final(leg.request("BYE"))).status : 200;
    acks.delete(response.callId);
    return Object.assign(response, { byeStatus: status });
  }
}

export class Crowd {
  waiting = new Map();
  acks = new Map();
  /** The INVITEs that have come and are not over, by Call-ID. */
  invites = new Map();
  timers = new Set();

  /** `isLost()` decides for each datagram, either way. */
  static async open(office, host, isLost = () => false) {
    const crowd = new Crowd();
    const link = await udpLink(host, 0, office.at, (text) => isLost() || !text.trim() || crowd.received(new Sip(text)));
    const send = (text) => isLost() || crowd.isClosed || link.send(text);
    Object.assign(crowd, { box: office.address, link: { ...link, host, transport: "udp", send } });
    crowd.answerer = crowd.phone("anybody");
    return crowd;
  }

  phone(user) {
    return new Phone(this, user);
  }

  /** Gives the way to stop sending, and the way to stop waiting too. */
  repeat(text, givenUp) {
    let [waited, isSending, timer] = [0, true];
    const finish = () => {
      clearTimeout(timer);
      this.timers.delete(finish);
    };
    const wait = (interval) => {
      timer = setTimeout(() => {
        waited += interval;
        if (waited > GIVE_UP) return [finish(), givenUp()];
        if (isSending) this.link.send(text);
        wait(Math.min(2 * interval, T2));
      }, interval);
    };
    wait(T1);
    this.timers.add(finish);
    return [() => (isSending = false), finish];
  }

  received(message) {
    const { status, method, callId } = message;
    const [waiter, invite] = [status && this.waiting.get(keyOf(message)), this.invites.get(callId)];
    if (waiter) return waiter(message);
    if (status)
      return status === 200 && method === "INVITE" && this.acks.has(callId) && this.link.send(this.acks.get(callId));
    if (method === "INVITE") return invite || this.invited(message);
    if (method !== "ACK") this.answerer.reply(message, 200);
    if (method === "CANCEL" && invite?.status === 180) this.answer(invite.request, 487);
    else if (method === "ACK" || method === "BYE") invite?.forget();
  }

  invited(request) {
    const wish = request.header("subject") ?? 200;
    this.answer(request, wish === "ring" ? 180 : Number(wish));
  }

  answer(request, status) {
    this.invites.get(request.callId)?.forget();
    const { text } = this.answerer.reply(request, status, {
      body: status === 200 && request.body ? offer(this.link.host) : "",
    });
    const [, finish] = this.repeat(text, () => forget());
    const forget = () => [finish(), this.invites.delete(request.callId)];
    this.invites.set(request.callId, { request, status, forget });
  }

  [Symbol.dispose]() {
    this.isClosed = true;
    for (const finish of this.timers) finish();
    this.link.close();
  }
}
