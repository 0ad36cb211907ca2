/** A simulated modem on a real pseudo-terminal, behind a link that stays the same, as udev's does. */
import { dlopen } from "bun:ffi";
import { closeSync, constants, openSync, readSync, rmSync, symlinkSync, writeSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "../store/support.ts";
import { Events } from "../support/wire.ts";
import { Simulator } from "./simulator.ts";

const { symbols: libc } = dlopen("libc.so.6", {
  unlockpt: { args: ["i32"], returns: "i32" },
  ioctl: { args: ["i32", "u64"], returns: "i32" },
  ptsname: { args: ["i32"], returns: "cstring" },
});
const TIOCNXCL = 0x540d;
const FLAGS = constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK;

function unlessWaiting(transfer) {
  try {
    return transfer();
  } catch (error) {
    if (error.code !== "EAGAIN") throw error;
    return 0;
  }
}

export class PtyModem extends Simulator {
  device = join(scratch(), "modem");
  events = new Events();

  constructor(profile = {}) {
    super(profile, (ms, action) => (ms > 0 ? setTimeout(action, ms) : action()));
    this.plug();
  }

  plug() {
    const far = openSync("/dev/ptmx", FLAGS);
    libc.unlockpt(far);
    const path = String(libc.ptsname(far));
    // Held open, so that the terminal outlasts a program that is killed.
    const near = openSync(path, FLAGS);
    Bun.spawnSync(["stty", "-F", path, "raw", "-echo"]);
    symlinkSync(path, this.device);
    // A real port forgets at its last closing that a program had it alone.
    this.release = () => libc.ioctl(near, TIOCNXCL);
    const buffer = Buffer.alloc(4096);
    this.output = (text) => unlessWaiting(() => writeSync(far, Buffer.from(text, "latin1")));
    const reading = setInterval(() => {
      this.input(
        buffer.toString(
          "latin1",
          0,
          unlessWaiting(() => readSync(far, buffer)),
        ),
      );
      this.events.happened();
    }, 2);
    this.unplug = () => {
      clearInterval(reading);
      this.output = this.unplug = () => {};
      rmSync(this.device);
      for (const fd of [near, far]) closeSync(fd);
      this.boot();
    };
  }

  async until(condition, ms = 10_000) {
    if (!(await this.events.until(condition, ms)))
      throw new Error(`not ${condition} after AT${this.commands.slice(-5).join(" AT")}`);
  }

  [Symbol.dispose]() {
    this.unplug();
  }
}
