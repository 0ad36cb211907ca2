import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import { homeIn } from "../../guard/numbers/home.ts";
import { acceptNetwork, senderOf } from "../../guard/screening/addresses.ts";
import { acceptCaller } from "../../guard/screening/callers.ts";
import { accept, matching, quote } from "../../services/settings/values.ts";
import { parseIp } from "../../sip/ip.ts";
import type { Running, Stored } from "../context.ts";
import { defineOperation } from "../operation.ts";
import { text } from "../params.ts";
import { duration, table } from "../render.ts";
import { ruleOperations } from "./collections.ts";

const address = text("ADDRESS", "an IP address, or a network such as 192.0.2.0/24");
const note = v.optional(text("TEXT", "why, for your own memory"));
const acceptNote = (text = ""): string =>
  accept(matching(/^\P{Cc}{0,200}$/u, "use one line of up to 200 characters"), "note", text);

const UNIT_MS: Readonly<Record<string, number>> = { s: 1000, m: 60_000, h: 3600_000, d: 24 * 3600_000 };

function acceptEnd(text: string, wall: number): number | null {
  if (text === "ever") return null;
  const [, count, unit = ""] = /^(\d{1,7})\s*([smhd])[a-z]*$/.exec(text.trim()) ?? [];
  if (count === undefined)
    throw new Failure(`${quote(text)} is not a valid time: give one such as 30m, 12h or 7d, or "ever"`);
  return wall + Number(count) * (UNIT_MS[unit] ?? 0);
}

const bans = ruleOperations({
  name: "ban",
  one: "a ban",
  about: {
    add: "Drop all that comes from an address, other than from a trunk or for an emergency call",
    list: "List your bans, and those that senders have earned",
  },
  params: { address, for: v.optional(text("TIME", 'such as 30m, 12h or 7d; at first "ever"')), note },
  positional: 1,
  example: { key: "192.0.2.0/24", add: "--for 7d", set: "--for ever" },
  of: ({ bans }) => bans,
  acceptKey: (_, text) => acceptNetwork(text),
  accept({ location, bans }, given) {
    const network = acceptNetwork(given.address);
    const until =
      given.for === undefined ? (bans.find(network)?.until ?? null) : acceptEnd(given.for, location.clock.wall());
    return { address: network, note: acceptNote(given.note), until };
  },
  valuesOf: ({ address, note }) => ({ address, note }),
  headings: ["BANNED", "UNTIL", "NOTE"],
  row: ({ address, until, note }) => [address, until === null ? "you lift it" : new Date(until).toISOString(), note],
  whenEmpty: "Nobody is banned",
});

function listBans(context: Stored | Running) {
  const { now, wall } = context.location.clock;
  const left = (ms: number): number => Math.max(0, Math.ceil(ms / 1000));
  const own = context.bans.list().map(({ address, until, note }) => ({
    address,
    automatic: false,
    reason: note,
    secondsLeft: until === null ? null : left(until - wall()),
  }));
  if (!("guard" in context)) return own;
  const { bans, guesses } = context.guard.screen;
  const earned = [
    ...bans.list().map((ban) => ({ ...ban, reason: ban.offence })),
    ...guesses
      .paused()
      .map((pause) => ({ ...pause, reason: `wrong passwords; only the name ${pause.name} is shut out` })),
  ];
  return [
    ...own,
    ...earned
      .filter(({ address }) => !context.guard.screen.allows(address))
      .map(({ address, reason, until }) => ({
        address,
        automatic: true,
        reason,
        secondsLeft: left(until - now()),
      })),
  ];
}

const allowed = ruleOperations({
  name: "allow",
  one: "an entry of the allow list",
  about: { add: "Never ban an address. It still needs passwords", list: "List the addresses that are never banned" },
  params: { address, note },
  positional: 1,
  example: { key: "192.168.1.0/24", add: "", set: "--note office" },
  of: ({ allowed }) => allowed,
  acceptKey: (_, text) => acceptNetwork(text),
  accept({ bans }, given) {
    const network = acceptNetwork(given.address);
    if (bans.find(network)) throw new Failure(`You have banned ${network}: lift that first with ban rm`);
    return { address: network, note: acceptNote(given.note), until: null };
  },
  valuesOf: ({ address, note }) => ({ address, note }),
  headings: ["ALLOWED", "NOTE"],
  row: ({ address, note }) => [address, note],
  whenEmpty: "The allow list is empty",
});

const callerKey = ({ settings }: Stored, text: string): string => acceptCaller(text, homeIn(settings));

const blocked = ruleOperations({
  name: "block",
  one: "an entry of the block list",
  about: { add: "Decline incoming calls from a number", list: "List the callers that are declined" },
  params: { number: text("NUMBER", 'in any spelling, a prefix that ends in *, or "anonymous"'), note },
  positional: 1,
  example: { key: "+493012345678", add: "", set: "--note survey" },
  of: ({ blocked }) => blocked,
  acceptKey: (context, text) => (context.blocked.find(text) ? text : callerKey(context, text)),
  accept: (context, given) => ({ number: callerKey(context, given.number), note: acceptNote(given.note) }),
  valuesOf: (rule) => rule,
  headings: ["BLOCKED", "NOTE"],
  row: ({ number, note }) => [number, note],
  whenEmpty: "The block list is empty",
});

export const screeningOperations = [
  bans.add,
  bans.set,
  defineOperation({
    name: bans.list.name,
    about: bans.list.about,
    example: bans.list.example,
    role: bans.list.role,
    params: {},
    run: listBans,
    render: (all) =>
      table(
        ["BANNED", "BY", "LEFT", "REASON"],
        all.map(({ address, automatic, secondsLeft, reason }) => [
          address,
          automatic ? "the box" : "you",
          secondsLeft === null ? "for ever" : secondsLeft === 0 ? "over" : duration(secondsLeft),
          reason,
        ]),
        "Nobody is banned",
      ),
  }),
  defineOperation({
    name: "ban.rm",
    about: "Lift a ban of either kind",
    example: "ban rm 192.0.2.7",
    role: "operator",
    params: { address },
    positional: 1,
    async run(context: Stored | Running, given) {
      const network = acceptNetwork(given.address);
      const ip = parseIp(network);
      const wasEarned = "guard" in context && context.guard.screen.forgive(ip ? senderOf(ip) : network);
      if (!wasEarned || context.bans.find(network)) await context.bans.remove(network);
      return { address: network };
    },
    render: ({ address }) => [`Lifted the ban of ${address}`],
  }),
  ...Object.values(allowed),
  ...Object.values(blocked),
];
