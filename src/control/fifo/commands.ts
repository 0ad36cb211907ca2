/** SER's FIFO commands, as a face over the RPC methods. */
import { Failure } from "../../base/failure.ts";
import { tmOf } from "../../script/modules/tm/parameters.ts";
import { DEFAULT_TABLE, secondsLeft } from "../../services/registrar/binding.ts";
import { acceptAor } from "../../services/registrar/manual.ts";
import { fromWire } from "../../sip/text.ts";
import type { Running } from "../context.ts";
import { VERSION_LINE } from "../operations/kamailio/core.ts";
import { describeResponse, startRequest } from "../operations/kamailio/tm.ts";
import type { Parameters } from "./lines.ts";

export interface Tools {
  readonly box: Running;
  call<Result = Record<string, number>>(method: string, ...params: unknown[]): Promise<Result>;
  /** Writes a part of the reply before the rest is known. */
  report(text: string): void;
}

/** Reads its parameters, and gives what carries it out. That gives the reply. */
type Command = (read: Parameters) => Promise<(tools: Tools) => Promise<string>>;

/** What SER showed as the seconds left of a permanent contact. */
const FOR_EVER = 2 ** 30;

const ok = (...lines: unknown[]): string => ["200 ok", ...lines].join("\n");

/** A command with one line for each of `names`. */
function simple(
  names: readonly string[],
  run: (tools: Tools, ...values: string[]) => string | Promise<string>,
): Command {
  return async (read) => {
    const values: string[] = [];
    for (const name of names) values.push(await read.line(name));
    return async (tools) => run(tools, ...values);
  };
}

function contacts({ box: { location } }: Tools, table: string, user: string): string[] {
  return location.bindings(acceptAor(user), table).map((binding) => {
    const seconds = binding.permanent ? FOR_EVER : secondsLeft(binding, location.clock.now());
    return `<${fromWire(binding.contact)}>;q=${(binding.q ?? 0).toFixed(2)};expires=${seconds}`;
  });
}

function requestCommand(method: string, ruri: string, hop: string, socket: string, headers: string, body: string) {
  return async ({ box, report }: Tools): Promise<string> => {
    await box.audit.add("the FIFO", "t_uac_dlg", { method, ruri });
    return new Promise((resolve) => {
      startRequest(box, { method, ruri, next_hop: hop, socket, headers, body }, (response) => {
        const [status, reason, uri, nextHop, routes, rest] = describeResponse(box, response);
        if (status >= 200) resolve(`${status} ${reason}\n${uri || "."}\n${nextHop || "."}\n${routes}.\n${rest}`);
        else if (tmOf(box.config).passesProvisional) report(`${status} ${reason}`);
      });
      if (method === "ACK") resolve(ok());
    });
  };
}

/** An SDP's lines end in CRLF. Other text loses the line end that the protocol has put before the dot. */
const asBody = (block: string): string =>
  block.startsWith("v=0") ? block.replaceAll("\n", "\r\n") : block.replace(/\n$/, "");

function replying(method: string, names: readonly string[]): Command {
  return async (read) => {
    const values: string[] = [];
    for (const name of ["code", "reason", ...names, "to tag"]) values.push(await read.line(name));
    const [headers, body] = [await read.block("."), await read.block(".")];
    return ({ call }) => call(method, ...values, headers, asBody(body)).then(() => "200 Succeeded");
  };
}

export const COMMANDS: Readonly<Record<string, Command>> = {
  which: simple([], () => ok(...Object.keys(COMMANDS))),
  print: simple(["a line"], (_, line) => ok(line)),
  version: simple([], () => ok(`Server: ${VERSION_LINE}`)),
  ps: simple([], async ({ call }) => ok(`0\t${(await call<unknown[]>("core.ps")).join("\t")}`)),
  arg: simple([], async ({ call }) => ok(...(await call<string[]>("core.arg")))),
  pwd: simple([], async ({ call }) => ok(...(await call<string[]>("core.pwd")))),
  uptime: simple([], async ({ call }) => {
    const { now, up_since, uptime } = await call("core.uptime");
    return ok(`Now: ${now}`, `Up Since: ${up_since}`, `Up time: ${uptime} [sec]`);
  }),
  sl_stats: simple([], async ({ call }) =>
    ok(
      Object.entries(await call("sl.stats"))
        .map(([status, count]) => `${status}: ${count}`)
        .join(" "),
    ),
  ),
  t_stats: simple([], async ({ call }) => {
    const stats = await call("tm.stats");
    return ok(
      `Current: ${stats.current} (${stats.waiting} waiting) Total: ${stats.total} (${stats.total_local} local)`,
      `Replied localy: ${stats.rpl_generated}`,
      `Completion status ${[6, 5, 4, 3, 2].map((digit) => `${digit}xx: ${stats[`${digit}xx`]}`).join(", ")}`,
    );
  }),
  t_hash: simple([], async ({ call }) =>
    ok(...Object.entries(await call("tm.hash_stats")).map((entry) => entry.join("\t"))),
  ),
  async t_uac_dlg(read) {
    const [method, ruri, hop] = [
      await read.line("method"),
      await read.line("request URI"),
      await read.line("next hop"),
    ];
    // Kamailio has a socket before the headers, and SER has not.
    const first = await read.line("headers");
    const isSocket = /^(\.|((udp|tcp|tls):)?(\[[\da-f:]+\]|[\d.]+)(:\d+)?)$/i.test(first);
    const headers = (isSocket ? "" : `${first}\n`) + (await read.block("."));
    return requestCommand(method, ruri, hop, isSocket ? first : "", headers, asBody(await read.block(".")));
  },
  async t_uac_from(read) {
    const [method, from, to] = [await read.line("method"), await read.line("sender"), await read.line("destination")];
    const [given, body] = [await read.block(""), asBody(await read.block("."))];
    const type = body && !/^(content-type|c)\s*:/im.test(given) ? "Content-Type: text/plain\n" : "";
    return requestCommand(method, to, "", "", `From: <${from}>\nTo: <${to}>\n${type}${given}`, body);
  },
  t_uac_cancel: simple(["Call-ID", "CSeq"], ({ call }, callId, cseq) =>
    call("tm.cancel", callId, cseq).then(() => "200 cancel succeeded"),
  ),
  t_reply: replying("tm.reply", ["transaction id"]),
  t_reply_callid: replying("tm.reply_callid", ["Call-ID", "CSeq"]),

  ul_stats: simple([], ({ box }) => {
    const tables = new Map([[DEFAULT_TABLE, []], ...Map.groupBy(box.location.all(), ({ table }) => table)]);
    return ok(
      "Domain Registered",
      ...Array.from(tables, ([name, all]) => `'${name}' ${new Set(all.map(({ aor }) => aor)).size}`),
    );
  }),
  ul_dump: simple([], async ({ call }) => ok(JSON.stringify(await call("ul.dump"), null, 1))),
  ul_flush: simple([], ({ call }) => call("ul.flush").then(() => "200 ul_flush completed")),
  ul_add: simple(
    ["table name", "user name", "contact", "expires", "q"],
    async ({ call }, table, user, contact, expires, q) => {
      await call("ul.add", table, user, contact, expires, q, ".", 0, 0, 0);
      return `200 Added to table\n('${user}','${contact}') to '${table}'`;
    },
  ),
  ul_rm: simple(["table name", "user name"], ({ call }, table, user) =>
    call("ul.rm", table, user).then(() => `200 user (${table}, ${user}) deleted`),
  ),
  ul_rm_contact: simple(["table name", "user name", "contact"], ({ call }, table, user, contact) =>
    call("ul.rm_contact", table, user, contact).then(
      () => `200 Contact (${user}, ${contact}) deleted from table ${table}`,
    ),
  ),
  ul_show_contact: simple(["table name", "user name"], (tools, table, user) => {
    const lines = contacts(tools, table, user);
    return lines.length > 0 ? ok(...lines) : `404 Username ${user} in table ${table} not found`;
  }),
  dp_reload: simple([], ({ call }) => call("dialplan.reload").then(() => ok())),
  dp_translate: simple(["dial plan id", "input"], async ({ call }, set, input) => {
    const { Output, Attributes } = await call("dialplan.translate", set, input);
    return ok(`Output:: ${Output}`, `ATTRIBUTES:: ${Attributes}`);
  }),
};

/** Throws a Failure for an unknown name. */
export function commandNamed(name: string): Command {
  const command = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (!command) throw new Failure(`command '${name}' not available`);
  return command;
}
