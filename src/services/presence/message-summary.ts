/** The message-waiting lamp (RFC 3842). */
import { type Collection, openCollection } from "../../store/collection.ts";
import type { Database } from "../../store/database.ts";
import type { Accounts } from "../accounts/accounts.ts";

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

export function writeSummary(account: string, waiting: Waiting | undefined): string {
  const { unheard = 0, heard = 0 } = waiting ?? {};
  return `Messages-Waiting: ${unheard > 0 ? "yes" : "no"}\r\nMessage-Account: ${account}\r\nVoice-Message: ${unheard}/${heard}\r\n`;
}
