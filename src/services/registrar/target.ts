import type { Target } from "../../proxy/draft.ts";
import { parseIp } from "../../sip/ip.ts";
import { formatUri, parseUri } from "../../sip/uri.ts";
import { DEFAULT_PORT } from "../../sip/via.ts";
import { findListener, flowTo, restoreFlow } from "../../transport/flows.ts";
import { type Flow, isReliable, type Network } from "../../transport/network.ts";
import type { Binding } from "./binding.ts";

/** RFC 3261 §19.1.5. A Contact's headers are never obeyed: a Route among them could send a call anywhere. */
function requestUri(contact: string): string {
  const uri = contact.includes("?") ? parseUri(contact) : undefined;
  return uri ? formatUri({ ...uri, headers: "" }) : contact;
}

function leadsTo(received: string, flow: Flow): boolean {
  const uri = parseUri(received);
  return uri !== undefined && parseIp(uri.host)?.text === flow.remote.text && (uri.port || DEFAULT_PORT) === flow.port;
}

/** Whether the way that the REGISTER came is the way back. It is not when another server has passed it on. */
function returnsBy(flow: Flow, { contact, path, received, behindNat }: Binding): boolean {
  if (path || !/^sips?:/i.test(contact)) return false;
  return received ? leadsTo(received, flow) : behindNat || isReliable(flow);
}

export function bindingTarget(network: Network, binding: Binding): Target {
  const { source, socket, behindNat } = binding;
  const flow = source && !socket ? restoreFlow(network, source) : undefined;
  if (!flow?.listener.holder) return targetOver(network, binding, flow);
  // Another node is used only where it has to be, so that few calls depend on two.
  const direct = targetOver(network, binding, flowTo(network, flow.listener.transport, flow.remote, flow.port));
  if (!flow.listener.holder.isReachable || !returnsBy(flow, binding)) return direct;
  // Only that node knows whether the connection is still open.
  return { ...direct, flow, fallback: isReliable(flow) && !behindNat ? direct : undefined };
}

function targetOver(network: Network, binding: Binding, flow: Flow | undefined): Target {
  const { contact, socket, path, received, q, flags, account } = binding;
  return {
    uri: requestUri(contact),
    // With a Path, NAT is the business of the proxy next to the phone.
    nextHop: (!path && received) || undefined,
    path: path || undefined,
    flow: flow && returnsBy(flow, binding) ? flow : undefined,
    near: socket ? findListener(network, socket) : flow?.listener,
    q,
    flags,
    ruid: binding.id,
    instance: binding.instance || undefined,
    isBinding: true,
    callee: account,
    behindNat: binding.behindNat && !path,
  };
}
