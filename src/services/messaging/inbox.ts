/** What modems receive. A PDU is remembered by its hash, so one that is read again after a crash changes nothing. */
import { decodePdu, type Part, textOf } from "../../../sms-modem/pdu/decode.ts";
import { PduError } from "../../../sms-modem/pdu/fields.ts";
import type { Clock } from "../../base/timers.ts";
import type { Database, Statement } from "../../store/database.ts";
import { createQueue } from "../../store/queue.ts";
import type { Services } from "../services.ts";
import { lettersOf, usersBehind } from "./letters.ts";
import type { Messaging } from "./messaging.ts";
import type { Text } from "./texts.ts";

export interface InboxNeeds extends Services, Messaging {
  readonly database: Database;
  readonly clock: Clock;
  /** The form in which the box writes to this number. */
  canonical(number: string): string;
  isOwnHost(host: string): boolean;
  /** A text is on the disk. */
  received(): void;
}

interface Arrival {
  readonly hash: string;
  readonly pdu: string;
  readonly part: Part;
}

/** The parts of one text that have come so far. */
interface Gathering {
  readonly modem: string;
  /** By `Clock.now`: of its latest part, or of the start of the box. */
  readonly since: number;
  readonly arrivals: readonly Arrival[];
}

const JOIN_MS = 30 * 60_000;
const MAX_GATHERINGS = 200;
const MAX_REMEMBERED = 20_000;
const GAP = "[part missing]";

const placeOf = ({ part }: Arrival): number => part.concatenation?.part ?? 1;
const sizeOf = ({ concatenation }: Part): number => concatenation?.total ?? 1;
const keyOf = (modem: string, part: Part): string =>
  JSON.stringify([modem, part.address, part.concatenation?.reference, sizeOf(part)]);

/** With a mark in the place of each run of missing parts. */
function wordsOf(arrivals: readonly Arrival[], size: number): string {
  if (arrivals.every(({ part }) => part.encoding === "8bit"))
    return `[${arrivals.reduce((sum, { part }) => sum + part.units.length, 0)} bytes of data, which is no text]`;
  const runs: Part[][] = [[]];
  for (let place = 1, wasThere = true; place <= size; place++) {
    const part = arrivals.find((each) => placeOf(each) === place)?.part;
    if (part) runs.at(-1)?.push(part);
    else if (wasThere) runs.push([]);
    wasThere = part !== undefined;
  }
  return runs.map(textOf).join(GAP);
}

/** With `pdu`, it waits for other parts. */
const remembering = (hash: string, modem: string, pdu: string | null): Statement => ({
  sql: "INSERT OR REPLACE INTO pdus (hash, modem, pdu) VALUES (?, ?, ?)",
  params: [hash, modem, pdu],
});

const FORGETTING: Statement = {
  sql: "DELETE FROM pdus WHERE pdu IS NULL AND id <= (SELECT max(id) FROM pdus) - ?",
  params: [MAX_REMEMBERED],
};

export class Inbox {
  /** The one that has waited longest comes first. */
  private readonly gatherings = new Map<string, Gathering>();
  private readonly inTurn = createQueue();

  private constructor(private readonly needs: InboxNeeds) {}

  static async open(needs: InboxNeeds): Promise<Inbox> {
    const inbox = new Inbox(needs);
    const sql = "SELECT hash, modem, pdu FROM pdus WHERE pdu IS NOT NULL ORDER BY id";
    for (const { hash, modem, pdu } of await needs.database.all<Record<"hash" | "modem" | "pdu", string>>(sql)) {
      const part = decodePdu(pdu);
      if (part.kind === "deliver") inbox.gather(modem, { hash, pdu, part });
    }
    return inbox;
  }

  get isGathering(): boolean {
    return this.gatherings.size > 0;
  }

  /** Resolves once it is on the disk. */
  keep(modem: string, pdu: string): Promise<void> {
    return this.inTurn(async () => {
      const { database, outbox } = this.needs;
      const hash = Bun.CryptoHasher.hash("sha256", `${modem} ${pdu}`, "base64");
      if ((await database.all("SELECT 1 FROM pdus WHERE hash = ?", [hash])).length > 0) return;
      try {
        const part = decodePdu(pdu);
        if (part.kind === "submit") throw new PduError("it is an outgoing message");
        await (part.kind === "status-report" ? outbox.reported(modem, part) : this.add(modem, { hash, pdu, part }));
      } catch (error) {
        if (!(error instanceof PduError)) throw error;
        const problem = `it cannot be read: ${error.message}`;
        const text = this.newText({ modem, number: "unknown", user: "", text: "", size: 1, problem, source: pdu });
        await database.commit([...this.recording(text), remembering(hash, modem, null)]);
      }
    });
  }

  /** Delivers those whose other parts have not come in time. */
  expire(): Promise<void> {
    return this.inTurn(async () => {
      for (const [key, gathering] of this.gatherings) {
        const isOver = this.needs.clock.now() - gathering.since >= JOIN_MS || this.gatherings.size > MAX_GATHERINGS;
        if (isOver) await this.deliver(key, gathering);
      }
    });
  }

  private gather(modem: string, arrival: Arrival): void {
    const key = keyOf(modem, arrival.part);
    const arrivals = [...(this.gatherings.get(key)?.arrivals ?? []), arrival];
    this.gatherings.delete(key);
    this.gatherings.set(key, { modem, since: this.needs.clock.now(), arrivals });
  }

  private async add(modem: string, arrival: Arrival): Promise<void> {
    const { hash, pdu, part } = arrival;
    const key = keyOf(modem, part);
    const earlier = this.gatherings.get(key);
    const twin = earlier?.arrivals.find((each) => placeOf(each) === placeOf(arrival));
    // The network has sent a part twice, or else the sender has used the reference again.
    if (twin && Buffer.compare(twin.part.units, part.units) === 0)
      return this.needs.database.commit([remembering(hash, modem, null)]);
    if (twin && earlier) await this.deliver(key, earlier);

    const arrivals = [...(this.gatherings.get(key)?.arrivals ?? []), arrival];
    if (arrivals.length === sizeOf(part)) return this.deliver(key, { modem, since: 0, arrivals });
    await this.needs.database.commit([remembering(hash, modem, pdu)]);
    this.gather(modem, arrival);
  }

  /** Whom a sip: address in it names, else who last wrote to its sender, else the modem's inbox. */
  private async addressee(modem: string, number: string, words: string): Promise<string | undefined> {
    const { needs } = this;
    const named = words
      .matchAll(/\bsip:([\w.+*-]*[\w*])(?:@(\[[\da-f:]+\]|[\w.-]*\w))?/gi)
      .flatMap(([, user = "", host]) => (host === undefined || needs.isOwnHost(host.toLowerCase()) ? [user] : []));
    const names = [...named.take(10), await needs.texts.lastWriterTo(number), needs.modems.find(modem)?.inbox ?? ""];
    return names.find((name) => usersBehind(needs, name).length > 0);
  }

  private async deliver(key: string, { modem, arrivals }: Gathering): Promise<void> {
    const { needs } = this;
    const first = arrivals[0]?.part;
    if (!first) return;
    const [number, size] = [needs.canonical(first.address) || "unknown", sizeOf(first)];
    const words = wordsOf(arrivals, size);
    const user = (await this.addressee(modem, number, words)) ?? "";
    const users = usersBehind(needs, user).filter((each) => needs.silo.hasRoom(each));
    const problem = whyUndelivered(words, user, users);
    const source = arrivals.some(({ part }) => part.encoding === "8bit")
      ? arrivals.map(({ pdu }) => pdu).join(" ")
      : "";
    const text = this.newText({ modem, number, user, text: words, size, problem, source });
    const envelope = { number, written: first.time ?? text.time, text: text.id };
    await needs.silo.add(
      users.flatMap((each) => lettersOf(words, { ...envelope, user: each })),
      [...this.recording(text), ...arrivals.map(({ hash }) => remembering(hash, modem, null))],
    );
    this.gatherings.delete(key);
    needs.received();
  }

  private newText(given: Omit<Text, "id" | "direction" | "time" | "state" | "parts" | "isPinned">): Text {
    const { texts, clock } = this.needs;
    const state = given.problem ? "kept" : "waiting";
    return { ...given, id: texts.newId(), direction: "in", time: clock.wall(), state, parts: [], isPinned: 0 };
  }

  private recording(text: Text): Statement[] {
    const { texts, settings } = this.needs;
    const posting = { sql: "INSERT INTO unposted_texts (id) VALUES (?)", params: [text.id] };
    return [
      texts.saving(text),
      ...(settings.get("sms-webhook") && text.text ? [posting] : []),
      texts.pruning(),
      FORGETTING,
    ];
  }
}

function whyUndelivered(words: string, addressee: string, usersWithRoom: readonly string[]): string {
  if (words === "") return "it is empty";
  if (addressee === "") return "it names nobody, and the modem's inbox reaches no user";
  return usersWithRoom.length > 0 ? "" : `too many messages are waiting for ${addressee}`;
}
