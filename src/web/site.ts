/** The routes of the web server. All management goes through the operation table. */
import { open, rm } from "node:fs/promises";
import { join } from "node:path";
import files from "ringfence:ui";
import { Allowance } from "../base/allowance.ts";
import { codeOf, Failure } from "../base/failure.ts";
import type { Running } from "../control/context.ts";
import type { Rpc, RpcOutcome } from "../control/rpc.ts";
import { senderOf } from "../guard/screening/addresses.ts";
import { type Authority, findToken } from "../services/access/access.ts";
import { BY_USER } from "../services/access/audit.ts";
import { type Ip, isLoopback, parseIp } from "../sip/ip.ts";
import { newTransitFile } from "../store/backup.ts";
import { isFromOwnPage, isOwnHost } from "./defences.ts";
import { chunksOf, fieldsOf, json, MAX_BODY, Refusal, respond, textOf } from "./http.ts";
import { renderMetrics } from "./metrics.ts";
import { SESSION_MS, Sessions, TooManyTries } from "./sessions.ts";

export interface SiteNeeds {
  readonly box: Running;
  readonly rpc: Rpc;
  readonly directory: string;
  /** Whether this visitor may set the box up without the link. */
  readonly isOpenTo?: ((visitor: Ip) => boolean) | undefined;
}

interface Visit {
  readonly request: Request;
  readonly ip: Ip | undefined;
  readonly sender: string;
  readonly isSecure: boolean;
}

interface Caller {
  readonly role: Authority;
  /** For the audit trail. */
  readonly who: string;
}

const USER_REQUESTS_A_MINUTE = 600;

/** A standby is healthy if it could take over. */
function healthOf({ pair }: Running): Response {
  const { isStandby = false, isReady = true } = pair.standing() ?? {};
  return isReady
    ? respond(200, isStandby ? "standby\n" : "ok\n")
    : respond(503, "This box has no copy of the pair's store yet\n");
}

function serveFile(path: string, { headers }: Request): Response | undefined {
  const file = files[path === "/" ? "/index.html" : path];
  if (!file) return undefined;
  const bytes = Buffer.from(file.gzipBase64, "base64");
  const takesGzip = headers.get("accept-encoding")?.includes("gzip");
  return respond(200, takesGzip ? bytes : Bun.gunzipSync(bytes), {
    "Content-Type": file.type,
    ...(takesGzip && { "Content-Encoding": "gzip" }),
  });
}

/** Over TLS it has a name of its own, since a browser lets no plain page set a cookie that is Secure elsewhere. */
const cookieName = ({ isSecure }: Visit): string => (isSecure ? "__Host-ringfence" : "ringfence");
const cookieOf = (visit: Visit): string =>
  new Bun.CookieMap(visit.request.headers.get("cookie") ?? "").get(cookieName(visit)) ?? "";

function withCookie(visit: Visit, value: string): Response {
  const attributes = `Path=/; HttpOnly; SameSite=Strict; Max-Age=${value ? SESSION_MS / 1000 : 0}${visit.isSecure ? "; Secure" : ""}`;
  return json("{}", { "Set-Cookie": `${cookieName(visit)}=${value}; ${attributes}` });
}

/** `httpsPort` is undefined where there is no HTTPS. */
export function createSite({ box, rpc, directory, isOpenTo }: SiteNeeds, httpsPort: () => number | undefined) {
  const sessions = new Sessions(box);
  const userRequests = new Allowance(USER_REQUESTS_A_MINUTE, 60_000, box.core.timers.clock.now);
  const isOpen = ({ ip }: Visit): boolean => Boolean(ip && isOpenTo?.(ip));

  function byToken({ request, sender }: Visit): Caller | undefined {
    const [, token] = /^Bearer +(\S+)$/i.exec(request.headers.get("authorization") ?? "") ?? [];
    const holder = token === undefined ? undefined : findToken(box, token);
    return holder && { ...holder, who: `the token ${holder.name} at ${sender}` };
  }

  function byCookie(visit: Visit): Caller | undefined {
    const visitor = sessions.find(cookieOf(visit));
    if (!visitor) return undefined;
    const { name, role } = visitor;
    if (!role && !userRequests.take(name)) throw new TooManyTries("Too many requests: wait a minute");
    return { role: role ?? { user: name }, who: `${role ? "" : BY_USER}${name} at ${visit.sender}` };
  }

  function required(caller: Caller | undefined): Caller {
    if (!caller) throw new Refusal(401, "Log in, or send Authorization: Bearer TOKEN");
    return caller;
  }

  const callerOf = (visit: Visit): Caller =>
    required(visit.request.headers.has("authorization") ? byToken(visit) : byCookie(visit));

  function adminOf(visit: Visit): Caller {
    const caller = callerOf(visit);
    if (caller.role !== "admin") throw new Refusal(403, "That needs the role admin");
    return caller;
  }

  async function perform({ role, who }: Caller, method: string, params: unknown[]): Promise<unknown> {
    const outcome: RpcOutcome = JSON.parse(
      (await rpc(JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }), role, who)) ?? "",
    );
    if ("error" in outcome) throw new Failure(outcome.error.message);
    return outcome.result;
  }

  /** Puts the body in the data directory, for as long as `method` works on it. */
  async function upload(visit: Visit, most: number, method: string, ...more: unknown[]): Promise<Response> {
    const [caller, name] = [adminOf(visit), newTransitFile()];
    const file = await open(join(directory, name), "wx", 0o600);
    try {
      for await (const chunk of chunksOf(visit.request, most)) await file.writeFile(chunk);
      return json(JSON.stringify(await perform(caller, method, [name, ...more])));
    } catch (error) {
      throw codeOf(error) === "ENOSPC" ? new Refusal(507, "The disk has no room for the file") : error;
    } finally {
      await file.close();
      await rm(join(directory, name), { force: true });
    }
  }

  const routes: Readonly<Record<string, (visit: Visit) => Response | Promise<Response>>> = {
    "GET /session"(visit) {
      const { name, role = name && "user" } = sessions.find(cookieOf(visit)) ?? {};
      const image = box.helper && { isImage: true, isOpen: isOpen(visit) };
      return json(
        JSON.stringify({
          name,
          role,
          needsSetup: box.admins.size === 0,
          hasUsers: box.logins.size > 0,
          isStandby: box.pair.standing()?.isStandby,
          ...image,
        }),
      );
    },
    async "POST /session"(visit) {
      const field = await fieldsOf(visit.request);
      return withCookie(visit, await sessions.login(visit.sender, field("name"), field("password")));
    },
    async "PUT /session"(visit) {
      const [visitor, field] = [sessions.find(cookieOf(visit)), await fieldsOf(visit.request)];
      if (!visitor || visitor.role) throw new Refusal(visitor ? 403 : 401, "That is for a user who has logged in");
      return withCookie(
        visit,
        await sessions.changePassword(visit.sender, visitor, field("present"), field("password")),
      );
    },
    "DELETE /session"(visit) {
      sessions.logout(cookieOf(visit));
      return withCookie(visit, "");
    },
    async "POST /setup"(visit) {
      const field = await fieldsOf(visit.request);
      const token = isOpen(visit) ? undefined : field("token");
      return withCookie(visit, await sessions.setUp(visit.sender, token, field("name"), field("password")));
    },
    async "POST /rpc"(visit) {
      const { role, who } = callerOf(visit);
      const answer = await rpc(await textOf(visit.request, box.bounds.requestBytes), role, who);
      return answer === undefined ? respond(204, null) : json(answer);
    },
    "GET /rpc": (visit) => callerOf(visit) && respond(405, "Use POST\n", { Allow: "POST" }),
    "GET /metrics": (visit) =>
      required(byToken(visit)) && respond(200, renderMetrics(box), { "Content-Type": "text/plain; version=0.0.4" }),
    async "GET /backup"(visit) {
      const path = join(directory, ((await perform(adminOf(visit), "backup.create", [])) as { file: string }).file);
      // The open file outlasts its name, so nothing is left behind however the download ends.
      const stream = (await open(path)).createReadStream();
      await rm(path);
      const name = `ringfence-${new Date().toISOString().slice(0, 10)}.db`;
      return respond(200, stream, {
        "Content-Type": "application/vnd.sqlite3",
        "Content-Disposition": `attachment; filename="${name}"`,
      });
    },
    "PUT /backup": (visit) => upload(visit, MAX_BODY.backup, "backup.restore"),
    "PUT /import": (visit) =>
      upload(visit, MAX_BODY.backup, "import.kamailio", new URL(visit.request.url).searchParams.has("dry-run")),
    "PUT /update": (visit) =>
      upload(visit, MAX_BODY.update, "update.install", new URL(visit.request.url).searchParams.has("force")),
  };

  async function route(request: Request, address: string, isSecure: boolean): Promise<Response> {
    const url = URL.parse(request.url);
    if (!url) throw new Failure("The request has no Host");
    if (url.pathname === "/healthz") return healthOf(box);
    const ip = parseIp(address.replace(/%.*/, ""));
    const visit = { request, ip, sender: ip ? senderOf(ip) : address, isSecure };
    // No page of another site has a token, and whoever sends one in the clear has already done so.
    if (!request.headers.has("authorization") || !byToken(visit)) {
      if (!isOwnHost(url.hostname, box.settings))
        throw new Refusal(421, "Open the box by its address, or add this name to the setting web-hosts");
      if (request.method !== "GET" && request.method !== "HEAD" && !isFromOwnPage(request))
        throw new Refusal(403, "The request came from another site");
      const needsTls =
        !isSecure &&
        httpsPort() !== undefined &&
        !(ip && isLoopback(ip)) &&
        !["/rpc", "/metrics"].includes(url.pathname);
      if (needsTls) return respond(307, null, { Location: `https://${url.hostname}:${httpsPort()}${url.pathname}` });
    }
    const method = request.method === "HEAD" ? "GET" : request.method;
    const answer =
      routes[`${method} ${url.pathname}`]?.(visit) ?? (method === "GET" ? serveFile(url.pathname, request) : undefined);
    return answer ?? respond(404, "Not found\n");
  }

  function refuse(error: unknown): Response {
    if (!(error instanceof Failure)) {
      box.log.error(`The web server failed: ${error instanceof Error ? error.message : error}`);
      return respond(500, "The box failed, and has logged why\n");
    }
    const status = error instanceof Refusal ? error.status : error instanceof TooManyTries ? 429 : 400;
    return respond(status, `${error.message}\n`, status === 401 ? { "WWW-Authenticate": "Bearer" } : {});
  }

  return {
    setupToken: sessions.setupToken,
    answer: (request: Request, address: string, isSecure: boolean) => route(request, address, isSecure).catch(refuse),
  };
}
