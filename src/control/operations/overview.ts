import * as v from "valibot";
import { ownAddresses } from "../../services/accounts/passwords.ts";
import { formatLocal, startOfDay } from "../../services/hours/week.ts";
import { endsOf } from "../../services/registrar/binding.ts";
import { showPlace } from "../../services/routing/places.ts";
import { CONDITIONS } from "../../services/routing/tables.ts";
import { isLoopback, isWildcard, parseIp } from "../../sip/ip.ts";
import { fromWire } from "../../sip/text.ts";
import { attentionFor } from "../attention.ts";
import type { Running, Stored } from "../context.ts";
import { defineOperation, needingServer } from "../operation.ts";
import { atMost, integer, text } from "../params.ts";
import { columns, duration, table } from "../render.ts";

const MAX_CALLS = 50;

async function callsToday({ records, settings, location }: Running) {
  const zone = settings.get("timezone");
  const midnight = startOfDay(formatLocal(location.clock.wall(), zone).slice(0, 10), 0, zone);
  const hours = Array.from({ length: 24 }, (_, hour) => ({ hour, answered: 0, unanswered: 0, refused: 0 }));
  for (const { start, outcome, count } of await records.countByHour(midnight)) {
    const hour = hours[Number(formatLocal(start, zone).slice(11, 13))];
    if (hour) hour[outcome === "answered" || outcome === "refused" ? outcome : "unanswered"] += count;
  }
  return hours;
}

async function overview(context: Running) {
  const { accounts, location, trunks, trunkLinks, accounting } = context;
  const active = accounting.active();
  return {
    users: accounts.size,
    online: accounts.list().filter(({ name }) => location.bindings(name).length > 0).length,
    trunks: trunks.list().map((trunk) => ({
      name: trunk.name,
      channels: trunk.channels,
      inUse: context.guard.meter.channels.inUse(trunk.name),
      ...trunkLinks.of(trunk)?.status(),
    })),
    activeCount: active.length,
    active: active
      .slice(-MAX_CALLS)
      .map(({ id, caller, number, trunk, duration }) => ({ id, caller, number, trunk, duration })),
    today: await callsToday(context),
    attention: attentionFor(context),
  };
}

export function renderOverview(result: Awaited<ReturnType<typeof overview>>): string[] {
  const today = (key: "answered" | "unanswered" | "refused"): string =>
    `${result.today.reduce((sum, hour) => sum + hour[key], 0)} ${key}`;
  const calls = result.active.map((call) => [call.id, call.caller, call.number, call.trunk, duration(call.duration)]);
  return [
    ...columns([
      ["Phones", `${result.online} of ${result.users} extensions are online`],
      ["Today", [today("answered"), today("unanswered"), today("refused")].join(", ")],
      ...result.trunks.map(({ name, summary = "" }) => [`Trunk ${name}`, summary]),
    ]),
    "",
    ...table(["CALL", "FROM", "TO", "TRUNK", "LENGTH"], calls, "No calls are in progress"),
    ...result.attention.flatMap(({ problem, fix }) => ["", `${problem}. ${fix}.`]),
  ];
}

/** Where a phone can reach the box: each listener at each address, those of the office's network first. */
function phoneSettings({ core, settings, topology }: Running) {
  const own = ownAddresses().flatMap((host) => parseIp(host) ?? []);
  const servers = core.network.listeners.flatMap(({ transport, ip, port }) =>
    (isWildcard(ip) ? own.filter(({ v6 }) => v6 === ip.v6) : [ip]).map((each) => ({
      transport,
      host: each.host,
      port,
      isLocal: isLoopback(each),
    })),
  );
  return {
    servers: servers.sort((a, b) => Number(a.isLocal) - Number(b.isLocal)),
    domain: settings.get("domain"),
    publicAddress: topology.publicAddress?.host ?? "",
  };
}

export const overviewOperations = [
  needingServer(
    defineOperation({
      name: "overview",
      command: false,
      about: "Phones, trunks, calls in progress, today's calls by the hour, and what needs attention",
      example: "monitor",
      role: "viewer",
      params: {},
      run: overview,
      render: renderOverview,
    }),
  ),
  needingServer(
    defineOperation({
      name: "phone.settings",
      about: "Show what to give a phone as its server",
      example: "phone settings",
      role: "viewer",
      params: {},
      run: phoneSettings,
      render: ({ servers }) =>
        table(
          ["SERVER", "PORT", "TRANSPORT"],
          servers.map(({ host, port, transport }) => [host, port, transport]),
          "",
        ),
    }),
  ),
  defineOperation({
    name: "user.search",
    about: "List some of the users, with their phones and forwarding",
    example: "user search ann",
    role: "viewer",
    params: {
      query: v.optional(text("TEXT", "part of a user, a name or a caller id"), ""),
      offset: v.optional(v.pipe(integer("N", "how many to skip"), v.minValue(0, "must be 0 or more")), 0),
      limit: atMost(1000, 50),
    },
    positional: 1,
    run({ accounts, location, forwards }: Stored, { query, offset, limit }) {
      const wanted = query.trim().toLowerCase();
      const found = accounts
        .list()
        .filter(({ name, displayName, callerId }) =>
          `${name}\n${displayName}\n${callerId}`.toLowerCase().includes(wanted),
        );
      const users = found.slice(offset, offset + limit).map((account) => {
        const forwarding = forwards.find(account.name);
        return {
          ...account,
          groups: [...account.groups],
          phones: location.bindings(account.name).map((binding) => ({
            from: endsOf(binding).remote || fromWire(binding.contact),
            model: fromWire(binding.userAgent),
          })),
          forwarding: CONDITIONS.flatMap((when) =>
            forwarding?.[when] ? [{ when, target: showPlace(forwarding[when]) }] : [],
          ),
        };
      });
      return { total: found.length, users };
    },
    render: ({ users }) =>
      table(
        ["USER", "NAME", "PHONES"],
        users.map(({ name, displayName, phones }) => [name, displayName, phones.map(({ from }) => from).join(", ")]),
        "No user matches",
      ),
  }),
];
