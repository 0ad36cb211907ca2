import { parseIp } from "../../src/sip/ip.ts";

/** The box's `Outlets`, on a virtual clock. */
export class SimulatedOutlets {
  /** What takes the datagrams for each "HOST PORT". */
  sockets = new Map();
  /** The mails that were taken. While `mailProblem` is set, none is. */
  mails = [];
  mailProblem = "";
  /** The stanzas that the box has sent. While `xmppProblem` is set, it cannot connect. */
  stanzas = [];
  xmppProblem = "";
  /** Of the open connection: `received` and `lost`. */
  component;
  lastPort = 40_000;

  constructor(clock) {
    this.clock = clock;
  }

  datagrams = async (local, given, received) => {
    const port = given || ++this.lastPort;
    const key = `${local.text} ${port}`;
    if (this.sockets.has(key)) throw Object.assign(new Error("in use"), { code: "EADDRINUSE" });
    this.sockets.set(key, received);
    const send = (bytes, to, toPort) => {
      const taker = () => this.sockets.get(`${to.text} ${toPort}`) ?? this.sockets.get(`0.0.0.0 ${toPort}`);
      const copy = Buffer.from(bytes);
      this.clock.after(1, () => taker()?.(copy, local, port));
    };
    return { port, send, close: () => this.sockets.delete(key) };
  };

  /** A peer's socket. */
  bind(host, port, received) {
    return this.datagrams(parseIp(host), port, received);
  }

  mail = async (_, mail) => {
    if (this.mailProblem) throw new Error(this.mailProblem);
    this.mails.push(mail);
  };

  xmpp = async (_, events) => {
    if (this.xmppProblem) throw new Error(this.xmppProblem);
    this.component = events;
    return { send: (stanza) => this.stanzas.push(stanza) > 0, close: () => this.stanzas.push("closed") };
  };
}
