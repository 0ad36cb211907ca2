import { createKeyedHash, type KeyedHash, type Random } from "../base/keyed-hash.ts";
import type { Ip } from "../sip/ip.ts";
import type { Message } from "../sip/message.ts";
import { Header } from "../sip/table.ts";
import { MAGIC_COOKIE } from "../sip/via.ts";
import { transactionId } from "../transaction/matching.ts";
import { markOf } from "../transport/neighbours.ts";
import type { Flow } from "../transport/network.ts";

/** Where the responses to a request went, as far as its next Via does not tell. */
export interface ReturnPath {
  readonly listener: number;
  readonly port: number;
  readonly stateless: boolean;
}

/**
 * The branches and tags that the box makes, and knows again.
 *
 * A branch reads `z9hG4bK LOOP . SEAL . LISTENER . PORT . MODE . SERIAL`. LOOP stands for what the request was routed by
 * (RFC 5393 §4.2). MODE is s for stateless or t for a transaction. SEAL binds listener, port and mode to the sender's
 * address, so a response without a transaction is only ever passed to where a request came from.
 */
export class Signatures {
  private readonly hash: KeyedHash;
  private readonly prefix: string;
  private readonly tagPrefix: string;
  private readonly lastSealed: Partial<Record<"s" | "t", { flow: Flow; text: string }>> = {};
  private serial = 0;

  /** In a cluster, each branch has the mark of its `node` after the cookie, and each tag begins with it. */
  constructor(random: Random, node?: string) {
    this.prefix = node ? markOf(node) : "";
    this.hash = createKeyedHash(random(8));
    this.tagPrefix = `${this.prefix}${random(5).toString("hex")}.`;
  }

  loopMark(request: Message, source: Flow): string {
    const routing = `${source.listener.port} ${request.target} ${request.lines(Header.Route)}`;
    return `${MAGIC_COOKIE}${this.prefix}${this.mark(routing)}.`;
  }

  branch(loopMark: string, back: Flow): string {
    return `${loopMark}${this.sealed(back, "t")}${(this.serial++).toString(36)}`;
  }

  /** The same for a request, its retransmissions and its CANCEL (RFC 3261 §16.11). */
  statelessBranch(loopMark: string, back: Flow, request: Message): string {
    return `${loopMark}${this.sealed(back, "s")}${this.hash(transactionId(request)).toString(36)}`;
  }

  /** Undefined unless the box made this branch for a request from `sender`. */
  returnPath(branch: string, sender: Ip): ReturnPath | undefined {
    const [, seal, listener, port, mode] = branch.split(".");
    if (seal !== this.hash(`${sender.text} ${listener}.${port}.${mode}.`).toString(36)) return undefined;
    return { listener: Number(listener), port: Number(port), stateless: mode === "s" };
  }

  /** For a request that starts here. */
  unique(): string {
    const serial = (this.serial++).toString(36);
    return `${this.prefix}${this.mark(serial)}${this.mark(`${serial}.`)}-${serial}`;
  }

  toTag(request: Message): string {
    return this.tagPrefix + this.mark(request.callId + request.fromTag);
  }

  isOwnTag(tag: string): boolean {
    return tag.startsWith(this.tagPrefix);
  }

  /** 31 bits stay an integer, which is written far faster. A seal has all 32. */
  private mark(text: string): string {
    return (this.hash(text) >>> 1).toString(36);
  }

  /** The middle of a branch. Requests tend to come in runs from one sender, so the last is remembered. */
  private sealed(back: Flow, mode: "s" | "t"): string {
    const last = this.lastSealed[mode];
    if (last?.flow.remote === back.remote && last.flow.port === back.port && last.flow.listener === back.listener) {
      return last.text;
    }
    const rest = `${back.listener.index}.${back.port}.${mode}.`;
    const text = `${this.hash(`${back.remote.text} ${rest}`).toString(36)}.${rest}`;
    this.lastSealed[mode] = { flow: back, text };
    return text;
  }
}
