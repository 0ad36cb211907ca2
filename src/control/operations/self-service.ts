/** The users' page: who may log in to it, and what it shows beside forwarding, voicemail and call policies. */
import * as v from "valibot";
import { refuseTexting } from "../../guard/texting.ts";
import { formatLocal } from "../../services/hours/week.ts";
import { readPart } from "../../services/messaging/body.ts";
import type { Letter } from "../../services/messaging/silo.ts";
import type { Contact } from "../../services/self-service/phone-book.ts";
import { hashPagePassword } from "../../services/self-service/self-service.ts";
import { parseNameAddr } from "../../sip/name-addr.ts";
import { fromWire } from "../../sip/text.ts";
import { userOf } from "../../sip/uri.ts";
import type { Stored } from "../context.ts";
import { defineOperation } from "../operation.ts";
import { integer, requireChange, text } from "../params.ts";
import { columns, table } from "../render.ts";
import { renderPassword, withPassword } from "./passwords.ts";
import { viewText } from "./texts.ts";
import { userName as name } from "./users.ts";

const LATEST = 100;

const password = v.optional(
  text("P", "of 8 characters or more, and not the phone's; without it, one is generated and shown", { secret: true }),
);

function passwordOperation(verb: "add" | "set", about: string) {
  return defineOperation({
    name: `user-page.${verb}`,
    about,
    example: `user-page ${verb} 201`,
    role: "admin",
    params: { name, password },
    positional: 1,
    run: (context: Stored, given) =>
      withPassword(given.password, async (chosen) => {
        const { accounts, logins } = context;
        const hash = await hashPagePassword(context, given.name, chosen);
        const login = await (verb === "add"
          ? logins.add(() => ({ name: accounts.get(given.name).name, hash }))
          : logins.put(() => ({ ...logins.get(given.name), hash })));
        return { name: login.name };
      }),
    render: ({ name, password }) => [`${name} can log in to the web page`, ...renderPassword(password)],
  });
}

const loginOperations = [
  passwordOperation("add", "Let a user log in to the web page, and see only that user's own things"),
  passwordOperation("set", "Give a user a new password for the web page. It ends that user's sessions"),
  defineOperation({
    name: "user-page.list",
    about: "List the users who can log in to the web page",
    example: "user-page list",
    role: "viewer",
    params: {},
    run: ({ logins, accounts }: Stored) =>
      logins.list().map(({ name }) => ({ name, displayName: accounts.find(name)?.displayName ?? "" })),
    render: (all) =>
      table(
        ["USER", "NAME"],
        all.map(({ name, displayName }) => [name, displayName]),
        "No user can log in",
      ),
  }),
  defineOperation({
    name: "user-page.rm",
    about: "Stop a user from logging in to the web page",
    example: "user-page rm 201",
    role: "admin",
    params: { name },
    positional: 1,
    run: async ({ logins }: Stored, given) => ({ name: (await logins.remove(given.name)).name }),
    render: ({ name }) => [`${name} can no longer log in`],
  }),
];

const [id, person, number] = [
  integer("ID", "from contact list"),
  text("PERSON", "whose number it is"),
  text("NUMBER", "a number or an extension"),
];
const OWN_BOOK = { role: "operator", own: "name", audit: false } as const;
const renderContacts = (all: readonly Contact[]): string[] =>
  table(
    ["ID", "PERSON", "NUMBER"],
    all.map((each) => [each.id, each.person, each.number]),
    "The phone book is empty",
  );

const contactOperations = [
  defineOperation({
    ...OWN_BOOK,
    name: "contact.add",
    about: "Add to a user's own phone book",
    example: 'contact add 201 "Taxi rank" 03012345678',
    params: { name, person, number },
    positional: 3,
    run: ({ phoneBook }: Stored, { name, ...contact }) => phoneBook.put(name, contact),
    render: (contact) => renderContacts([contact]),
  }),
  defineOperation({
    ...OWN_BOOK,
    name: "contact.set",
    about: "Change a contact",
    example: "contact set 201 7 --number 03012345679",
    params: { name, id, person: v.optional(person), number: v.optional(number) },
    positional: 2,
    run({ phoneBook }: Stored, { name, id, ...changes }) {
      requireChange(changes);
      return phoneBook.put(name, { id, ...changes });
    },
    render: (contact) => renderContacts([contact]),
  }),
  defineOperation({
    ...OWN_BOOK,
    name: "contact.list",
    about: "List a user's phone book",
    example: "contact list 201",
    params: { name },
    positional: 1,
    run: ({ phoneBook }: Stored, { name }) => phoneBook.of(name),
    render: renderContacts,
  }),
  defineOperation({
    ...OWN_BOOK,
    name: "contact.rm",
    about: "Remove a contact",
    example: "contact rm 201 7",
    params: { name, id },
    positional: 2,
    run: ({ phoneBook }: Stored, { name, id }) => phoneBook.remove(name, id),
    render: ({ person }) => [`Removed ${person}`],
  }),
];

function viewLetter({ settings }: Stored, { sender, number, type, body, written }: Letter) {
  const content = readPart(type, undefined, body, true);
  return {
    time: new Date(written).toISOString(),
    localTime: formatLocal(written, settings.get("timezone")),
    direction: "in",
    number: number || fromWire(userOf(parseNameAddr(sender)?.uri ?? "")),
    state: "waiting",
    text: "text" in content ? content.text : "(not plain text)",
  };
}

async function messagesOf(context: Stored, user: string) {
  const { silo, texts, heldSince } = context;
  const letters = await Promise.all(
    silo
      .waiting(user)
      .slice(-LATEST)
      .map((each) => silo.read(each.id)),
  );
  const waiting = letters.flatMap((letter) => (letter?.text === null ? viewLetter(context, letter) : []));
  const sms = (await texts.of(user, await heldSince(user), LATEST)).map((each) => {
    const { time, localTime, direction, number, state, text } = viewText(context, each);
    return { time, localTime, direction, number, state, text };
  });
  return [...waiting, ...sms].sort((a, b) => b.time.localeCompare(a.time));
}

export const selfServiceOperations = [
  ...loginOperations,
  ...contactOperations,
  defineOperation({
    name: "user.services",
    about: "Show what a user's own page offers, and where the user's calls are forwarded",
    example: "user services 201",
    role: "viewer",
    own: "name",
    params: { name },
    positional: 1,
    run({ accounts, settings, modems, forwards }: Stored, given) {
      const account = accounts.get(given.name);
      return {
        displayName: account.displayName,
        voicemailCode: settings.get("voicemail") === "on" ? settings.get("voicemail-code") : "",
        hasPolicy: settings.get("cpl") === "on",
        mayText: modems.size > 0 && !refuseTexting(account),
        forwarding: forwards.find(account.name) ?? null,
      };
    },
    render: (offered) => columns(Object.entries(offered).map(([key, value]) => [key, JSON.stringify(value)])),
  }),
  defineOperation({
    name: "user.messages",
    about: "List a user's latest texts, and the messages that wait for the user's phone",
    example: "user messages 201",
    role: "admin",
    own: "name",
    audit: false,
    params: { name },
    positional: 1,
    run: (context: Stored, given) => messagesOf(context, context.accounts.get(given.name).name),
    render: (all) =>
      table(
        ["TIME", "WITH", "STATE", "TEXT"],
        all.map((each) => [
          each.localTime,
          `${each.direction === "in" ? "from" : "to"} ${each.number}`,
          each.state,
          each.text.replace(/\s+/g, " "),
        ]),
        "There are no messages",
      ),
  }),
  defineOperation({
    name: "call.missed",
    about:
      "List the latest calls for a user that no person took, also those by way of a ring group or an incoming number",
    example: "call missed 201",
    role: "viewer",
    own: "name",
    params: { name },
    positional: 1,
    async run({ accounts, records, settings, heldSince }: Stored, given) {
      const user = accounts.get(given.name).name;
      const found = await records.find({ missedBy: user, since: await heldSince(user), limit: LATEST });
      return found.map(({ started, caller, number, callee, outcome }) => ({
        time: new Date(started).toISOString(),
        localTime: formatLocal(started, settings.get("timezone")),
        caller,
        number,
        outcome: outcome === "answered" ? callee : outcome,
      }));
    },
    render: (calls) =>
      table(
        ["TIME", "FROM", "TO", "OUTCOME"],
        calls.map((call) => [call.localTime, call.caller, call.number, call.outcome]),
        "There are no missed calls",
      ),
  }),
];
