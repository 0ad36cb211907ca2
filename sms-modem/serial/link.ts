import type { OpenLink } from "../at/link.ts";
import { maybeSerial } from "./ports.ts";

export const BAUD_RATES = [1200, 2400, 4800, 9600, 19_200, 38_400, 57_600, 115_200, 230_400, 460_800, 921_600];

export interface SerialSettings {
  readonly device: string;
  readonly baud: number;
  /** By RTS and CTS. */
  readonly flowControl: boolean;
}

const FAULTS: Readonly<Record<string, string>> = {
  ENOENT: "is not there",
  ENXIO: "is not there",
  ENODEV: "is not there",
  EACCES: "may not be opened: add the server's user to the group dialout",
  EBUSY: "is in use, as by ModemManager or under another name",
  ENOTTY: "is not a serial port",
};

/** The packages are loaded by the first modem, so that a box without one does not pay for them. */
export function serialLink({ device, baud, flowControl }: SerialSettings): OpenLink {
  return async (events) => {
    if (!maybeSerial(device)) throw new Error(`${device} ${FAULTS.ENOTTY}`);
    const [{ SerialPortStream }, { termios }] = await Promise.all([
      import("@serialport/stream"),
      import("./binding.ts"),
    ]);
    const settings = { path: device, baudRate: baud, rtscts: flowControl, highWaterMark: 4096 };
    const port = new SerialPortStream({ ...settings, binding: termios, autoOpen: false });
    const fault = await new Promise<NodeJS.ErrnoException | null>((resolve) => port.open(resolve));
    if (fault) throw new Error(`${device} ${FAULTS[fault.code ?? ""] ?? `cannot be opened: ${fault.message}`}`);
    const lost = (): void => events.lost("it was unplugged, or has reset itself");
    port.on("data", (bytes: Buffer) => events.data(bytes.toString("latin1")));
    port.on("close", lost).on("error", lost);
    return {
      write: (text) => void port.write(Buffer.from(text, "latin1")),
      close: () => new Promise((resolve) => port.close(() => resolve())),
    };
  };
}
