/** The variables for the time, the box and the credentials. */
import { version } from "../../../../package.json";
import { parseDigest } from "../../../sip/digest.ts";
import { Header } from "../../../sip/table.ts";
import { findListener } from "../../../transport/flows.ts";
import { formatListener, TRANSPORTS } from "../../../transport/network.ts";
import type { Context, ScriptModule } from "../../context.ts";
import type { Value, Variable } from "../../language/module.ts";
import { str } from "../../language/values.ts";
import { statisticsOf } from "../../statistics.ts";
import { refuse } from "../checks.ts";
import { requestOf } from "../targets.ts";
import { fields } from "./indexing.ts";

const wall = ({ box }: Context): number => box.core.timers.clock.wall();

/** The time in the zone of the setting `timezone`, to be read with the UTC methods. */
function localTime(ctx: Context): Date {
  const written = new Date(wall(ctx)).toLocaleString("sv", { timeZone: ctx.box.settings.get("timezone") || "UTC" });
  return new Date(`${written.replace(" ", "T")}Z`);
}

/** As C's ctime writes it. */
export function ctime(date: Date): string {
  const [day, number = "", month, year, time] = date.toUTCString().replace(",", "").split(" ");
  return `${day} ${month} ${number.replace(/^0/, " ")} ${time} ${year}`;
}

const clockFields = (dateOf: (ctx: Context) => Date): Record<string, (ctx: Context) => Value> => ({
  sec: (ctx) => dateOf(ctx).getUTCSeconds(),
  min: (ctx) => dateOf(ctx).getUTCMinutes(),
  hour: (ctx) => dateOf(ctx).getUTCHours(),
  mday: (ctx) => dateOf(ctx).getUTCDate(),
  mon: (ctx) => dateOf(ctx).getUTCMonth() + 1,
  year: (ctx) => dateOf(ctx).getUTCFullYear(),
  wday: (ctx) => dateOf(ctx).getUTCDay() + 1,
  yday: (ctx) => Math.floor((dateOf(ctx).getTime() - Date.UTC(dateOf(ctx).getUTCFullYear(), 0)) / 86_400_000) + 1,
});

function claimed({ draft: { exchange } }: Context, name: string): string | null {
  const { request } = exchange;
  const header = request.header(Header.Authorization) ?? request.header(Header.ProxyAuthorization);
  return (header && parseDigest(header)?.get(name)) || null;
}

const ofCredentials = (about: string, name: string): Variable<Context> => ({ about, get: (ctx) => claimed(ctx, name) });
const seconds = (ctx: Context): number => Math.floor(wall(ctx) / 1000);
const microseconds = (ctx: Context): number => (wall(ctx) % 1000) * 1000;

export function sendFrom(ctx: Context, socket: string): void {
  const near = socket
    ? (findListener(ctx.box.core.network, socket) ?? refuse(socket, "is not one of the box's listeners"))
    : undefined;
  requestOf(ctx).amend({ near, flow: undefined });
}

export const surroundingVariables: NonNullable<ScriptModule["variables"]> = {
  au: {
    about:
      "The user whom authentication has proved. Before that, the name that the credentials claim, which proves nothing.",
    get: (ctx) => ctx.draft.exchange.user ?? claimed(ctx, "username")?.replace(/@.*/s, "") ?? null,
  },
  aU: ofCredentials("The whole name that they claim, with any domain.", "username"),
  ad: { about: "That domain.", get: (ctx) => claimed(ctx, "username")?.split("@")[1] ?? null },
  ar: ofCredentials("Their realm.", "realm"),
  adu: ofCredentials("Their URI.", "uri"),
  Ts: { about: "The time in seconds since 1970.", get: seconds },
  TS: { about: "The same as `$Ts`.", get: seconds },
  Tf: { about: "The local time as text.", get: (ctx) => ctime(localTime(ctx)) },
  TF: { about: "The same as `$Tf`.", get: (ctx) => ctime(localTime(ctx)) },
  TV: fields("The time in seconds, its microseconds, or both", {
    s: seconds,
    u: microseconds,
    sn: seconds,
    un: microseconds,
    Sn: (ctx) => `${seconds(ctx)}.${String(microseconds(ctx)).padStart(6, "0")}`,
  }),
  time: fields("The local time", clockFields(localTime)),
  utime: fields(
    "The time in UTC",
    clockFields((ctx) => new Date(wall(ctx))),
  ),
  pp: { about: "The process id.", get: () => process.pid },
  version: fields("Of this program", { num: () => version, full: () => `ringfence ${version}` }),
  env: {
    about: "A variable of the server's environment.",
    bind(name, _, { config }) {
      return { get: () => (config.mayUseFiles ? (process.env[name] ?? null) : null) };
    },
  },
  stat: {
    about: "One of the statistics of `stats.get_statistics`, by its name.",
    bind: (name) => ({ get: ({ box }) => statisticsOf(box).find((each) => each.name === name)?.value ?? null }),
  },
  fs: {
    about: "The listener to send from, as `udp:ADDRESS:PORT`, where it can reach the next hop.",
    get: ({ draft: { target } }) => (target.near ? formatListener(target.near) : null),
    set: (ctx, value) => sendFrom(ctx, str(value)),
  },
  snd: fields("In onsend_route, of the message that leaves", {
    ip: ({ sending }) => sending?.flow.remote.text ?? null,
    port: ({ sending }) => sending?.flow.port ?? null,
    proto: ({ sending }) => (sending ? TRANSPORTS.indexOf(sending.flow.listener.transport) + 1 : null),
    sproto: ({ sending }) => sending?.flow.listener.transport ?? null,
    buf: ({ sending }) => sending?.text ?? null,
    len: ({ sending }) => sending?.text.length ?? null,
  }),
};
