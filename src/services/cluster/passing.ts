/**
 * SIP between nodes. One node has all the state of a call, and marks its branches, tags and Record-Route. Another only
 * lends it a socket, or hands over what has arrived in the wrong place, as it does with an anycast address.
 */
import type { Timers } from "../../base/timers.ts";
import type { Channels } from "../../guard/limits/channels.ts";
import type { Core } from "../../proxy/core.ts";
import { handle } from "../../proxy/receive.ts";
import type { Ip } from "../../sip/ip.ts";
import { type Message, parseMessage } from "../../sip/message.ts";
import { Header } from "../../sip/table.ts";
import { MAGIC_COOKIE } from "../../sip/via.ts";
import { serverKey } from "../../transaction/matching.ts";
import { knows } from "../../transaction/table.ts";
import { formatFlow, heldBy, restoreFlow } from "../../transport/flows.ts";
import { isInside } from "../../transport/inside.ts";
import { markedIn, type Neighbours } from "../../transport/neighbours.ts";
import { type Flow, isReliable, type Listener, type OnFailure, type Transport } from "../../transport/network.ts";
import type { Sockets } from "../../transport/sockets.ts";
import type { Directory, Node } from "./directory.ts";
import { Tunnel } from "./tunnel.ts";

export type Wires = Pick<Sockets, keyof Core["network"] | "sendDatagram" | "deliver" | "intercept">;

/** The first letter of what goes through the tunnel. A line with the flow follows, and then the message. */
const Errand = { Send: "S", Receive: "R", Offer: "O", FreeLine: "F" } as const;

/** A tag that a peer has made may look marked by chance, but hardly with the id of a node. */
function ownerOf(message: Message): string | undefined {
  if (message.status) return markedIn(message.branch, MAGIC_COOKIE.length);
  if (!message.toTag) return undefined;
  return /^[^>]*;node=(\w+)/.exec(message.header(Header.Route) ?? "")?.[1] ?? markedIn(message.toTag);
}

const knowsInvite = ({ transactions, config }: Core, request: Message): boolean =>
  knows(transactions, serverKey(request, "INVITE", config));

export class Passing implements Neighbours {
  readonly self: string;
  private box: { readonly core: Core; readonly channels: Channels } | undefined;
  private tunnel: Tunnel | undefined;
  /** So that nothing goes round twice. */
  private isHandedOver = false;

  constructor(
    private readonly directory: Directory,
    private readonly network: Wires,
  ) {
    this.self = directory.self.id;
  }

  start(core: Core, channels: Channels, timers: Timers): void {
    const { directory, network } = this;
    const tunnel = new Tunnel({ directory, network, timers, deliver: (text) => this.perform(text) });
    [this.box, this.tunnel] = [{ core, channels }, tunnel];
    network.intercept = (text, flow) => tunnel.receive(text, flow);
    core.passOn = (message, source) => this.passOn(core, message, source);
  }

  find(id: string): Node | undefined {
    return this.directory.nodes.get(id);
  }

  listenerAt(host: string, port: number, transport?: Transport): Listener | undefined {
    return this.directory.listenerAt(host, port, transport);
  }

  unicastOn(flow: Flow): Ip {
    const isShared = !isInside(flow) && this.listenerAt(flow.local.text, flow.listener.port);
    return (isShared && this.network.sourceAddress(flow.remote)) || flow.local;
  }

  /** Over UDP the transaction sends again by itself. */
  send(flow: Flow, text: string, onFailure?: OnFailure): void {
    const node = flow.listener.holder as Node;
    const done = (refusal: string): void => void (refusal && onFailure?.(refusal));
    const asks = isReliable(flow) || !node.isReachable;
    this.tunnel?.send(node, `${Errand.Send}${formatFlow(flow)}\n${text}`, asks ? done : undefined);
  }

  /** Asks these nodes in turn, until one has ended a call on the trunk. Says whether any can be asked. */
  freeLine(ids: readonly string[], trunk: string): boolean {
    const [node, ...others] = ids.flatMap((id) => this.find(id) ?? []).filter(({ isReachable }) => isReachable);
    const next = (refusal: string): void =>
      void (
        refusal &&
        this.freeLine(
          others.map(({ id }) => id),
          trunk,
        )
      );
    if (node) this.tunnel?.send(node, `${Errand.FreeLine}${trunk}\n`, next);
    return node !== undefined;
  }

  private passOn(core: Core, message: Message, source: Flow): boolean {
    if (this.isHandedOver || isInside(source)) return false;
    const owner = ownerOf(message);
    const node = owner === undefined ? undefined : this.find(owner);
    const asText = (errand: string): string => `${errand}${heldBy(formatFlow(source), this.self)}\n${message.text}`;
    if (node?.isReachable) {
      this.tunnel?.send(node, asText(Errand.Receive), isReliable(source) ? () => {} : undefined);
      return true;
    }
    // These two carry the caller's own branch, so nothing says whose they are.
    const { method, status } = message;
    if (owner === this.self || status || (method !== "CANCEL" && method !== "ACK") || knowsInvite(core, message))
      return false;
    const others = [...this.directory.nodes.values()].filter(({ isReachable }) => isReachable);
    let refusals = 0;
    const answered = (refusal: string): void =>
      void (refusal && ++refusals === others.length && handle(core, message, source));
    for (const other of others)
      this.tunnel?.send(other, asText(Errand.Offer), method === "CANCEL" ? answered : undefined);
    return method === "CANCEL" && others.length > 0;
  }

  private perform(errand: string): string {
    const { network, box } = this;
    const [kind, line, text] = [
      errand[0],
      errand.slice(1, errand.indexOf("\n")),
      errand.slice(errand.indexOf("\n") + 1),
    ];
    if (kind === Errand.FreeLine) return box?.channels.freeHere(line) ? "" : "it has no such call";
    const flow = restoreFlow(network, line);
    if (!flow || !box) return "its node has no way to it";
    if (kind === Errand.Send) {
      if (isReliable(flow) && !network.isConnected(flow)) return "its connection has closed";
      network.send(flow, text);
      return "";
    }
    const message = parseMessage(text);
    if (kind === Errand.Offer && !knowsInvite(box.core, message)) return "it is not known here";
    this.isHandedOver = true;
    try {
      network.deliver(message, flow);
    } finally {
      this.isHandedOver = false;
    }
    return "";
  }
}
