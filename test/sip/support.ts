import { parseMessage } from "../../src/sip/message.ts";

const HEADERS = {
  Via: "SIP/2.0/UDP 192.0.2.1:5070;branch=z9hG4bK1",
  From: "<sip:alice@example.com>;tag=a",
  To: "<sip:bob@example.com>",
  "Call-ID": "call",
  CSeq: "1 INVITE",
};

/** A sound INVITE. `headers` replace or follow the usual ones; undefined leaves one out. */
export function inviteText(headers = {}, body = "", start = "INVITE sip:bob@example.com SIP/2.0") {
  const lines = Object.entries({ ...HEADERS, "Content-Length": body.length, ...headers })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}: ${value}\r\n`);
  return `${start}\r\n${lines.join("")}\r\n${body}`;
}

export const invite = (...parts) => parseMessage(inviteText(...parts));

export const ALL_BYTES = String.fromCharCode(...Array(256).keys());
