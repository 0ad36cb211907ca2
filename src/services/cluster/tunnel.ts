/**
 * Datagrams from node to node, between their UDP sockets for SIP, so that no call needs NATS. Each is sealed with AES-GCM.
 *
 * One reads MAGIC SENDER RUN THEIR-RUN SERIAL, and then KIND and a text under the seal. A run is random for each start,
 * and is learnt from the answer to a ping, so nothing from before either's restart can be played again.
 */
import { createCipheriv, createDecipheriv, createHash, randomBytes } from "node:crypto";
import { Alarm, type Timers } from "../../base/timers.ts";
import { flowTo } from "../../transport/flows.ts";
import { NODE_ID_LENGTH } from "../../transport/neighbours.ts";
import type { Flow, Listener, Network } from "../../transport/network.ts";
import type { Directory, Identity, Node } from "./directory.ts";

/** The answer is empty for yes, and else says why not. */
export type Answered = (refusal: string) => void;

interface Needs {
  readonly directory: Directory;
  readonly network: Network & { sendDatagram(flow: Flow, bytes: string): void };
  readonly timers: Timers;
  /** Gives the refusal, or nothing. */
  deliver(text: string): string;
}

const MAGIC = "\x7fRF1";
const PART = 6;
const HEADER = MAGIC.length + NODE_ID_LENGTH + 3 * PART;
const TAG = 16;
const MAX_TEXT = 65_507 - HEADER - TAG - 1;
const Kind = { Ping: "P", Question: "Q", Note: "N", Answer: "A" } as const;

const PING_MS = 1000;
const SILENCE_MS = 3500;
/** The waits after each try of a question. */
const WAITS_MS = [100, 200, 400, 800];
const MAX_QUESTIONS = 4096;
const MAX_PATHS = 8;
/** So many of a node's latest serials are told from repeats. */
const WINDOW = 16_384;

export const UNREACHABLE = "the node that holds it does not answer";

const keyFor = ({ key }: Identity, run: string): Buffer =>
  createHash("sha256")
    .update(key + run, "latin1")
    .digest();

class Path {
  private readonly serials = new Float64Array(WINDOW);
  heardAt = 0;

  constructor(
    public flow: Flow,
    readonly run: string,
    readonly key: Buffer,
  ) {}

  isNew(serial: number): boolean {
    if (serial <= (this.serials[serial % WINDOW] ?? 0)) return false;
    this.serials[serial % WINDOW] = serial;
    return true;
  }
}

interface Question {
  readonly node: Node;
  readonly alarm: Alarm;
  answered(text: string, run: string): void;
}

export class Tunnel {
  private readonly run = randomBytes(PART).toString("latin1");
  private readonly key: Buffer;
  private readonly paths = new WeakMap<Node, Path>();
  private readonly pingedAt = new WeakMap<Node, number>();
  private readonly questions = new Map<number, Question>();
  private serial = 0;

  constructor(private readonly needs: Needs) {
    this.key = keyFor(needs.directory.self, this.run);
    const alarm = needs.timers.after(0, () => {
      for (const node of needs.directory.nodes.values()) this.ping(node);
      needs.timers.arm(alarm, PING_MS);
    });
  }

  /** With `done`, it is sent again until the node answers. That is never called at once. */
  send(node: Node, text: string, done?: Answered): void {
    const fits = text.length <= MAX_TEXT;
    const path = fits && node.isReachable && this.paths.get(node);
    if (!done) {
      if (path) this.needs.network.sendDatagram(path.flow, this.seal(path.run, Kind.Note + text));
      return;
    }
    const refuse = (): void => done(fits ? UNREACHABLE : "it is too large to go between nodes");
    if (!path || this.questions.size >= MAX_QUESTIONS) this.needs.timers.after(0, refuse);
    else this.ask(node, path.flow, this.seal(path.run, Kind.Question + text), WAITS_MS, done, refuse);
  }

  /** Says whether it was the tunnel's. */
  receive(datagram: string, flow: Flow): boolean {
    if (!datagram.startsWith(MAGIC) || flow.listener.transport !== "udp") return false;
    const part = (index: number): string => datagram.slice(HEADER - (3 - index) * PART, HEADER - (2 - index) * PART);
    const [node, run] = [this.needs.directory.nodes.get(datagram.slice(MAGIC.length, HEADER - 3 * PART)), part(0)];
    const known = node && this.paths.get(node);
    const path = known?.run === run ? known : undefined;
    const plain = node && datagram.length > HEADER + TAG && this.open(datagram, path?.key ?? keyFor(node, run));
    if (!plain) return true;
    const [kind, text, serial] = [plain[0], plain.slice(1), Buffer.from(part(2), "latin1").readUIntBE(0, PART)];
    const answer = (said: string): void =>
      this.needs.network.sendDatagram(flow, this.seal(run, `${Kind.Answer}${serial} ${said}`));
    if (kind === Kind.Ping) {
      // Before the answer, so that it knows this node's run by the time that this one has need of it.
      if (!path) this.ping(node);
      answer("");
    } else if (part(1) !== this.run) return true;
    else if (kind === Kind.Answer) this.answered(node, text, run);
    else if (path) {
      const refusal = path.isNew(serial) ? this.needs.deliver(text) : "";
      if (kind === Kind.Question) answer(refusal);
    }
    return true;
  }

  /** An address that this node has too is anycast, and leads back here. */
  private flowsTo({ listeners }: Node): Flow[] {
    const { network, directory } = this.needs;
    const isOwn = ({ ip, port }: Listener): boolean =>
      directory.self.listeners.some((own) => own.ip.text === ip.text && own.port === port);
    const others = listeners.filter((each) => each.transport === "udp" && !isOwn(each)).slice(0, MAX_PATHS);
    return others.flatMap(({ ip, port }) => flowTo(network, "udp", ip, port) ?? []);
  }

  /** The first of its addresses to answer is used until it falls silent. */
  private ping(node: Node): void {
    const { now } = this.needs.timers.clock;
    if (now() - (this.pingedAt.get(node) ?? -PING_MS) < PING_MS / 20) return;
    this.pingedAt.set(node, now());
    const path = this.paths.get(node);
    const isFresh = (each: Path | undefined, ms: number): boolean => each !== undefined && now() - each.heardAt < ms;
    node.isReachable = isFresh(path, SILENCE_MS);
    for (const flow of path && isFresh(path, 2 * PING_MS) ? [path.flow] : this.flowsTo(node))
      this.ask(node, flow, this.seal("\0".repeat(PART), Kind.Ping), [PING_MS], (_, run) => {
        const old = this.paths.get(node);
        const next = old?.run === run ? old : new Path(flow, run, keyFor(node, run));
        if (!isFresh(next, PING_MS / 2)) next.flow = flow;
        next.heardAt = now();
        this.paths.set(node, next);
        node.isReachable = true;
      });
  }

  /** `datagram` is the one that was sealed last. */
  private ask(
    node: Node,
    flow: Flow,
    datagram: string,
    waits: readonly number[],
    answered: Question["answered"],
    failed?: () => void,
  ): void {
    const { serial, needs } = this;
    const left = [...waits];
    const alarm = new Alarm(() => {
      const wait = left.shift();
      if (wait === undefined) return void (this.questions.delete(serial) && failed?.());
      needs.network.sendDatagram(flow, datagram);
      needs.timers.arm(alarm, wait);
    });
    this.questions.set(serial, { node, alarm, answered });
    alarm.expire();
  }

  private answered(node: Node, text: string, run: string): void {
    const serial = Number.parseInt(text, 10);
    const question = this.questions.get(serial);
    if (question?.node !== node) return;
    this.questions.delete(serial);
    this.needs.timers.cancel(question.alarm);
    question.answered(text.slice(text.indexOf(" ") + 1), run);
  }

  private seal(theirRun: string, plain: string): string {
    const header = Buffer.alloc(HEADER);
    header.latin1Write(MAGIC + this.needs.directory.self.id + this.run + theirRun);
    header.writeUIntBE(++this.serial, HEADER - PART, PART);
    const cipher = createCipheriv("aes-256-gcm", this.key, header.subarray(-2 * PART)).setAAD(header);
    return Buffer.concat([header, cipher.update(plain, "latin1"), cipher.final(), cipher.getAuthTag()]).toString(
      "latin1",
    );
  }

  private open(datagram: string, key: Buffer): string | undefined {
    const bytes = Buffer.from(datagram, "latin1");
    const header = bytes.subarray(0, HEADER);
    const decipher = createDecipheriv("aes-256-gcm", key, header.subarray(-2 * PART));
    const plain = decipher.setAAD(header).setAuthTag(bytes.subarray(-TAG)).update(bytes.subarray(HEADER, -TAG));
    try {
      decipher.final();
      return plain.toString("latin1");
    } catch {
      return undefined;
    }
  }
}
