import { ExpiringMap } from "../base/expiring-map.ts";
import { type Flow, peerOf } from "./network.ts";

const BLOCKED_MS = 60_000;
const MAX_BLOCKED = 4096;

/** Peers that have lately failed. They are tried last, and so never kept from a call that has nowhere else to go. */
export class Blocklist {
  private readonly peers: ExpiringMap<string, true>;

  constructor(now: () => number) {
    this.peers = new ExpiringMap(MAX_BLOCKED, now);
  }

  add(flow: Flow): void {
    this.peers.set(peerOf(flow), true, BLOCKED_MS);
  }

  delete(flow: Flow): void {
    if (!this.peers.isEmpty) this.peers.delete(peerOf(flow));
  }

  has(flow: Flow): boolean {
    return !this.peers.isEmpty && this.peers.get(peerOf(flow)) === true;
  }
}
