import * as v from "valibot";
import { userNamed } from "../../services/presence/colleagues.ts";
import { isRinging } from "../../services/presence/lamps.ts";
import type { Presence } from "../../services/presence/presence.ts";
import { peerOf } from "../../transport/network.ts";
import type { Running, Stored } from "../context.ts";
import { defineOperation, needingServer } from "../operation.ts";
import { atMost, integer, text } from "../params.ts";
import { table } from "../render.ts";

const count = (placeholder: string, about: string) =>
  v.pipe(
    integer(placeholder, about),
    v.minValue(0, "must be from 0 to 9999"),
    v.maxValue(9999, "must be from 0 to 9999"),
  );

function stateOf(presence: Presence, user: string): string {
  const calls = presence.callsOf(user);
  if (calls.some(isRinging)) return "ringing";
  if (calls.length > 0) return calls.some(({ dialog }) => dialog.state === "confirmed") ? "in a call" : "calling";
  const { isOpen, activities } = presence.statusOf(user);
  return isOpen ? activities.join(", ") || "available" : "offline";
}

export const presenceOperations = [
  needingServer(
    defineOperation({
      name: "presence.list",
      about: "List what watchers are told of each user",
      example: "presence list",
      role: "viewer",
      params: { limit: atMost(10_000, 500) },
      run({ presence: { current: presence }, accounts, waitingMessages, mailboxes }: Running, { limit }) {
        if (!presence?.events.includes("presence")) return [];
        return accounts
          .list()
          .slice(0, limit)
          .map(({ name }) => ({
            name,
            state: stateOf(presence, name),
            note: presence.statusOf(name).note,
            unheard: (waitingMessages.find(name)?.unheard ?? 0) + mailboxes.tally(name).unheard,
            watchers: [...presence.subscriptions.to(name)].length,
          }));
      },
      render: (users) =>
        table(
          ["USER", "STATE", "NOTE", "MESSAGES", "WATCHERS"],
          users.map(({ name, state, note, unheard, watchers }) => [name, state, note, unheard, watchers]),
          "There is nobody to show. Presence is switched on with: ringfence set presence everyone",
        ),
    }),
  ),
  needingServer(
    defineOperation({
      name: "presence.watchers",
      about: "List the subscriptions to a user",
      example: "presence watchers 201",
      role: "viewer",
      params: { name: text("NAME", "the user who is watched") },
      positional: 1,
      run(box: Running, { name }) {
        const user = userNamed(box, name) ?? box.accounts.get(name).name;
        return [...(box.presence.current?.subscriptions.to(user) ?? [])].map(({ owner, terms, far, secondsLeft }) => ({
          watcher: owner,
          event: terms.event,
          source: peerOf(far.flow),
          expires: secondsLeft,
        }));
      },
      render: (watchers) =>
        table(
          ["WATCHER", "EVENT", "SOURCE", "EXPIRES"],
          watchers.map(({ watcher, event, source, expires }) => [watcher, event, source, `${expires} s`]),
          "Nobody is watching",
        ),
    }),
  ),
  defineOperation({
    name: "presence.messages",
    about: "Say how many voice messages wait for a user elsewhere. New ones light the phone's lamp",
    example: "presence messages 201 2",
    role: "operator",
    params: {
      name: text("NAME", "the user"),
      unheard: count("NEW", "how many are new"),
      heard: v.optional(count("OLD", "how many have been heard"), 0),
    },
    positional: 3,
    async run({ accounts, waitingMessages, settings }: Stored, { name, unheard, heard }) {
      const waiting = await waitingMessages.put(() => ({ user: accounts.get(name).name, unheard, heard }));
      return { ...waiting, isShown: settings.get("presence") !== "off" || settings.get("voicemail") === "on" };
    },
    render: ({ user, unheard, isShown }) => [
      isShown
        ? `The lamp of ${user} is ${unheard > 0 ? "on" : "off"}`
        : "Noted, but no lamp shows it while the setting presence is off",
    ],
  }),
];
