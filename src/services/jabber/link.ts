/** One connection to a Jabber server, as its component (XEP-0114). The only importer of @xmpp/component. */
import { component, type Element, xml } from "@xmpp/component";
import { codeOf, messageOf } from "../../base/failure.ts";
import { toWire } from "../../sip/text.ts";

/** What the gateway reads and writes of a message or a presence (RFC 6121). */
export interface Stanza {
  readonly name: string;
  readonly from: string;
  readonly to: string;
  readonly type?: string | undefined;
  readonly id?: string | undefined;
  readonly body?: string | undefined;
  readonly show?: string | undefined;
  readonly status?: string | undefined;
  /** The condition of RFC 6120 §8.3.3. */
  readonly error?: string | undefined;
}

export interface Link {
  /** False when the server is not keeping up. */
  send(stanza: Stanza): boolean;
  close(): void;
}

/** `lost` is called at most once, only after the promise has resolved, and not after `close`. */
export type DialXmpp = (
  server: { host: string; port: number; domain: string; secret: string },
  events: { received(stanza: Stanza): void; lost(problem: string): void },
) => Promise<Link>;

/** Of one stanza that comes, and of all that wait to go. */
const MAX_BYTES = 1 << 20;
const PATIENCE_MS = 10_000;
const KEEPALIVE_MS = 30_000;
const STANZA_ERRORS = "urn:ietf:params:xml:ns:xmpp-stanzas";
const DISCO = "http://jabber.org/protocol/disco#info";
const PING = "urn:xmpp:ping";
const ERROR_TYPES: Readonly<Record<string, string>> = {
  forbidden: "auth",
  "resource-constraint": "wait",
  "not-acceptable": "modify",
};
const FAULTS: Readonly<Record<string, string>> = {
  "not-authorized": "it has another secret",
  "host-unknown": "it has no component with that domain, or this is not its port for components, which is usually 5347",
  conflict: "another program is connected as that component",
  ECONNREFUSED: "it refused the connection",
  ENOTFOUND: "it is not in the DNS",
};

/** A character that XML cannot hold would end the whole stream. */
const lawful = (text: string): string => text.replace(/[^\P{Cc}\t\n\r]|[\p{Cs}\ufffe\uffff]/gu, " ");

function read(element: Element): Stanza {
  const { from = "", to = "", type, id } = element.attrs;
  const [body, show, status] = ["body", "show", "status"].map((name) => element.getChildText(name) || undefined);
  const error = element.getChild("error")?.getChildElements()[0]?.name;
  return { name: element.name, from, to, type, id, body, show, status, error };
}

function write({ name, from, to, type, id, error, ...texts }: Stanza): Element {
  const children = Object.entries(texts).flatMap(([child, text]) => (text ? xml(child, {}, lawful(text)) : []));
  if (error)
    children.push(xml("error", { type: ERROR_TYPES[error] ?? "cancel" }, xml(error, { xmlns: STANZA_ERRORS })));
  return xml(name, { from, to, type, id }, ...children);
}

function explain(error: unknown): string {
  const condition = error instanceof Error && "condition" in error ? String(error.condition) : codeOf(error);
  return (
    FAULTS[condition ?? ""] ??
    (messageOf(error).slice(0, 200) || "it does not answer as a Jabber server's component port")
  );
}

export const dialXmpp: DialXmpp = ({ host, port, domain, secret }, events) => {
  // The library hashes each character of the secret as one byte.
  const xmpp = component({ service: `xmpp://${host}:${port}`, domain, password: toWire(secret) });
  const online = Promise.withResolvers<Link>();
  const impatience = setTimeout(() => end("it does not answer"), PATIENCE_MS).unref();
  let onEnd: ((problem: string) => void) | undefined = (problem) => online.reject(new Error(problem));
  let unparsed = 0;

  function end(problem: string): void {
    const tell = onEnd;
    onEnd = undefined;
    clearTimeout(impatience);
    xmpp.socket?.destroy();
    tell?.(problem);
  }

  const link: Link = {
    send(stanza) {
      const hasRoom = (xmpp.socket?.writableLength ?? MAX_BYTES) < MAX_BYTES;
      if (hasRoom) xmpp.send(write(stanza)).catch((error) => end(explain(error)));
      return hasRoom;
    },
    close() {
      const { socket } = xmpp;
      onEnd = undefined;
      socket?.end("</stream:stream>", () => socket.destroy());
    },
  };

  // The caller decides when to try again, and no server may send the box elsewhere.
  xmpp.reconnect.stop();
  xmpp.socketParameters = () => ({ host: host.replace(/^\[|\]$/g, ""), port });
  Object.assign(xmpp, { _onSeeOtherHost: () => end("it has moved to another host") });
  // Left to itself, the library spoils a character that is split between two reads.
  xmpp.on("connect", () => xmpp.socket?.setEncoding("utf8").setKeepAlive(true, KEEPALIVE_MS));
  xmpp.on("input", (text: string) => {
    unparsed += text.length;
    if (unparsed > MAX_BYTES) end("it sent a stanza that is too large");
  });
  xmpp.on("element", ({ parent }: Element) => {
    unparsed = 0;
    // The blanks between stanzas gather there.
    if (parent) parent.children = [];
  });
  xmpp.on("stanza", (stanza: Element) => stanza.name !== "iq" && onEnd && events.received(read(stanza)));
  xmpp.on("error", (error) => end(explain(error)));
  xmpp.on("disconnect", () => end("it closed the connection"));
  xmpp.on("close", () => end("it closed the connection"));
  xmpp.iqCallee.get(PING, "ping", () => true);
  xmpp.iqCallee.get(DISCO, "query", () =>
    xml(
      "query",
      { xmlns: DISCO },
      xml("identity", { category: "gateway", type: "simple", name: "Ringfence" }),
      ...[DISCO, PING].map((name) => xml("feature", { var: name })),
    ),
  );
  xmpp.on("online", () => {
    if (!onEnd) return;
    clearTimeout(impatience);
    onEnd = events.lost;
    online.resolve(link);
  });
  xmpp.start().catch((error) => end(explain(error)));
  return online.promise;
};
