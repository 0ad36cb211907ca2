/** Frames between the two boxes, sealed with AES-GCM under keys that are made for each connection from the pair's key. */
import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from "node:crypto";
import { open } from "node:fs/promises";
import type { Socket } from "node:net";
import { codeOf, Failure, messageOf } from "../../base/failure.ts";

const SALT = 16;
const TAG = 16;
export const MAX_FRAME = 8 << 20;
/** Until the other side has shown that it has the key. */
const MAX_FIRST_FRAME = 4096;
const PIECE = 256 << 10;
const HEARTBEAT_MS = 1000;
const SILENCE_MS = 4000;

const FAULTS: Readonly<Record<string, string>> = {
  ECONNREFUSED: "it is not active, or not running",
  ECONNRESET: "it broke the connection",
  EHOSTUNREACH: "there is no route to it",
  ENETUNREACH: "there is no route to it",
};

/** One direction. The count is the nonce, so a frame cannot be dropped, repeated or moved. */
class Keystream {
  private count = 0;

  constructor(private readonly key: Buffer) {}

  next(): ["aes-256-gcm", Buffer, Buffer] {
    const nonce = Buffer.alloc(12);
    nonce.writeUIntBE(this.count++, 6, 6);
    return ["aes-256-gcm", this.key, nonce];
  }
}

export class Channel {
  private sending: Keystream | undefined;
  private receiving: Keystream | undefined;
  private unread: Buffer[] = [];
  private most = MAX_FIRST_FRAME;
  private readonly chunks: AsyncIterator<Buffer>;

  private constructor(private readonly socket: Socket) {
    this.chunks = socket[Symbol.asyncIterator]();
    socket.setNoDelay(true).on("error", () => {});
  }

  /** `isActive` is which end this is. */
  static async open(socket: Socket, key: string, isActive: boolean): Promise<Channel> {
    const channel = new Channel(socket);
    const own = randomBytes(SALT);
    socket.write(own);
    const other = await channel.read(SALT);
    const salt = Buffer.concat(isActive ? [own, other] : [other, own]);
    const stream = (fromActive: boolean) =>
      new Keystream(Buffer.from(hkdfSync("sha256", key, salt, `ringfence pair ${fromActive}`, 32)));
    [channel.sending, channel.receiving] = [stream(isActive), stream(!isActive)];
    const heartbeat = setInterval(
      () => socket.writableLength === 0 && channel.send(Buffer.of()).catch(() => {}),
      HEARTBEAT_MS,
    ).unref();
    socket.once("close", () => clearInterval(heartbeat));
    return channel;
  }

  /** Resolves once the kernel has it. */
  send(frame: Buffer): Promise<void> {
    const cipher = createCipheriv(...(this.sending as Keystream).next());
    const sealed = Buffer.concat([Buffer.alloc(4), cipher.update(frame), cipher.final(), cipher.getAuthTag()]);
    sealed.writeUInt32BE(frame.length);
    return new Promise((resolve, reject) => {
      const closed = (): void => reject(new Failure("it closed the connection"));
      if (this.socket.destroyed) return closed();
      this.socket.once("close", closed).write(sealed, () => resolve(void this.socket.off("close", closed)));
    });
  }

  /** The next frame that is no heartbeat. */
  async receive(): Promise<Buffer> {
    for (;;) {
      const length = (await this.read(4)).readUInt32BE();
      if (length > this.most) throw new Failure("it is no Ringfence of this pair");
      const sealed = await this.read(length + TAG);
      const decipher = createDecipheriv(...(this.receiving as Keystream).next()).setAuthTag(sealed.subarray(length));
      const frame = decipher.update(sealed.subarray(0, length));
      try {
        decipher.final();
      } catch {
        throw new Failure("it has another key: leave the pair on one, and join with the key of the other");
      }
      this.most = MAX_FRAME;
      if (length > 0) return frame;
    }
  }

  say(message: unknown): Promise<void> {
    return this.send(Buffer.from(JSON.stringify(message)));
  }

  async hear<Message>(): Promise<Message> {
    return JSON.parse((await this.receive()).toString());
  }

  async sendFile(path: string): Promise<void> {
    await using file = await open(path);
    await this.say((await file.stat()).size);
    for await (const piece of file.createReadStream({ highWaterMark: PIECE, autoClose: false })) await this.send(piece);
  }

  /** It is on the disk when this resolves. */
  async receiveFile(path: string): Promise<void> {
    await using file = await open(path, "wx", 0o600);
    for (let left = await this.hear<number>(); left > 0; ) {
      const piece = await this.receive();
      await file.writeFile(piece);
      left -= piece.length;
    }
    await file.sync();
  }

  close(): void {
    this.socket.destroy();
  }

  private async read(length: number): Promise<Buffer> {
    for (let held = this.unread.reduce((sum, chunk) => sum + chunk.length, 0); held < length; ) {
      const silence = setTimeout(() => this.socket.destroy(new Error("it does not answer")), SILENCE_MS);
      const { value } = await this.chunks
        .next()
        .catch((error) => Promise.reject(new Failure(FAULTS[codeOf(error) ?? ""] ?? messageOf(error))))
        .finally(() => clearTimeout(silence));
      if (!value) throw new Failure("it closed the connection");
      this.unread.push(value);
      held += value.length;
    }
    const all = this.unread.length === 1 ? (this.unread[0] as Buffer) : Buffer.concat(this.unread);
    this.unread = [all.subarray(length)];
    return all.subarray(0, length);
  }
}
