import { mkdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { networkInterfaces } from "node:os";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { callForHelp, callOut, furnish } from "../guard/support.ts";
import { scratch } from "../store/support.ts";
import { onWire } from "../support/wire.ts";
import { execute } from "../transport/namespace.ts";

export const LONG = Boolean(process.env.LONG);
export const SEED = Number(process.env.SEED ?? 1);

if (Object.keys(networkInterfaces()).join() !== "lo")
  throw new Error("These tests need a network of their own: use make");
execute("ip", "address", "replace", "10.0.0.1/24", "dev", "lo");

/** A test body with the binary at 10.0.0.1, in the office of test/guard/support.ts. */
export const furnished = (body, options) =>
  onWire(async (office) => body(await furnish(office, (last) => `10.0.0.${last}`)), {
    listen: ["10.0.0.1:5060"],
    ...options,
  });

/** A phone registers, and an outside call and an emergency call are set up and ended. */
export async function assertCallsWork({ ann, bob, gateway }) {
  assert.is((await ann.register()).status, 200);
  for (const call of [() => callOut(ann, gateway), () => callForHelp(bob, gateway)]) {
    const [near, far] = await call();
    await near.exchange(far, "BYE");
  }
}

/** For what another process brings about without a word. Gives the first value that is true. */
export async function eventually(what, look, ms = 15_000) {
  for (const end = performance.now() + ms; performance.now() < end; await Bun.sleep(50)) {
    const value = await look();
    if (value) return value;
  }
  throw new Error(`it never came to this: ${what}`);
}

export const logged = async (office, pattern, ms = 15_000) =>
  assert.ok(
    await office.events.until(() => office.log.some((line) => pattern.test(line)), ms),
    `${pattern} is not in:\n${office.log.join("\n")}`,
  );

export const refusal = (promise) =>
  promise.then(
    () => "it was done",
    ({ message }) => message,
  );

/** In MB: `VmRSS` now, or `VmHWM` at its highest. */
export const memoryOf = ({ child }, field) =>
  Math.round(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))[1] / 1024);

/** A small ext4 of its own. */
export function newDisk() {
  const folder = scratch();
  const [image, path] = [join(folder, "image"), join(folder, "disk")];
  writeFileSync(image, "");
  truncateSync(image, 16 << 20);
  mkdirSync(path);
  execute("mkfs.ext4", "-q", "-m", "0", image);
  execute("mount", "-o", "loop", image, path);
  return { path, [Symbol.dispose]: () => execute("umount", "--lazy", path) };
}
