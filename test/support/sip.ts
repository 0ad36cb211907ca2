/** SIP as a test's peers read and write it. It shares no code with the product, so that one checks the other. */
import { createHash } from "node:crypto";

const COMPACT = { v: "via", f: "from", t: "to", i: "call-id", m: "contact", l: "content-length", c: "content-type" };

export class Sip {
  constructor(text, from) {
    const blank = text.indexOf("\r\n\r\n");
    const [startLine, ...lines] = text
      .slice(0, blank)
      .replace(/\r\n[ \t]+/g, " ")
      .split("\r\n");
    const [first, second, ...rest] = startLine.split(" ");
    Object.assign(this, { text, from, startLine, body: text.slice(blank + 4) });
    this.headers = lines.map((line) => {
      const name = line.slice(0, line.indexOf(":")).trim().toLowerCase();
      return [COMPACT[name] ?? name, line.slice(line.indexOf(":") + 1).trim()];
    });
    const [number, method] = (this.header("cseq") ?? "").split(/\s+/);
    Object.assign(this, { cseq: Number(number), method, callId: this.header("call-id") });
    if (first === "SIP/2.0") Object.assign(this, { status: Number(second), reason: rest.join(" ") });
    else Object.assign(this, { method: first, uri: second, user: /^\w+:([^@]*)@/.exec(second)?.[1] });
  }

  all(name) {
    return this.headers.filter(([key]) => key === name.toLowerCase()).map(([, value]) => value);
  }

  header(name) {
    return this.all(name)[0];
  }

  /** The values of a comma-separated header. */
  list(name) {
    return this.all(name).flatMap(
      (value) => value.match(/(?:"[^"]*"|<[^>]*>|[^,])+/g)?.map((item) => item.trim()) ?? [],
    );
  }

  tag(name) {
    return /;tag=([^;\s]+)/.exec(this.header(name) ?? "")?.[1];
  }

  get branch() {
    return /;branch=([^;,\s]+)/.exec(this.header("via") ?? "")?.[1];
  }
}

export const uriIn = (value) => /<([^>]*)>/.exec(value)?.[1] ?? value.split(";")[0];

/** A value of undefined leaves the header out; an array repeats it. */
export function compose(startLine, headers, body = "") {
  const lines = Object.entries({ ...headers, "Content-Length": body.length }).flatMap(([name, value]) =>
    [value ?? []].flat().map((each) => `${name}: ${each}\r\n`),
  );
  return `${startLine}\r\n${lines.join("")}\r\n${body}`;
}

export function digestParams(value) {
  return Object.fromEntries(
    [...value.matchAll(/(\w+)=(?:"([^"]*)"|([^,\s]*))/g)].map(([, key, a, b]) => [key, a ?? b]),
  );
}

export function digest({ algorithm = "MD5", username, realm, password, method, uri, nonce, qop, nc, cnonce }) {
  const hash = (...parts) =>
    createHash(algorithm === "MD5" ? "md5" : "sha256")
      .update(parts.join(":"))
      .digest("hex");
  return hash(hash(username, realm, password), nonce, ...(qop ? [nc, cnonce, qop] : []), hash(method, uri));
}

/** The header that answers a 401 or 407. `more` overrides any of its parameters. */
export function credentials(challenge, request, username, password, more = {}) {
  const name = challenge.status === 401 ? "www-authenticate" : "proxy-authenticate";
  const { realm, nonce, algorithm, qop } = digestParams(challenge.header(name));
  const given = { username, realm, nonce, algorithm, uri: request.uri, qop, nc: "00000001", cnonce: "c0ffee", ...more };
  const response = digest({ ...given, password, method: request.method });
  const counted = given.qop ? `, qop=${given.qop}, nc=${given.nc}, cnonce="${given.cnonce}"` : "";
  const value =
    `Digest username="${given.username}", realm="${given.realm}", nonce="${given.nonce}", uri="${given.uri}", ` +
    `response="${response}", algorithm=${given.algorithm ?? "MD5"}${counted}`;
  return { [challenge.status === 401 ? "Authorization" : "Proxy-Authorization"]: value };
}
