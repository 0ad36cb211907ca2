import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { listPorts, maybeSerial, stablePath } from "../../sms-modem/serial/ports.ts";
import { scratch } from "../store/support.ts";

test("a USB port goes by the name that outlasts a reset", () => {
  const dev = scratch();
  const stable = join(dev, "serial/by-id/usb-Modem-if02-port0");
  for (const name of ["ttyUSB0", "ttyUSB2", "ttyS0", "sda"]) writeFileSync(join(dev, name), "");
  mkdirSync(join(dev, "serial/by-id"), { recursive: true });
  symlinkSync("../../ttyUSB2", stable);
  assert.is(stablePath(join(dev, "ttyUSB2"), dev), stable);
  assert.equal(
    listPorts(dev).map(({ path }) => path),
    [join(dev, "ttyUSB0"), stable],
  );
});

test("no other file or device is opened, but one that is not plugged in yet may be named", () => {
  assert.equal(["/dev/null", "/dev/tty", "/etc/passwd", "/dev/ttyUSB99"].map(maybeSerial), [false, false, false, true]);
});

test.run();
