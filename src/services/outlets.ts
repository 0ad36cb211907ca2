/** The optional services' ways to the outside. Tests put simulations here. */
import { type OpenDatagrams, openDatagrams } from "../transport/datagrams.ts";
import type { DialXmpp } from "./jabber/link.ts";
import { sendMail } from "./mail.ts";

export interface Outlets {
  readonly datagrams: OpenDatagrams;
  readonly mail: typeof sendMail;
  readonly xmpp: DialXmpp;
}

export const REAL_OUTLETS: Outlets = {
  datagrams: openDatagrams,
  mail: sendMail,
  xmpp: async (...args) => (await import("./jabber/link.ts")).dialXmpp(...args),
};

const refuse = (): Promise<never> => Promise.reject(new Error("no server is running"));

export const UNPLUGGED_OUTLETS: Outlets = {
  datagrams: async (_, port) => ({ port, send() {}, close() {} }),
  mail: refuse,
  xmpp: refuse,
};
