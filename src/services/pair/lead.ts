/** The active box's side: it sends the standby a copy of the store, and then each transaction. */
import { rename } from "node:fs/promises";
import { createServer, type Socket } from "node:net";
import { join } from "node:path";
import { Failure, messageOf } from "../../base/failure.ts";
import { copyStore, newTransitFile } from "../../store/backup.ts";
import { removeDatabase } from "../../store/open.ts";
import { MERGE_FILES } from "../../store/reunion.ts";
import { Channel } from "./channel.ts";
import type { Journal } from "./journal.ts";
import { greet, type Hello, hasDiverged, mustStepDown, type Plan } from "./lineage.ts";
import { PAIR_PORT, type Pairing } from "./pairing.ts";

export interface Side {
  readonly directory: string;
  readonly pairing: Pairing;
  /** Empty once the standby has caught up. */
  note(problem: string): void;
  stepDown(): void;
  restart(reason: string): void;
}

/** For a standby that is starting again, as it does after it has had a copy. */
const KEEP_MS = 120_000;
const DRAIN_MS = 1000;
const MAX_UNPROVED = 4;

export class Lead {
  private readonly server = createServer((socket) => void this.accept(socket));
  private readonly sockets = new Set<Socket>();
  private current: Channel | undefined;
  private acknowledged = 0;
  private onAcknowledged: (() => void) | undefined;
  private forgetting: Timer | undefined;

  constructor(
    private readonly side: Side,
    private readonly journal: Journal,
    private readonly room: number,
  ) {
    this.server.on("error", (error) => side.note(`port ${PAIR_PORT} cannot be opened here: ${messageOf(error)}`));
    this.server.listen(PAIR_PORT, "0.0.0.0");
  }

  /** First gives the standby a moment to take what has been written last. */
  async close(): Promise<void> {
    this.server.close();
    const { promise, resolve } = Promise.withResolvers<void>();
    const patience = setTimeout(resolve, DRAIN_MS);
    this.onAcknowledged = () => (!this.current || this.acknowledged >= this.journal.lineage.serial) && resolve();
    this.onAcknowledged();
    await promise;
    clearTimeout(patience);
    this.current = undefined;
    for (const socket of this.sockets) socket.destroy();
  }

  private async accept(socket: Socket): Promise<void> {
    const { side, journal } = this;
    if (socket.remoteAddress !== side.pairing.peer || this.sockets.size > MAX_UNPROVED) return void socket.destroy();
    this.sockets.add(socket);
    let channel: Channel | undefined;
    try {
      channel = await Channel.open(socket, side.pairing.key, true);
      const other = await greet(channel, side.pairing, journal.lineage);
      if (mustStepDown(side.pairing, other)) return side.stepDown();
      this.current?.close();
      this.current = channel;
      clearTimeout(this.forgetting);
      journal.room = this.room;
      await this.serve(channel, other);
    } catch (error) {
      if (this.current === channel || (!this.current && this.server.listening)) side.note(messageOf(error));
    } finally {
      socket.destroy();
      this.sockets.delete(socket);
      if (this.current && this.current === channel) this.lost();
    }
  }

  private lost(): void {
    this.current = undefined;
    this.forgetting = setTimeout(() => Object.assign(this.journal, { room: 0 }).forgetUpTo(0), KEEP_MS).unref();
  }

  private async serve(channel: Channel, other: Hello): Promise<void> {
    const { journal, side } = this;
    const { epoch, serial = 0 } = other.lineage ?? {};
    const isCurrent = epoch === journal.lineage.epoch && journal.reaches(serial);
    const plan: Plan = isCurrent ? "resume" : hasDiverged(other, journal.lineage) ? "merge" : "copy";
    await channel.say(plan);
    if (plan === "merge") return this.takeOver(channel, other.primarySince > side.pairing.primarySince);
    if (plan === "copy") side.note("it is being given a copy");
    this.acknowledged = isCurrent ? serial : -1;
    await Promise.all([this.listen(channel), isCurrent ? this.stream(channel, serial) : this.sendCopy(channel)]);
  }

  /** The standby says how far it has come. */
  private async listen(channel: Channel): Promise<never> {
    const goal = this.journal.lineage.serial;
    for (;;) {
      if (this.acknowledged >= goal) this.side.note("");
      this.acknowledged = await channel.hear<number>();
      this.journal.forgetUpTo(this.acknowledged);
      this.onAcknowledged?.();
    }
  }

  private async stream(channel: Channel, from: number): Promise<never> {
    const { journal } = this;
    for (let serial = from; ; ) {
      if (!journal.reaches(serial)) throw new Failure("it has fallen behind, and needs a new copy");
      const entry = journal.after(serial);
      if (entry) await channel.send(entry).then(() => serial++);
      else await new Promise<void>((resolve) => Object.assign(journal, { onEntry: resolve }));
    }
  }

  private async sendCopy(channel: Channel): Promise<void> {
    // So that the copy is of this epoch.
    await this.journal.database.commit([]);
    const path = join(this.side.directory, await copyStore(this.side.directory));
    await channel.sendFile(path).finally(() => removeDatabase(path));
  }

  /** What only the standby has is merged in when the store is next opened. */
  private async takeOver(channel: Channel, isFromPrimary: boolean): Promise<void> {
    const { directory, note, restart } = this.side;
    const path = join(directory, newTransitFile());
    note("it is handing over what only it has");
    try {
      await channel.receiveFile(path);
      await rename(path, join(directory, MERGE_FILES[isFromPrimary ? "primary" : "secondary"]));
    } finally {
      await removeDatabase(path);
    }
    restart("a reunion of the pair");
  }
}
