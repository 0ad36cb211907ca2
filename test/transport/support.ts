import { parseIp } from "../../src/sip/ip.ts";
import { flowFrom } from "../../src/transport/flows.ts";
import { parseListenAddress } from "../../src/transport/listen-address.ts";
import { defaultSocketOptions, Sockets } from "../../src/transport/sockets.ts";
import { manualTimers } from "../base/manual-timers.ts";
import { closeLater, Inbox } from "./peers.ts";

/** Real sockets on a manual clock, not yet started. */
export function bind(address) {
  const { timers, advance } = manualTimers();
  const errors = new Inbox();
  const sockets = new Sockets(timers, errors.push);
  closeLater(() => sockets.close());
  const add = (text, extra = {}) =>
    sockets.listen({ ...parseListenAddress(text)[0], ...extra }, defaultSocketOptions());
  add(address);
  const [listener] = sockets.listeners;
  const flowTo = (remote, port) => flowFrom(sockets, listener, parseIp(remote), port);
  return { sockets, port: listener.port, add, flowTo, errors, timers, advance };
}

/** What the sockets receive goes to `received`, unless `receive` is given. */
export function listen(address, receive = undefined) {
  const box = { ...bind(address), received: new Inbox() };
  box.sockets.start(receive ?? ((message, flow) => box.received.push({ message, flow })));
  return box;
}
