import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import { acceptPlace, isName, showPlace, VOICEMAIL } from "../../services/routing/places.ts";
import { CONDITIONS, type Forwarding } from "../../services/routing/tables.ts";
import type { Stored } from "../context.ts";
import { defineOperation } from "../operation.ts";
import { choice, text, UsageFailure } from "../params.ts";
import { table } from "../render.ts";
import { ringSeconds } from "./routing.ts";
import { userName } from "./users.ts";

const NO_ANSWER_SECONDS = 20;

function view({ rights, settings }: Stored, forwarding: Forwarding) {
  const warnings = CONDITIONS.flatMap((condition) => {
    if (forwarding[condition]?.startsWith(VOICEMAIL) && settings.get("voicemail") === "off")
      return "No message is taken while the setting voicemail is off";
    const number = /^tel:(.*)/.exec(forwarding[condition] ?? "")?.[1];
    const classified = number === undefined ? undefined : rights.classify(number);
    const refusal = classified && rights.refusal(forwarding.user, classified);
    return refusal ? `Calls that are forwarded to ${number} will be refused: ${refusal.cause}` : [];
  });
  return { ...forwarding, warnings: [...new Set(warnings)] };
}

function render(all: readonly ReturnType<typeof view>[]): string[] {
  const rows = all.map((each) => [
    each.user,
    ...CONDITIONS.map((condition) => showPlace(each[condition])),
    `${each.after} s`,
  ]);
  const headings = ["USER", ...CONDITIONS.map((condition) => condition.toUpperCase()), "AFTER"];
  return [...table(headings, rows, "Nobody forwards calls"), ...all.flatMap(({ warnings }) => warnings)];
}

export const forwardingOperations = [
  defineOperation({
    name: "user.forward",
    about: "Forward a user's calls, under that user's rights. With only a name, show where they go",
    example: "user forward 201 no-answer 01711234567 --after 15",
    role: "operator",
    own: "name",
    params: {
      name: userName,
      when: v.optional(choice("WHEN", "which calls", CONDITIONS)),
      target: v.optional(text("TARGET", 'a user, ring group, number or sip: URI, "voicemail", or "off"')),
      after: ringSeconds(`seconds of ringing before no-answer (at first ${NO_ANSWER_SECONDS})`),
    },
    positional: 3,
    async run(context: Stored, { name, when, target, after }) {
      const { accounts, forwards } = context;
      const current = (): Forwarding =>
        forwards.find(name) ?? { user: accounts.get(name).name, after: NO_ANSWER_SECONDS };
      if (when && target === undefined) throw new UsageFailure('Give the TARGET, or "off"');
      if (!when && after === undefined) return view(context, current());
      const saved = await forwards.put(() => {
        const before = current();
        const isOwnMailbox = target?.trim().toLowerCase() === "voicemail" && !isName(context, "voicemail");
        const given = isOwnMailbox ? VOICEMAIL + name : target;
        const place = given === undefined || given === "off" ? undefined : acceptPlace(context, given);
        if (place?.toLowerCase() === name.toLowerCase())
          throw new Failure(`${before.user} cannot forward calls to itself`);
        return { ...before, ...(when && { [when]: place }), after: after ?? before.after };
      });
      return view(context, saved);
    },
    render: (forwarding) => render([forwarding]),
  }),
  defineOperation({
    name: "user.forwards",
    about: "List all forwarding",
    example: "user forwards",
    role: "viewer",
    params: {},
    run: (context: Stored) =>
      context.forwards
        .list()
        .filter((each) => CONDITIONS.some((condition) => each[condition]) || each.after !== NO_ANSWER_SECONDS)
        .map((each) => view(context, each)),
    render,
  }),
];
