import { parseMessage } from "../../sip/message.ts";
import type { Flow } from "../../transport/network.ts";
import { Ring, type Traced } from "./ring.ts";

const CHATTER = /^(OPTIONS|REGISTER|SUBSCRIBE|PUBLISH) /;
const CHATTER_CSEQ = /CSeq: *\d+ +(OPTIONS|REGISTER)\r/y;

/** It runs for every message, so it reads as little as it can. */
function isChatter(text: string): boolean {
  if (!text.startsWith("SIP/")) return CHATTER.test(text);
  CHATTER_CSEQ.lastIndex = Math.max(0, text.indexOf("CSeq:"));
  return CHATTER_CSEQ.test(text);
}

/** A digest lets a password be guessed, and an SRTP key opens the audio. Stars keep the length, which the body needs. */
export function masked(text: string): string {
  const stars = (_: string, kept: string, secret: string): string => kept + "*".repeat(secret.length);
  return text
    .replace(/^(?:proxy-)?authorization[ \t]*:.*(?:\r?\n[ \t].*)*/gim, (header) =>
      /^[^:]*:\s*digest\b/i.test(header)
        ? header.replace(/(\bresponse\s*=\s*"?)([^",\s]*)/gi, stars)
        : header.replace(/(:\s*\S+\s+)(\S+)/, stars),
    )
    .replace(/^a=(?:crypto|key-mgmt):.*/gm, (line) => line.replace(/(inline:|mikey )([^|;\s]+)/g, stars))
    .replace(/(sips?:[^\s:@<>]+:)([^\s:@<>;]+)(?=@)/gi, stars);
}

/** The latest SIP messages, in memory only. Registrations and keepalives have a ring of their own, so that they push out no call. */
export class Trace {
  private readonly calls = new Ring(2 << 20);
  private readonly chatter = new Ring(256 << 10);
  private lastId = 0;

  constructor(private readonly wall: () => number) {}

  add(isSent: boolean, flow: Flow, text: string): void {
    if (text.length > 4 && text.length <= 65_535)
      (isChatter(text) ? this.chatter : this.calls).add(++this.lastId, this.wall(), isSent, flow, text);
  }

  /** The latest `limit` that came after an id and hold some text, oldest first. What is masked is not searched. */
  read(afterId: number, needle: string, limit: number): Traced[] {
    return [...this.calls.read(afterId, needle), ...this.chatter.read(afterId, needle)]
      .sort((a, b) => b.id - a.id)
      .values()
      .map((each) => ({ ...each, text: masked(each.text) }))
      .filter(({ text }) => text.includes(needle))
      .take(limit)
      .toArray()
      .reverse();
  }

  ofCall(callId: string, limit: number): Traced[] {
    return callId === ""
      ? []
      : this.read(0, callId, Number.POSITIVE_INFINITY)
          .filter(({ text }) => parseMessage(text).callId.slice(0, 256) === callId)
          .slice(0, limit);
  }
}
