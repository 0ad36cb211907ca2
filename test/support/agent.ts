/** A scripted phone or gateway. It does only what a test tells it to, and works on a simulated link or a real one. */
import { compose, credentials, Sip, uriIn } from "./sip.ts";

let serial = 0;
const unique = (prefix) => `${prefix}${process.pid}x${++serial}`;
const bracketed = (host) => (host.includes(":") ? `[${host}]` : host);

const REASONS = {
  100: "Trying",
  180: "Ringing",
  183: "Session Progress",
  200: "OK",
  202: "Accepted",
  486: "Busy Here",
};

export class Agent {
  /** Everything that has arrived, in order. */
  seen = [];
  /** What has arrived and no `expect` has taken. Retransmissions are left out. */
  inbox = [];
  /** If set, it is called for each message, retransmissions too. */
  onMessage;

  /** `link` has host, port, transport, `send(text)` and `until(condition)`; `box` is the box's HOST:PORT. */
  constructor(link, box, { user = "anybody", password = `secret-${user}` } = {}) {
    Object.assign(this, { link, box, user, password, host: link.host, port: link.port });
    this.address = `${bracketed(link.host)}:${link.port}`;
    this.contact = `sip:${user}@${this.address}${link.transport === "udp" ? "" : `;transport=${link.transport}`}`;
    this.registration = { "Call-ID": unique("reg"), cseq: 0 };
  }

  received(text, from) {
    const message = new Sip(text, from);
    if (!this.seen.some((earlier) => earlier.text === text)) this.inbox.push(message);
    this.seen.push(message);
    this.onMessage?.(message);
  }

  send(text) {
    this.link.send(text);
    return new Sip(text);
  }

  /** A bare name or number is at the box. */
  uri(target) {
    return /^\w+:/.test(target) ? target : `sip:${target}@${this.box}`;
  }

  /** Sends a request, and returns it. `headers` override the defaults, by their usual spelling. */
  request(method, target, { headers = {}, body = "", cseq = 1 } = {}) {
    const uri = this.uri(target);
    const all = {
      Via: `SIP/2.0/${this.link.transport.toUpperCase()} ${this.address};branch=${unique("z9hG4bK")};rport`,
      "Max-Forwards": 70,
      From: `<${this.uri(this.user)}>;tag=${unique("t")}`,
      To: `<${uri}>`,
      "Call-ID": unique("call"),
      CSeq: `${cseq} ${method}`,
      Contact: `<${this.contact}>`,
      "Content-Type": body ? "application/sdp" : undefined,
      ...headers,
    };
    return this.send(compose(`${method} ${uri} SIP/2.0`, all, body));
  }

  /** Takes the first message that matches a method, a status or a predicate, and waits for it if need be. */
  async expect(wanted, patienceMs) {
    const matches =
      typeof wanted === "function"
        ? wanted
        : (message) =>
            typeof wanted === "number" ? message.status === wanted : !message.status && message.method === wanted;
    if (!(await this.link.until(() => this.inbox.some(matches), patienceMs))) {
      const got = this.inbox.map(({ startLine, method }) => `\n  ${startLine} (${method})`).join("");
      throw new Error(`${this.user} expected ${wanted}, and has:${got || " nothing"}`);
    }
    return this.inbox.splice(this.inbox.findIndex(matches), 1)[0];
  }

  /** The final response to a request. The failure of an INVITE is acknowledged. */
  async final(request, patienceMs) {
    const answers = (message) => message.branch === request.branch && message.method === request.method;
    const response = await this.expect((message) => answers(message) && message.status >= 200, patienceMs);
    if (request.method === "INVITE" && response.status >= 300)
      this.hopByHop("ACK", request, { To: response.header("to") });
    return response;
  }

  cancel(invite, headers) {
    return this.hopByHop("CANCEL", invite, headers);
  }

  hopByHop(method, invite, more) {
    const headers = {
      ...this.identifiers(invite),
      Via: invite.header("via"),
      Route: invite.all("route"),
      Contact: undefined,
    };
    return this.request(method, invite.uri, { cseq: invite.cseq, headers: { ...headers, ...more } });
  }

  identifiers(message) {
    return { From: message.header("from"), To: message.header("to"), "Call-ID": message.callId };
  }

  /** Sends a request, answers its challenge, and returns the request that carries the credentials. */
  async authorised(method, target, options = {}) {
    const first = this.request(method, target, options);
    const challenge = await this.final(first);
    if (challenge.status !== 401 && challenge.status !== 407)
      throw new Error(`no challenge, but ${challenge.startLine}`);
    const proof = credentials(challenge, first, options.username ?? this.user, this.password, options.digest);
    const headers = { ...options.headers, ...this.identifiers(first), ...proof };
    return this.request(method, target, { ...options, headers, cseq: first.cseq + 1 });
  }

  /** Registers, with credentials if it is challenged, and returns the final response. */
  async register(headers = {}) {
    const { registration } = this;
    const uri = `sip:${this.box}`;
    const send = (more) =>
      this.request("REGISTER", uri, {
        cseq: ++registration.cseq,
        headers: {
          To: `<${this.uri(this.user)}>`,
          "Call-ID": registration["Call-ID"],
          Expires: 3600,
          ...headers,
          ...more,
        },
      });
    const first = send();
    const response = await this.final(first);
    return response.status === 401
      ? this.final(send(credentials(response, first, this.user, this.password)))
      : response;
  }

  /** Answers a request, and returns the response. */
  reply(
    request,
    status,
    { headers = {}, body = "", tag = `${this.user}-${this.port}`, reason = REASONS[status] ?? "Status" } = {},
  ) {
    const opensDialog = status > 100 && status < 300 && /^(INVITE|SUBSCRIBE|UPDATE)$/.test(request.method);
    const all = {
      Via: request.all("via"),
      "Record-Route": opensDialog ? request.all("record-route") : undefined,
      ...this.identifiers(request),
      To: request.tag("to") || status === 100 ? request.header("to") : `${request.header("to")};tag=${tag}`,
      CSeq: request.header("cseq"),
      Contact: opensDialog ? `<${this.contact}>` : undefined,
      "Content-Type": body ? "application/sdp" : undefined,
      ...headers,
    };
    return this.send(compose(`SIP/2.0 ${status} ${reason}`, all, body));
  }

  /** Once this returns, the box has handled all that this agent has sent, and its datagrams have been read. */
  async flush() {
    await this.final(this.request("OPTIONS", `sip:${this.box}`, { headers: { "Max-Forwards": 0 } }));
  }
}

/** One party's view of a dialog (RFC 3261 §12). */
export class Leg {
  constructor(agent, invite, response, isCaller) {
    const routes = response.list("record-route");
    const [from, to] = [response.header("from"), response.header("to")];
    Object.assign(this, { agent, invite, callId: invite.callId, cseq: isCaller ? invite.cseq : 100 });
    this.target = uriIn((isCaller ? response : invite).header("contact"));
    this.headers = {
      From: isCaller ? from : to,
      To: isCaller ? to : from,
      "Call-ID": invite.callId,
      Route: isCaller ? routes.reverse() : routes,
    };
  }

  request(method, { uri = this.target, headers, ...options } = {}) {
    const cseq = method === "ACK" ? this.cseq : ++this.cseq;
    return this.agent.request(method, uri, { cseq, ...options, headers: { ...this.headers, ...headers } });
  }

  /** Sends a request, has the other party answer it, and returns it as that party got it. */
  async exchange(other, method, options, status = 200) {
    const sent = this.request(method, options);
    const got = await other.agent.expect(method);
    other.agent.reply(got, status);
    const response = await this.agent.final(sent);
    if (response.status !== status) throw new Error(`${method} was answered ${response.startLine}`);
    return got;
  }
}

/** The callee answers an INVITE that has been sent, and the caller acknowledges. Returns the two legs. */
export async function connect(caller, sent, callee, answer = {}) {
  const got = await callee.expect("INVITE");
  const calleeLeg = new Leg(callee, got, callee.reply(got, 200, answer), false);
  const response = await caller.final(sent);
  if (response.status !== 200) throw new Error(`the call was answered ${response.startLine}`);
  const callerLeg = Object.assign(new Leg(caller, sent, response, true), { response });
  callerLeg.request("ACK");
  await callee.expect("ACK");
  return [callerLeg, calleeLeg];
}
