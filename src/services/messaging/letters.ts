/** Who gets a message, and how a text becomes one. */
import { toWire } from "../../sip/text.ts";
import type { Services } from "../services.ts";
import type { Letter } from "./silo.ts";

const PLAIN_TEXT = "text/plain;charset=UTF-8";
/** In UTF-8 it stays under the 8 kB that some phones read of a datagram. */
const PIECE = /[\s\S]{1,1500}/gu;

/** The users that a name stands for: itself, those of its alias, or the members of its ring group. */
export function usersBehind(services: Services, name: string, passed = new Set<string>()): string[] {
  const target = services.aliases.resolve(name)?.target ?? name;
  if (passed.has(target.toLowerCase())) return [];
  passed.add(target.toLowerCase());
  const account = services.accounts.find(target);
  const members = services.ringGroups.find(target)?.members ?? [];
  return account ? [account.name] : members.flatMap((member) => usersBehind(services, member, passed));
}

export function lettersOf(words: string, envelope: Pick<Letter, "user" | "number" | "written" | "text">): Letter[] {
  return (words.match(PIECE) ?? []).map((piece) => ({
    ...envelope,
    sender: "",
    type: PLAIN_TEXT,
    body: toWire(piece),
  }));
}
