/** What the body of a MESSAGE says (RFC 3428, RFC 3862). */
import type { Refusal } from "../../proxy/gate.ts";
import type { Message } from "../../sip/message.ts";
import { Header } from "../../sip/table.ts";
import { param, unquoted } from "../../sip/text.ts";

/** `typing` is RFC 3994, and `disposition` RFC 5438: neither is anything that a person wrote. */
export type Content = { readonly text: string } | { readonly notice: "typing" | "disposition" } | Refusal;

const NOTICES: Readonly<Record<string, "typing" | "disposition">> = {
  "application/im-iscomposing+xml": "typing",
  "message/imdn+xml": "disposition",
  "application/imdn+xml": "disposition",
};

function unsupported(cause: string): Refusal {
  const headers = "Accept: text/plain, message/cpim\r\nAccept-Encoding: identity\r\n";
  return { status: 415, reason: "Unsupported Media Type", headers, cause };
}

function decode(body: string, charset: string): Content {
  const bytes = Buffer.from(body, "latin1");
  // RFC 2781: without a mark, UTF-16 is big-endian. TextDecoder would take it for the other.
  const label = /^utf-16$/i.test(charset) && !body.startsWith("\xff\xfe") ? "utf-16be" : charset;
  try {
    const text = new TextDecoder(label as Bun.Encoding, { fatal: true }).decode(bytes);
    return text === "" ? { status: 400, reason: "Empty Message", cause: "the text is empty" } : { text };
  } catch (error) {
    if (error instanceof RangeError) return unsupported("its charset is not known");
    return { status: 400, reason: "Text Is Not In Its Charset", cause: "the text is not in its charset" };
  }
}

/** The message's own headers, and then those of its content. Some phones write both as one block. */
function unwrap(cpim: string): Content {
  let rest = `\r\n${cpim}`;
  for (let block = 0; block < 2; block++) {
    const [, headers, body = ""] = /^([\s\S]*?)\r?\n\r?\n([\s\S]*)$/.exec(rest) ?? [];
    const named = (name: string) => new RegExp(`^${name} *: *(.*)`, "im").exec(headers ?? "")?.[1];
    const type = named("Content-Type");
    if (type) return readPart(type, named("Content-Transfer-Encoding") ?? named("Content-Encoding"), body, false);
    rest = body;
  }
  return unsupported("its CPIM names no type");
}

export function readPart(contentType: string, coding: string | undefined, body: string, mayWrap: boolean): Content {
  const type = contentType.replace(/;.*/s, "").trim().toLowerCase();
  const notice = Object.hasOwn(NOTICES, type) && NOTICES[type];
  if (notice) return { notice };
  if (coding && !/^(identity|binary|[78]bit)\s*$/i.test(coding)) return unsupported("its body is encoded");
  if (type === "message/cpim" && mayWrap) return unwrap(body);
  if (type !== "text/plain") return unsupported("its body is not plain text");
  return decode(body, unquoted(param(contentType, "charset") || "utf-8"));
}

export function contentOf(request: Message): Content {
  return readPart(request.header(Header.ContentType) ?? "", request.header("content-encoding"), request.body, true);
}
