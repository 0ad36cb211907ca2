/** The serial devices of a Linux machine. */
import { existsSync, readdirSync, realpathSync } from "node:fs";
import { join } from "node:path";
import type { PortInfo } from "@serialport/bindings-interface";

/** Opening any other device could do harm: a watchdog starts to count. */
const SERIAL = /^\/dev\/(tty[A-Za-z]\w*|pts\/\d+|rfcomm\d+|wwan\d+at\d+|gsmtty\d+)$/;

const namesIn = (folder: string): string[] => (existsSync(folder) ? readdirSync(folder).sort() : []);

function targetOf(path: string): string | undefined {
  try {
    return realpathSync(path);
  } catch {
    return undefined;
  }
}

/** Also true of a path that leads nowhere yet. */
export const maybeSerial = (path: string): boolean => SERIAL.test(targetOf(path) ?? "/dev/ttyS0");

/** The number in ttyUSB0 changes when a modem resets itself. The links that udev makes do not. */
export function stablePath(path: string, dev = "/dev"): string {
  const links = ["serial/by-id", "serial/by-path"].flatMap((folder) =>
    namesIn(join(dev, folder)).map((name) => join(dev, folder, name)),
  );
  const target = targetOf(path);
  return links.includes(path) || target === undefined
    ? path
    : (links.find((link) => targetOf(link) === target) ?? path);
}

/** Those of USB and WWAN. A port on the board is there whether or not anything is plugged into it. */
export function listPorts(dev = "/dev"): PortInfo[] {
  const unknown = { manufacturer: undefined, serialNumber: undefined, locationId: undefined };
  return namesIn(dev)
    .filter((name) => /^(tty(USB|ACM)\d+|wwan\d+at\d+)$/.test(name))
    .map((name) => ({
      ...unknown,
      path: stablePath(join(dev, name), dev),
      pnpId: name,
      productId: undefined,
      vendorId: undefined,
    }));
}
