/** As much of SDP (RFC 8866) as a media relay and the voicemail need. Every other line stays as it came. */
import { type Ip, parseIp } from "./ip.ts";

export interface MediaDescription {
  readonly isAudio: boolean;
  /** Whether it goes in datagrams, and has not been turned down with port 0. */
  readonly isRelayable: boolean;
  /** Undefined for a host name. */
  readonly address: Ip | undefined;
  readonly port: number;
  readonly rtcpPort: number;
  /** Of its first format. */
  readonly clockRate: number;
  /** RFC 3264 §8.4: it does not flow both ways. */
  readonly isHeld: boolean;
  readonly direction: string;
}

export interface Sdp {
  readonly media: readonly MediaDescription[];
  /** The lines of each of those. */
  readonly sections: readonly (readonly string[])[];
  /** The whole body, with each stream that has a port moved to that port of `address`. */
  rewrite(address: Ip, ports: readonly (number | undefined)[]): string;
}

/** Finds it inside a multipart body too. */
const DESCRIPTION = /^v=0[ \t]*\r?\n(?:[a-z]=[^\n]*(?:\n|$)|\r?\n(?=[a-z]=))*/m;
/** With these the ends would look for a way round the relay. */
const ICE = /^a=(candidate|remote-candidates|end-of-candidates|ice-[\w-]+|altc)\b/;

const valueIn = (lines: readonly string[], pattern: RegExp): string | undefined =>
  lines.map((line) => pattern.exec(line)?.[1]).find((value) => value !== undefined);

const CONNECTION = /^c=IN\s+IP[46]\s+([^\s/]+)/;
const DIRECTION = /^a=(sendrecv|sendonly|recvonly|inactive)\s*$/;
const isConnection = (line: string): boolean => line.startsWith("c=");
const isBlackHole = (address: string | undefined): boolean => parseIp(address ?? "")?.text === "0.0.0.0";

function describe(session: readonly string[], lines: readonly string[]): MediaDescription {
  const [kind, portText = "", protocol = "", format] = (lines[0] ?? "").slice(2).trim().split(/\s+/);
  const address = CONNECTION.exec([...lines, ...session].find(isConnection) ?? "")?.[1];
  const direction = valueIn(lines, DIRECTION) ?? valueIn(session, DIRECTION) ?? "sendrecv";
  const port = /^\d{1,5}$/.test(portText) ? Number(portText) : 0;
  const rtcpPort = Number(valueIn(lines, /^a=rtcp:(\d{1,5})\b/) ?? port + 1);
  const mapping = lines.find((line) => line.startsWith(`a=rtpmap:${format} `));
  return {
    isAudio: kind === "audio",
    isRelayable: port > 0 && port <= 65535 && /^(rtp|udp)/i.test(protocol),
    address: parseIp(address ?? ""),
    port,
    rtcpPort: rtcpPort <= 65535 ? rtcpPort : 0,
    clockRate: Number(/\/(\d{1,6})\b/.exec(mapping ?? "")?.[1] ?? 8000),
    direction,
    isHeld: isBlackHole(address) || direction !== "sendrecv",
  };
}

/** RFC 8866 §5: c= comes after m= and i=. */
function withConnection(lines: readonly string[], connection: string | undefined): readonly string[] {
  if (connection === undefined || lines.some(isConnection)) return lines;
  return lines.toSpliced(lines[1]?.startsWith("i=") ? 2 : 1, 0, connection);
}

export function parseSdp(body: string): Sdp | undefined {
  const found = DESCRIPTION.exec(body);
  if (!found) return undefined;
  const [session = [], ...sections] = found[0].split(/^(?=m=)/m).map((part) => part.split(/\r?\n/).filter(Boolean));
  const media = sections.map((lines) => describe(session, lines));

  function rewrite(address: Ip, ports: readonly (number | undefined)[]): string {
    const connection = `c=IN IP${address.v6 ? 6 : 4} ${address.text}`;
    const moved = (lines: readonly string[], port = 0): string[] =>
      lines.flatMap((line) => {
        if (isConnection(line)) return isBlackHole(CONNECTION.exec(line)?.[1]) ? line : connection;
        if (line.startsWith("m=")) return line.replace(/^m=\s*(\S+)\s+\d+/, `m=$1 ${port}`);
        if (line.startsWith("a=rtcp:")) return `a=rtcp:${port + 1}`;
        return ICE.test(line) ? [] : line;
      });
    const original = session.find(isConnection);
    const rewritten = sections.map((lines, index) => {
      const port = ports[index];
      if (port !== undefined) return moved(lines, port);
      // A stream that stays where it is must not inherit the relay's address.
      return media[index]?.port === 0 ? lines : withConnection(lines, original);
    });
    const { index = 0, 0: whole = "" } = found ?? {};
    const text = [moved(session), ...rewritten].flat().join("\r\n");
    return `${body.slice(0, index)}${text}\r\n${body.slice(index + whole.length)}`;
  }

  return { media, sections, rewrite };
}
