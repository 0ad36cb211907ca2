import { parseIp } from "../../sip/ip.ts";
import { formatUri, parseUri, type Uri } from "../../sip/uri.ts";
import { refuse, requireRange, requireUri } from "./checks.ts";

/** Each reader takes text for the parts that it names, and refuses text that would spill into another part. */
export type UriParts = Partial<Uri>;

export function userPart(user: string): UriParts {
  if (user && parseUri(`sip:${user}@host`)?.user !== user) refuse(user, "cannot be the user part of a URI");
  return { user };
}

export function userAndPassword(text: string): UriParts {
  const uri = parseUri(`sip:${text}@host`);
  if (uri?.host !== "host") return refuse(text, "is not USER or USER:PASSWORD");
  return { user: uri.user, password: uri.password };
}

export function hostAndPort(text: string): Pick<Uri, "host" | "port"> {
  const uri = /[@;?]/.test(text) ? undefined : parseUri(`sip:${parseIp(text)?.host ?? text}`);
  return uri ? { host: uri.host, port: uri.port } : refuse(text, "is not a host name or address");
}

export function hostPart(text: string): Pick<Uri, "host"> {
  const { host, port } = hostAndPort(text);
  return port ? refuse(text, "has a port, where only a host may stand") : { host };
}

/** Empty text and 0 remove the port. */
export function portPart(text: string): Pick<Uri, "port"> {
  return { port: requireRange("a port", text || 0, 0, 65535) };
}

export function withParts(text: string, parts: UriParts): string {
  const uri = requireUri(text);
  // RFC 3261 §19.1.6: a telephone number with a host is a SIP URI.
  const converted: UriParts =
    uri.scheme === "tel" && parts.host ? { scheme: "sip", user: uri.user + uri.params, params: ";user=phone" } : {};
  const changed = formatUri({ ...uri, ...converted, ...parts });
  requireUri(changed);
  return changed;
}

export function withoutParam(params: string, name: string): string {
  const isNamed = (item: string): boolean => item.split("=")[0]?.toLowerCase() === name.toLowerCase();
  return params
    .split(";")
    .filter((item) => !isNamed(item) || item === "")
    .join(";");
}
