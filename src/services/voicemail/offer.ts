/** The voicemail's side of offer and answer (RFC 3264). Its peer is always the box's own media relay. */
import type { Sdp } from "../../sip/sdp.ts";
import { LOOPBACK } from "../../transport/inside.ts";
import { MAX_STREAMS } from "../media/session.ts";

export interface Terms {
  /** Which m= line is taken. */
  readonly index: number;
  /** The relay's. 0 where the SDP does not lead there, as on RFC 2543's hold. */
  readonly port: number;
  readonly codec: typeof PCMU | typeof PCMA;
  /** The payload type of keys (RFC 4733), if any. */
  readonly keys: number | undefined;
  /** Ours. */
  readonly direction: string;
}

export const PCMU = 0;
export const PCMA = 8;
export const OFFERED_KEYS = 101;

const OPPOSITE: Readonly<Record<string, string>> = { sendonly: "recvonly", recvonly: "sendonly" };

const wordsOf = (lines: readonly string[]): string[] => (lines[0] ?? "").slice(2).trim().split(/\s+/);

/** Those of the first audio stream that is G.711 in the clear. */
export function termsOf({ media, sections }: Sdp): Terms | undefined {
  return media.slice(0, MAX_STREAMS).flatMap(({ isAudio, isRelayable, address, port, direction }, index): Terms[] => {
    const lines = sections[index] ?? [];
    const [, , protocol = "", ...formats] = wordsOf(lines);
    const codec = formats.map(Number).find((format) => format === PCMU || format === PCMA);
    if (!isAudio || !isRelayable || !/^RTP\/AVPF?$/i.test(protocol) || codec === undefined) return [];
    const keys = lines.map((line) => /^a=rtpmap:(\d{2,3}) +telephone-event\/8000\b/i.exec(line)?.[1]).find(Boolean);
    return [
      {
        index,
        port: address?.text === LOOPBACK.text ? port : 0,
        codec,
        keys: keys === undefined ? undefined : Number(keys),
        direction: OPPOSITE[direction] ?? direction,
      },
    ];
  })[0];
}

function audioLines(
  port: number,
  protocol: string,
  codecs: number[],
  keys: number | undefined,
  direction: string,
): string[] {
  return [
    `m=audio ${port} ${protocol} ${[...codecs, ...(keys === undefined ? [] : [keys])].join(" ")}`,
    ...codecs.map((codec) => `a=rtpmap:${codec} ${codec === PCMU ? "PCMU" : "PCMA"}/8000`),
    ...(keys === undefined ? [] : [`a=rtpmap:${keys} telephone-event/8000`, `a=fmtp:${keys} 0-15`]),
    "a=ptime:20",
    `a=${direction}`,
  ];
}

export const offerLines = (port: number): string[] =>
  audioLines(port, "RTP/AVP", [PCMU, PCMA], OFFERED_KEYS, "sendrecv");

/** Every other stream is turned down. */
export function answerLines({ sections }: Sdp, { index, codec, keys, direction }: Terms, port: number): string[] {
  return sections.flatMap((lines, at) => {
    const [kind, , protocol = "", format] = wordsOf(lines);
    return at === index ? audioLines(port, protocol, [codec], keys, direction) : `m=${kind} 0 ${protocol} ${format}`;
  });
}

export function describe(version: number, lines: readonly string[]): string {
  const address = `IN IP4 ${LOOPBACK.text}`;
  return ["v=0", `o=- 1 ${version} ${address}`, "s=-", `c=${address}`, "t=0 0", ...lines, ""].join("\r\n");
}
