/** Who the nodes are. Each writes its own entry into the shared configuration, so all know each other while NATS is down. */
import { randomBytes } from "node:crypto";
import { type Ip, isLoopback, isWildcard, parseIp } from "../../sip/ip.ts";
import { type Collection, openCollection } from "../../store/collection.ts";
import type { Database } from "../../store/database.ts";
import { type Holder, NODE_ID_LENGTH } from "../../transport/neighbours.ts";
import type { Listener, Transport } from "../../transport/network.ts";
import { randomHex } from "../settings/values.ts";

export interface Identity {
  readonly id: string;
  /** What it seals its datagrams with. */
  readonly key: string;
}

interface Entry extends Identity {
  /** Only on the row that says which node this is, and is not shared. */
  readonly isOwn?: true;
  readonly name: string;
  readonly listeners: readonly (readonly [Transport, address: string, port: number])[];
  readonly publicAddress?: string | undefined;
}

const OWN = "(own)";
export const MAX_NODES = 32;
const MAX_LISTENERS = 48;

export class Node implements Holder, Identity {
  isReachable = false;
  key = "";
  name = "";
  publicAddress: Ip | undefined;
  listeners: readonly Listener[] = [];

  constructor(readonly id: string) {}

  update({ key, name, listeners, publicAddress }: Entry): void {
    Object.assign(this, { key, name, publicAddress: parseIp(publicAddress ?? "") });
    this.listeners = listeners.flatMap(([transport, address, port]) => {
      const ip = parseIp(address);
      return ip ? { index: -1, transport, ip, port, holder: this } : [];
    });
  }
}

/** One for each address, with those of loopback last. */
function spelledOut(listeners: readonly Listener[], addresses: readonly Ip[]): Entry["listeners"] {
  const usable = addresses.filter(({ text }) => !text.startsWith("fe80:"));
  return listeners
    .flatMap((listener) =>
      isWildcard(listener.ip)
        ? usable.filter(({ v6 }) => v6 === listener.ip.v6).map((ip) => ({ ...listener, ip }))
        : listener,
    )
    .sort((a, b) => Number(isLoopback(a.ip)) - Number(isLoopback(b.ip)))
    .slice(0, MAX_LISTENERS)
    .map(({ transport, ip, port }) => [transport, ip.text, port]);
}

const newIdentity = (): Entry => ({
  id: randomHex(NODE_ID_LENGTH / 2),
  key: randomBytes(32).toString("base64url"),
  isOwn: true,
  name: "",
  listeners: [],
});

export class Directory {
  readonly self: Node;
  /** The others, by id. */
  readonly nodes = new Map<string, Node>();
  onForgotten: ((id: string) => void) | undefined;
  private byHost = new Map<string, Listener[]>();

  private constructor(
    private readonly entries: Collection<Entry>,
    own: Entry,
  ) {
    this.self = new Node(own.id);
    this.self.update(own);
    entries.onChange(() => this.index());
    this.index();
  }

  static async open(database: Database): Promise<Directory> {
    const keyOf = ({ id, isOwn }: Entry): string => (isOwn ? OWN : id);
    const entries = await openCollection(database, { table: "nodes", noun: "node", max: MAX_NODES + 1, keyOf });
    const own = entries.find(OWN) ?? newIdentity();
    // On a disk that takes nothing, it must still start.
    if (!entries.find(OWN)) await entries.put(() => own).catch(() => {});
    return new Directory(entries, own);
  }

  /** Writes this node's entry, unless that is as it should be. */
  async announce(
    name: string,
    listeners: readonly Listener[],
    addresses: readonly Ip[],
    publicAddress?: Ip,
  ): Promise<void> {
    const { id, key } = this.self;
    const entry = { id, key, name, listeners: spelledOut(listeners, addresses), publicAddress: publicAddress?.text };
    if (Bun.deepEquals(entry, this.entries.find(id)) && this.self.name === name) return;
    this.self.update(entry);
    if (!Bun.deepEquals(entry, this.entries.find(id))) await this.entries.put(() => entry);
  }

  /** For a node that has been started from a copy of another's data directory. It applies from the next start. */
  async renewIdentity(): Promise<void> {
    await this.entries.put(newIdentity);
  }

  forget(id: string): Promise<unknown> {
    return this.entries.remove(id);
  }

  listenerAt(host: string, port: number, transport?: Transport): Listener | undefined {
    const all = this.byHost.get(parseIp(host)?.text ?? "");
    return all?.find((each) => (!port || each.port === port) && (!transport || each.transport === transport));
  }

  private index(): void {
    for (const entry of this.entries.list())
      if (entry.id !== this.self.id && !entry.isOwn)
        this.nodes.getOrInsertComputed(entry.id, (id) => new Node(id)).update(entry);
    for (const [id, node] of this.nodes) {
      if (this.entries.find(id)) continue;
      node.isReachable = false;
      this.nodes.delete(id);
      this.onForgotten?.(id);
    }
    this.byHost = new Map();
    for (const { listeners, publicAddress } of this.nodes.values())
      for (const listener of listeners)
        for (const ip of publicAddress ? [listener.ip, publicAddress] : [listener.ip])
          this.byHost.getOrInsert(ip.text, []).push(listener);
  }
}
