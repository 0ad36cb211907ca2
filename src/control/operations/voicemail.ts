import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import { formatLocal } from "../../services/hours/week.ts";
import { BYTES } from "../../services/sheets/decode.ts";
import { RATE } from "../../services/voicemail/g711.ts";
import { MAX_GREETING_SECONDS } from "../../services/voicemail/mailboxes.ts";
import { acceptGreeting, wavData, wavHeader } from "../../services/voicemail/wav.ts";
import type { Stored } from "../context.ts";
import { defineOperation } from "../operation.ts";
import { integer, text } from "../params.ts";
import { duration, table } from "../render.ts";
import { userName as name } from "./users.ts";

const id = integer("ID", "from voicemail show");
/** A slow reader holds no more than this much of a recording in the box's memory. */
const PIECE_SAMPLES = 8 * RATE;

export const voicemailOperations = [
  defineOperation({
    name: "voicemail.list",
    about: "List the mailboxes that hold messages or a greeting",
    example: "voicemail list",
    role: "viewer",
    params: {},
    async run({ accounts, mailboxes }: Stored) {
      const greetings = await mailboxes.greetingLengths();
      return accounts.list().flatMap(({ name }) => {
        const { unheard, heard, bytes } = mailboxes.tally(name);
        const mailbox = { name, unheard, heard, seconds: Math.round(bytes / RATE), greeting: greetings.get(name) ?? 0 };
        return bytes > 0 || mailbox.greeting > 0 ? mailbox : [];
      });
    },
    render: (all) =>
      table(
        ["USER", "NEW", "HEARD", "LENGTH", "GREETING"],
        all.map((each) => [
          each.name,
          each.unheard,
          each.heard,
          duration(each.seconds),
          each.greeting ? duration(each.greeting) : "",
        ]),
        "Every mailbox is empty",
      ),
  }),
  defineOperation({
    name: "voicemail.show",
    about: "List a user's voice messages, newest first",
    example: "voicemail show 201",
    role: "viewer",
    own: "name",
    params: { name },
    positional: 1,
    async run({ accounts, mailboxes, settings }: Stored, given) {
      const user = accounts.get(given.name).name;
      const messages = (await mailboxes.of(user)).map(({ id, time, caller, name: callerName, isHeard, seconds }) => ({
        ...{ id, caller, callerName, seconds, isHeard: isHeard === 1 },
        time: new Date(time).toISOString(),
        localTime: formatLocal(time, settings.get("timezone")),
      }));
      return { messages, greeting: (await mailboxes.greetingLengths()).get(user) ?? 0 };
    },
    render: ({ messages }) =>
      table(
        ["ID", "TIME", "FROM", "NAME", "LENGTH", "STATE"],
        messages.map((each) => [
          each.id,
          each.localTime,
          each.caller,
          each.callerName,
          duration(each.seconds),
          each.isHeard ? "heard" : "new",
        ]),
        "There are no voice messages",
      ),
  }),
  defineOperation({
    name: "voicemail.audio",
    command: false,
    about:
      "Give a piece of the WAV file of a message, or of the greeting, in base64. The result's next asks for the one after",
    example: "rpc voicemail.audio 201 7",
    role: "admin",
    own: "name",
    params: {
      name,
      id: v.optional(id),
      piece: v.optional(v.pipe(integer("N", "from 0"), v.minValue(0, "must be 0 or more")), 0),
    },
    async run({ accounts, mailboxes }: Stored, { name, id, piece }) {
      const user = accounts.get(name).name;
      const audio = await (id === undefined
        ? mailboxes.greeting(user)
        : mailboxes.audio(await mailboxes.get(user, id)));
      if (!audio) throw new Failure(`${user} has no ${id === undefined ? "greeting" : "such message"}`);
      const end = (piece + 1) * PIECE_SAMPLES;
      const bytes = Buffer.concat([
        ...(piece === 0 ? [wavHeader(audio.length)] : []),
        wavData(audio.subarray(end - PIECE_SAMPLES, end)),
      ]);
      return { name: user, id, piece, wav: bytes.toBase64(), next: end < audio.length ? { piece: piece + 1 } : null };
    },
    audit: ({ name, id, piece }) => (piece === 0 ? { name, id } : undefined),
    render: ({ wav }) => [wav],
  }),
  defineOperation({
    name: "voicemail.heard",
    about: "Mark a voice message as heard",
    example: "voicemail heard 201 7",
    role: "operator",
    own: "name",
    audit: false,
    params: { name, id },
    positional: 2,
    async run({ mailboxes }: Stored, { name, id }) {
      await mailboxes.markHeard(await mailboxes.get(name, id));
      return { id };
    },
    render: ({ id }) => [`Message ${id} counts as heard`],
  }),
  defineOperation({
    name: "voicemail.rm",
    about: "Delete a voice message",
    example: "voicemail rm 201 7",
    role: "admin",
    own: "name",
    params: { name, id },
    positional: 2,
    async run({ mailboxes }: Stored, { name, id }) {
      await mailboxes.remove(await mailboxes.get(name, id));
      return { id };
    },
    render: ({ id }) => [`Deleted message ${id}`],
  }),
  defineOperation({
    name: "voicemail.greeting",
    command: false,
    about: 'Set what callers hear before they speak, from a WAV file. "none" goes back to the tone',
    example: "rpc voicemail.greeting 201 none",
    role: "admin",
    own: "name",
    params: { name, file: text("FILE", `a WAV file of up to ${MAX_GREETING_SECONDS} seconds`, { file: true }) },
    async run({ mailboxes }: Stored, { name, file }) {
      const audio = file === "none" ? undefined : acceptGreeting(Buffer.from(file.slice(BYTES.length), "base64"));
      await mailboxes.setGreeting(name, audio);
      return { name, seconds: Math.ceil((audio?.length ?? 0) / RATE) };
    },
    render: ({ seconds }) => [duration(seconds)],
  }),
];
