import { Failure } from "../../base/failure.ts";
import type { Dialog } from "../../proxy/dialog.ts";
import { type Ip, parseIp } from "../../sip/ip.ts";
import type { Sdp } from "../../sip/sdp.ts";
import type { RtpPeer } from "../../transport/rtp.ts";
import type { Topology } from "../nat/topology.ts";
import { peerFor, type Side } from "./aiming.ts";
import type { PortPool } from "./ports.ts";

export type Role = "caller" | "callee";

const ROLES = ["caller", "callee"] as const;
export const MAX_STREAMS = 4;

type SavedPeer = Omit<RtpPeer, "address" | "signalled"> & { readonly address: string; readonly signalled: string };

/** The relay's end that faces one party. */
interface End {
  readonly local: string;
  readonly port: number;
  readonly peer?: SavedPeer;
  readonly isHeld?: boolean;
}

interface Stream extends Readonly<Record<Role, End>> {
  readonly isAudio: boolean;
}

/** By the place of their m= line. It is plain data, and part of a stored dialog. A change replaces it. */
export type Streams = readonly (Stream | null)[];

export const otherRole = (role: Role): Role => (role === "caller" ? "callee" : "caller");

const ipOf = (text: string): Ip => parseIp(text) as Ip;

/** The relayed streams of one branch, and then of its call. Offers and answers are treated alike, so either side may offer. */
export class Session {
  streams: Streams = [];
  private isClosed = false;

  constructor(
    private readonly pool: PortPool,
    private readonly topology: Topology,
    readonly sides: Record<Role, Side>,
  ) {}

  /** Takes up the ports that a call had before a restart. Throws a Failure if it cannot. */
  resume(saved: Streams): void {
    for (const stream of saved) {
      this.streams = [...this.streams, stream && this.open(stream.isAudio, (role) => this.reclaim(stream[role]))];
    }
    this.restore(saved);
  }

  /** Aims the relay by one party's SDP, and returns the body for the other. Throws a Failure when no port is free. */
  pass(from: Role, sdp: Sdp): string | undefined {
    if (this.isClosed) return undefined;
    const ports = sdp.media.map((media, index) => {
      if (!media.isRelayable || index >= MAX_STREAMS) return undefined;
      const stream = this.streams[index] ?? this.open(media.isAudio, (role) => this.take(role));
      const { address, signalled, ...rest } = peerFor(media, this.sides[from], this.topology);
      // RFC 2543's hold names no address, and the old one is good again afterwards.
      const peer =
        media.address?.text === "0.0.0.0"
          ? stream[from].peer
          : { ...rest, address: address.text, signalled: signalled.text };
      this.set(index, { ...stream, [from]: { ...stream[from], peer, isHeld: media.isHeld } });
      return stream[otherRole(from)].port;
    });
    return sdp.rewrite(this.topology.mediaAddress(this.sides[otherRole(from)].flow).advertised, ports);
  }

  /** Goes back to an earlier state, as when an offer is turned down. Streams that were opened since stay open. */
  restore(earlier: Streams): void {
    for (const [index, stream] of earlier.entries()) if (stream && !this.isClosed) this.set(index, stream);
  }

  get isHeld(): boolean {
    const audio = this.streams.filter((stream) => stream?.isAudio);
    return audio.length === 0 || audio.some((stream) => stream?.caller.isHeld || stream?.callee.isHeld);
  }

  get packets(): number {
    return this.ends().reduce((sum, { port }) => sum + this.pool.rtp.report(port).packets, 0);
  }

  quality(): Dialog["quality"] {
    const reports = this.ends((stream) => stream.isAudio)
      .map(({ port }) => this.pool.rtp.report(port))
      .filter(({ expected }) => expected > 0);
    if (reports.length === 0) return undefined;
    const worst = (figures: number[]): number => Number(Math.max(...figures).toFixed(1));
    return {
      loss: worst(reports.map(({ lost, expected }) => (100 * lost) / expected)),
      jitter: worst(reports.map(({ jitter }) => jitter)),
    };
  }

  close(): void {
    for (const { port } of this.ends()) this.pool.release(port);
    this.streams = [];
    this.isClosed = true;
  }

  private ends(wanted: (stream: Stream) => boolean = () => true): End[] {
    return this.streams.flatMap((stream) => (stream && wanted(stream) ? [stream.caller, stream.callee] : []));
  }

  private take(role: Role): End {
    const { local } = this.topology.mediaAddress(this.sides[role].flow);
    return { local: local.text, port: this.pool.take(local) };
  }

  private reclaim(end: End): End {
    if (!this.pool.claim(ipOf(end.local), end.port)) throw new Failure(`port ${end.port} is in use`);
    return end;
  }

  private open(isAudio: boolean, endFor: (role: Role) => End): Stream {
    const caller = endFor("caller");
    try {
      const callee = endFor("callee");
      this.pool.rtp.join(caller.port, callee.port);
      return { isAudio, caller, callee };
    } catch (error) {
      this.pool.release(caller.port);
      throw error;
    }
  }

  private set(index: number, stream: Stream): void {
    const length = Math.max(this.streams.length, index + 1);
    this.streams = Array.from({ length }, (_, at) => (at === index ? stream : (this.streams[at] ?? null)));
    for (const { port, peer } of ROLES.map((role) => stream[role])) {
      if (peer) this.pool.rtp.aim(port, { ...peer, address: ipOf(peer.address), signalled: ipOf(peer.signalled) });
    }
  }
}
