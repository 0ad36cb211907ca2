/** The message-waiting lamp (RFC 3842). */
import { type Collection, openCollection } from "../../store/collection.ts";
import type { Database } from "../../store/database.ts";
import type { Accounts } from "../accounts/accounts.ts";
import type { Services } from "../services.ts";

interface Waiting {
  readonly user: string;
  readonly unheard: number;
  readonly heard: number;
}

export type WaitingMessages = Collection<Waiting>;

export async function openWaitingMessages(database: Database, accounts: Accounts): Promise<WaitingMessages> {
  const shape = { table: "waiting_messages", noun: "mailbox of", max: 200_000, keyOf: ({ user }: Waiting) => user };
  const waiting = await openCollection(database, shape);
  accounts.onRemoving((name) => waiting.removal(name));
  return waiting;
}

/** The box's own messages and those elsewhere, together. A phone's message key dials the account that is named here. */
export function writeSummary({ waitingMessages, mailboxes, settings }: Services, user: string, entity: string): string {
  const [elsewhere, here] = [waitingMessages.find(user), mailboxes.tally(user)];
  const [unheard, heard] = [here.unheard + (elsewhere?.unheard ?? 0), here.heard + (elsewhere?.heard ?? 0)];
  const code = settings.get("voicemail") === "on" && settings.get("voicemail-code");
  const account = code ? entity.replace(/:([^@]*@)?/, `:${code}@`) : entity;
  return `Messages-Waiting: ${unheard > 0 ? "yes" : "no"}\r\nMessage-Account: ${account}\r\nVoice-Message: ${unheard}/${heard}\r\n`;
}
