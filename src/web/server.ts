import { ownAddresses } from "../services/accounts/passwords.ts";
import { type Ip, isLoopback, isWildcard, parseIp } from "../sip/ip.ts";
import { parseHostPort } from "../transport/listen-address.ts";
import { cannotListen } from "../transport/sockets.ts";
import { BEHIND_DOOR, type Door, openDoor } from "./door.ts";
import { MAX_BODY, respond } from "./http.ts";
import { createSite, type SiteNeeds } from "./site.ts";

export const DEFAULT_HTTP = "0.0.0.0:8080";
const HTTP_PORT = 8080;
const HTTPS_PORT = 8443;

/** Each is HOST:PORT or "off". */
export interface WebAddresses {
  readonly http: string;
  readonly https?: string | undefined;
}

export interface WebServer {
  readonly urls: readonly string[];
  /** None once there is an administrator. */
  readonly setupToken: string | undefined;
  close(): Promise<void>;
}

interface Address {
  readonly ip: Ip;
  readonly port: number;
}

/** Where a browser would find a listener: plain HTTP on the box itself, and HTTPS from the network. */
function urlsOf(scheme: "http" | "https", { ip, port }: Address, isOnlyOne: boolean): string[] {
  const others = ownAddresses().filter((host) => parseIp(host)?.v6 === ip.v6 && !isLoopback(parseIp(host) ?? ip));
  const local = scheme === "http" || isOnlyOne ? [ip.v6 ? "[::1]" : "127.0.0.1"] : [];
  const hosts = isWildcard(ip) ? [...local, ...(scheme === "https" || isOnlyOne ? others.slice(0, 2) : [])] : [ip.host];
  return hosts.map((host) => `${scheme}://${host}:${port}`);
}

/** It is started after SIP and stopped before it, so an answer from /healthz means that SIP is being served, or on a standby could be. */
export async function serveWeb(needs: SiteNeeds, { http, https }: WebAddresses): Promise<WebServer> {
  const plain = http === "off" ? undefined : parseHostPort(http, HTTP_PORT);
  const implied = plain && !isLoopback(plain.ip) ? { ip: plain.ip, port: HTTPS_PORT } : undefined;
  const secure = https === undefined ? implied : https === "off" ? undefined : parseHostPort(https, HTTPS_PORT);
  const servers = new Map<"http" | "https", Bun.Server<undefined>>();
  const doors = new Map<"http" | "https", Door>();
  async function close(): Promise<void> {
    for (const door of doors.values()) door.close();
    await Promise.all(servers.values().map((server) => server.stop(true)));
  }
  if (!plain && !secure) return { urls: [], setupToken: undefined, close };

  const { certificates } = needs.box;
  const site = createSite(needs, () => doors.get("https")?.port);

  function serve(scheme: "http" | "https"): void {
    const identity = scheme === "https" ? certificates.identity() : undefined;
    const server = Bun.serve({
      hostname: BEHIND_DOOR,
      port: 0,
      tls: identity && { cert: identity.certificate, key: identity.key },
      development: false,
      reusePort: false,
      // The answer to an update waits for a slow card.
      idleTimeout: 240,
      maxRequestBodySize: MAX_BODY.backup,
      fetch(request, own) {
        const from = own.requestIP(request);
        const visitor = from?.address === BEHIND_DOOR ? doors.get(scheme)?.visitorAt(from.port) : undefined;
        return visitor ? site.answer(request, visitor, scheme === "https") : respond(421, "Use the box's own port\n");
      },
    });
    void servers.get(scheme)?.stop();
    servers.set(scheme, server);
  }

  function listen(scheme: "http" | "https", { ip, port }: Address): Address {
    try {
      const door = openDoor(ip.text, port, () => servers.get(scheme)?.port ?? 0);
      doors.set(scheme, door);
      serve(scheme);
      return { ip, port: door.port };
    } catch (error) {
      void close();
      throw cannotListen(`${scheme}:${ip.host}:${port}`, error);
    }
  }

  const urls = plain ? urlsOf("http", listen("http", plain), !secure) : [];
  if (secure) {
    await certificates.ensure();
    urls.push(...urlsOf("https", listen("https", secure), !plain));
    certificates.held.onChange(() => serve("https"));
  }
  return { urls, setupToken: site.setupToken, close };
}
