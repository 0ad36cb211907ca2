/** Taking messages out of the modem's stores (3GPP TS 27.005 §4.1, §4.2). */
import { type AtChannel, isHex } from "./at/channel.ts";
import { fieldsOf } from "./at/fields.ts";

/** Resolves with whether the PDU is on the disk. It can be given the same one again. */
export type Keep = (pdu: string) => Promise<boolean>;

/** A full SIM takes half a minute to list at 9,600 baud. */
const LIST_MS = 90_000;
/** What the SIM's owner wrote in a phone, sent or not. It is left alone. */
const OUTGOING = ["2", "3"];

/** Each heading's fields, with the PDU under it. */
function entriesIn(lines: readonly string[] = []): { fields: string[]; pdu: string }[] {
  return lines.flatMap((line, at) => {
    if (!line.startsWith("+CMG")) return [];
    const following = lines.slice(at + 1, at + 4);
    const next = following.findIndex((each) => each.startsWith("+CMG"));
    const under = next < 0 ? following : following.slice(0, next);
    const pdu = under.find(isHex) ?? under[0];
    return pdu ? [{ fields: fieldsOf(line), pdu }] : [];
  });
}

async function select(channel: AtChannel, store: string): Promise<boolean> {
  return /^\w{2}$/.test(store) && (await channel.attempt(`AT+CPMS="${store}"`)) !== undefined;
}

async function move(channel: AtChannel, index: string, pdu: string, keep: Keep): Promise<void> {
  if ((await keep(pdu)) && /^\d+$/.test(index)) await channel.attempt(`AT+CMGD=${index}`, { patience: 30_000 });
}

/** The one that a notice has named. Where no store can be selected, there is only one. */
export async function takeOne(channel: AtChannel, store: string, index: string, keep: Keep): Promise<void> {
  if (!/^\d+$/.test(index)) return;
  await select(channel, store);
  const [entry] = entriesIn(await channel.attempt(`AT+CMGR=${index}`));
  if (entry && !OUTGOING.includes(entry.fields[0] ?? "")) await move(channel, index, entry.pdu, keep);
}

export async function drain(channel: AtChannel, stores: readonly string[], keep: Keep): Promise<void> {
  for (const store of stores) {
    if (!(await select(channel, store)) && store !== stores[0]) continue;
    for (const { fields, pdu } of entriesIn(await channel.attempt("AT+CMGL=4", { patience: LIST_MS }))) {
      const [index = "", state = ""] = fields;
      if (!OUTGOING.includes(state)) await move(channel, index, pdu, keep);
    }
  }
}
