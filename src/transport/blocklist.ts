import { ExpiringMap } from "../base/expiring-map.ts";
import { type Flow, peerOf } from "./network.ts";

const BLOCKED_MS = 60_000;
const MAX_BLOCKED = 4096;

interface Entry {
  readonly flow: Flow;
  readonly until: number;
  readonly isBarred: boolean;
}

/** Peers that have lately failed. They are tried last, and so never kept from a call, unless a script has them barred. */
export class Blocklist {
  private readonly peers: ExpiringMap<string, Entry>;

  constructor(private readonly now: () => number) {
    this.peers = new ExpiringMap(MAX_BLOCKED, now);
  }

  add(flow: Flow, ms = BLOCKED_MS, isBarred = false): void {
    this.peers.set(peerOf(flow), { flow, until: this.now() + ms, isBarred }, ms);
  }

  delete(flow: Flow): void {
    if (!this.peers.isEmpty) this.peers.delete(peerOf(flow));
  }

  has(flow: Flow): boolean {
    return !this.peers.isEmpty && this.peers.get(peerOf(flow)) !== undefined;
  }

  bars(flow: Flow): boolean {
    return this.peers.get(peerOf(flow))?.isBarred === true;
  }

  list(): Entry[] {
    return this.peers.values();
  }
}
