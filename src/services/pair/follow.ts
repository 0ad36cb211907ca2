/** The standby's side: it dials the active box, and keeps its store the same. */
import { rename } from "node:fs/promises";
import { connect, type Socket } from "node:net";
import { join } from "node:path";
import { messageOf } from "../../base/failure.ts";
import { copyStore, keepCopy, newTransitFile } from "../../store/backup.ts";
import type { Database } from "../../store/database.ts";
import { MIGRATIONS } from "../../store/migrations.ts";
import { COPY_FILE, inspect, removeDatabase } from "../../store/open.ts";
import { Channel } from "./channel.ts";
import { decodeEntry } from "./journal.ts";
import type { Side } from "./lead.ts";
import { greet, mustStepDown, type Plan, readLineage } from "./lineage.ts";
import { PAIR_PORT } from "./pairing.ts";

const REPLACED_FILE = "before-pairing.db";
const RETRY_MS = 500;
/** The standby's own page has these in memory. */
const FOR_THE_PAGE = /^(INSERT|DELETE)[A-Z ]+ (admins|tokens|certificates)\b/;

export class Follower {
  private socket: Socket | undefined;
  private isClosed = false;
  /** A store that would not take a transaction is no longer a true copy. */
  private isSpoilt = false;
  private readonly running = Promise.resolve().then(() => this.run());

  constructor(
    private readonly side: Side,
    private readonly store: Database,
  ) {}

  close(): Promise<unknown> {
    this.isClosed = true;
    this.socket?.destroy();
    return this.socket ? this.running : Promise.resolve();
  }

  private async run(): Promise<void> {
    while (!this.isClosed) {
      const socket = connect(PAIR_PORT, this.side.pairing.peer);
      this.socket = socket;
      try {
        return await this.meet(await Channel.open(socket, this.side.pairing.key, false));
      } catch (error) {
        if (!this.isClosed) this.side.note(messageOf(error));
      } finally {
        socket.destroy();
        this.socket = undefined;
      }
      if (!this.isClosed) await Bun.sleep(RETRY_MS);
    }
  }

  /** Resolves only once the server is to start again. */
  private async meet(channel: Channel): Promise<void> {
    const { side, store } = this;
    const lineage = await readLineage(store, side.pairing);
    const other = await greet(channel, side.pairing, this.isSpoilt ? undefined : lineage);
    if (mustStepDown(side.pairing, other)) return side.stepDown();
    const plan = await channel.hear<Plan>();
    if (plan === "resume") return this.keepUp(channel, lineage?.serial ?? 0);
    if (plan === "copy") return this.takeCopy(channel, lineage === undefined);
    side.note("it is being given what only this box has");
    const path = join(side.directory, await copyStore(side.directory));
    await Promise.all([channel.sendFile(path), channel.receive()]).finally(() => removeDatabase(path));
  }

  private async keepUp(channel: Channel, from: number): Promise<void> {
    this.side.note("");
    for (let serial = from + 1; ; serial++) {
      const statements = decodeEntry(await channel.receive());
      await this.store.commit(statements).catch((error) => {
        this.isSpoilt = !this.store.health.problem;
        throw error;
      });
      await channel.say(serial);
      if (statements.some(({ sql }) => FOR_THE_PAGE.test(sql))) return this.side.restart("a change of who may log in");
    }
  }

  /** It takes the store's place when that is next opened. What the box had before it joined is kept. */
  private async takeCopy(channel: Channel, isFirst: boolean): Promise<void> {
    const { directory, note, restart } = this.side;
    const path = join(directory, newTransitFile());
    note("it is sending a copy");
    try {
      await channel.receiveFile(path);
      await inspect(path, MIGRATIONS.length);
      if (isFirst) await keepCopy(directory, REPLACED_FILE);
      await rename(path, join(directory, COPY_FILE));
    } finally {
      await removeDatabase(path);
    }
    restart("a copy from the active box");
  }
}
