/** A binding for @serialport/stream over native/serial.c. The package's own needs a libuv that Bun lacks. */
import { readSync, writeSync } from "node:fs";
import { join } from "node:path";
import { getSystemErrorName } from "node:util";
import type { BindingInterface, BindingPortInterface, OpenOptions } from "@serialport/bindings-interface";
import loadAddon from "node-gyp-build";
import { listPorts } from "./ports.ts";

interface SerialAddon {
  /** The descriptor, or minus errno. */
  serialOpen(path: string, baud: number, rtsCts: boolean): Promise<number>;
  serialClose(fd: number): Promise<unknown>;
  serialWatch(fd: number, onReadable: () => void): object;
  /** Asks for one call of `onReadable`, as soon as there is something to read or the device is gone. */
  serialArm(watch: object): void;
  serialUnwatch(watch: object): void;
}

const addon = loadAddon(join(import.meta.dir, "../../native")) as SerialAddon;
const FULL_RETRY_MS = 20;

const unsupported = (): Promise<never> => Promise.reject(new Error("this binding only reads and writes"));

/** Undefined where it would have to wait. */
function atOnce(transfer: () => number): number | undefined {
  try {
    return transfer();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EAGAIN") return undefined;
    throw error;
  }
}

class Port implements BindingPortInterface {
  isOpen = true;
  update = unsupported;
  set = unsupported;
  get = unsupported;
  flush = unsupported;
  drain = unsupported;
  private readonly watch: object;
  private onReadable = (): void => {};

  constructor(
    private readonly fd: number,
    readonly openOptions: Required<OpenOptions>,
  ) {
    this.watch = addon.serialWatch(fd, () => this.onReadable());
  }

  async close(): Promise<void> {
    this.requireOpen();
    this.isOpen = false;
    addon.serialUnwatch(this.watch);
    this.onReadable();
    await addon.serialClose(this.fd);
  }

  /** It always waits for its turn, so that a device which never stops talking cannot hold up the event loop. */
  async read(buffer: Buffer, offset: number, length: number): Promise<{ buffer: Buffer; bytesRead: number }> {
    for (;;) {
      this.requireOpen();
      await new Promise<void>((resolve) => {
        this.onReadable = resolve;
        addon.serialArm(this.watch);
      });
      this.requireOpen();
      const bytesRead = atOnce(() => readSync(this.fd, buffer, offset, length, null));
      if (bytesRead === 0) throw new Error("the device is gone");
      if (bytesRead !== undefined) return { buffer, bytesRead };
    }
  }

  async write(buffer: Buffer): Promise<void> {
    for (let done = 0; done < buffer.length; ) {
      this.requireOpen();
      done += atOnce(() => writeSync(this.fd, buffer, done)) ?? 0;
      if (done < buffer.length) await Bun.sleep(FULL_RETRY_MS);
    }
  }

  async getBaudRate(): Promise<{ baudRate: number }> {
    return { baudRate: this.openOptions.baudRate };
  }

  private requireOpen(): void {
    if (!this.isOpen) throw Object.assign(new Error("the port is closed"), { canceled: true });
  }
}

const FRAMING = { dataBits: 8, stopBits: 1, parity: "none", xon: false, xoff: false, xany: false } as const;

export const termios: BindingInterface = {
  list: async () => listPorts(),
  async open({ path, baudRate, rtscts = false }) {
    const fd = await addon.serialOpen(path, baudRate, rtscts);
    if (fd < 0) throw Object.assign(new Error(getSystemErrorName(fd)), { code: getSystemErrorName(fd) });
    try {
      return new Port(fd, { ...FRAMING, path, baudRate, rtscts, lock: true, hupcl: true });
    } catch (error) {
      await addon.serialClose(fd);
      throw error;
    }
  },
};
