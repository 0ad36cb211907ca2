/** When a peer gets on the blocklist, and what that does. */
import type { Message } from "../sip/message.ts";
import { methodBit } from "../sip/methods.ts";
import type { Flow } from "../transport/network.ts";
import { configOf } from "./config.ts";
import type { Core } from "./core.ts";
import type { Exchange } from "./exchange.ts";

export function noteUnheard(core: Core, exchange: Exchange, flow: Flow, hasTimedOut: boolean): void {
  const { barsPeers, barSeconds, barringMethods } = configOf(core, exchange);
  const bars = barsPeers && (!hasTimedOut || (barringMethods & methodBit(exchange.request.method)) !== 0);
  core.network.blocklist.add(flow, barSeconds * 1000, bars);
}

export function note503(core: Core, exchange: Exchange, flow: Flow, response: Message): void {
  const { barsPeers, barsOn503, bar503Seconds, bar503Least, bar503Most } = configOf(core, exchange);
  if (!barsPeers || !barsOn503) return;
  const asked = Number.parseInt(response.header("retry-after") ?? "", 10);
  const seconds = Number.isNaN(asked) ? bar503Seconds : Math.min(bar503Most, Math.max(bar503Least, asked));
  if (seconds > 0) core.network.blocklist.add(flow, seconds * 1000, true);
}

/** A trunk is always tried: the call may be an emergency. */
export function isBarred(core: Core, exchange: Exchange, flow: Flow): boolean {
  const { barsPeers, barredMethods } = configOf(core, exchange);
  if (!barsPeers || !(barredMethods & methodBit(exchange.request.method))) return false;
  return core.network.blocklist.bars(flow) && core.gate.trunkAt(flow, exchange) === undefined;
}
