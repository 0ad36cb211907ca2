import { parseIp } from "../../src/sip/ip.ts";
import { flowFrom } from "../../src/transport/flows.ts";
import { parseListenAddress } from "../../src/transport/listen-address.ts";
import { defaultSocketOptions, Sockets } from "../../src/transport/sockets.ts";
import { manualTimers } from "../base/manual-timers.ts";
import { closeLater, Inbox } from "./peers.ts";

/** Real sockets on a manual clock. What they receive goes to `received`, unless `receive` is given. */
export function listen(address, receive = undefined) {
  const { timers, advance } = manualTimers();
  const [received, errors] = [new Inbox(), new Inbox()];
  const sockets = new Sockets(timers, errors.push);
  closeLater(() => sockets.close());
  const add = (text, extra = {}) =>
    sockets.listen({ ...parseListenAddress(text)[0], ...extra }, defaultSocketOptions());
  add(address);
  sockets.start(receive ?? ((message, flow) => received.push({ message, flow })));
  const [listener] = sockets.listeners;
  const flowTo = (remote, port) => flowFrom(sockets, listener, parseIp(remote), port);
  return { sockets, port: listener.port, add, flowTo, received, errors, timers, advance };
}
