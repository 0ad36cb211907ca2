import type { Socket, TLSOptions } from "bun";
import { codeOf } from "../base/failure.ts";
import { parseIp } from "../sip/ip.ts";
import type { Flow } from "./network.ts";

/** All in PEM. */
export interface TlsIdentity {
  /** The box's own, followed by its chain. */
  readonly certificate: string;
  readonly key: string;
  /** Trusted beside the public authorities. */
  readonly authorities: readonly string[];
}

const nameOf = (flow: Flow): string => flow.serverName ?? flow.remote.host;

export function clientOptions(identity: TlsIdentity, flow: Flow): TLSOptions {
  const { certificate: cert, key, authorities } = identity;
  const { rootCertificates } = require("node:tls") as typeof import("node:tls");
  return {
    cert,
    key,
    // RFC 6066 §3: an address is no server name.
    serverName: parseIp(nameOf(flow)) ? undefined : nameOf(flow),
    ca: authorities.length > 0 ? [...authorities, ...rootCertificates] : undefined,
    // `distrust` decides, so that the reason can be told.
    rejectUnauthorized: false,
  };
}

/** Why the peer of an outgoing connection is not the one that `flow` is meant for, if that is so. */
export function distrust(socket: Socket<unknown>, flow: Flow): string | undefined {
  const name = nameOf(flow);
  const [certificate, ip] = [socket.getPeerX509Certificate(), parseIp(name)];
  if (!certificate) return "the TLS handshake failed";
  const isNamed = ip ? certificate.checkIP(ip.text) : certificate.checkHost(name);
  if (!isNamed) return `its certificate is not for ${name}`;
  return socket.authorized
    ? undefined
    : `its certificate is not trusted (${codeOf(socket.getAuthorizationError()) ?? "no reason given"})`;
}
