import { native } from "../base/native.ts";
import type { Message } from "./message.ts";
import { isAbsoluteUri } from "./name-addr.ts";
import type { Reply } from "./response.ts";
import { Field, ParseError } from "./table.ts";
import { parseUri } from "./uri.ts";

const badRequest = (reason: string): Reply => ({ status: 400, reason });

/** Why a message cannot be handled (RFC 3261 §16.3, steps 1 and 2), or undefined when it can. */
export function faultOf(message: Message): Reply | undefined {
  const error = message.field(Field.Error);
  if (error === ParseError.Version) return { status: 505, reason: "Version Not Supported" };
  if (error === ParseError.TooLarge) return { status: 513, reason: "Message Too Large" };
  if (error) return badRequest(native.parseErrors[error] ?? "Bad Request");
  if (message.status) return undefined;

  const { target } = message;
  const uri = parseUri(target);
  if (!uri) {
    const foreign = isAbsoluteUri(target) && !/^(sips?|tel):/i.test(target);
    return foreign ? { status: 416, reason: "Unsupported URI Scheme" } : badRequest("Bad Request-URI");
  }
  if (uri.headers) return badRequest("Headers in Request-URI");
  if (!isAbsoluteUri(message.fromUri)) return badRequest("Bad From URI");
  if (!isAbsoluteUri(message.toUri)) return badRequest("Bad To URI");
  return undefined;
}

/** A response needs a Via to follow, and an ACK never gets one. */
export function isAnswerable(message: Message): boolean {
  return message.status === 0 && message.method !== "ACK" && message.field(Field.Via) !== message.field(Field.Via + 1);
}
