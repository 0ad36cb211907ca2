import { parseHostPort } from "../transport/listen-address.ts";
import { cannotListen } from "../transport/sockets.ts";

export const DEFAULT_HTTP = "0.0.0.0:8080";
const DEFAULT_PORT = 8080;

export interface WebServer {
  readonly url: string;
  close(): Promise<void>;
}

/** It is started after SIP and stopped before it, so an answer from /healthz means that SIP is being served. */
export function serveWeb(address: string): WebServer {
  const { ip, port } = parseHostPort(address, DEFAULT_PORT);
  try {
    const server = Bun.serve({
      hostname: ip.text,
      port,
      development: false,
      reusePort: false,
      maxRequestBodySize: 1 << 20,
      routes: { "/healthz": new Response("ok\n", { headers: { "Cache-Control": "no-store" } }) },
      fetch: () => new Response("Not found\n", { status: 404 }),
    });
    return { url: `http://${ip.host}:${server.port}`, close: () => server.stop(true) };
  } catch (error) {
    throw cannotListen(`http:${ip.host}:${port}`, error);
  }
}
