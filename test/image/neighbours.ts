/** Those around a box: a time server, an mDNS client, SSH, and a modem on a USB serial adapter. */
import { createSocket } from "node:dgram";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Simulator } from "../sms-modem/simulator.ts";
import { scratch } from "../store/support.ts";
import { execute } from "../transport/namespace.ts";
import { OFFICE } from "./machine.ts";
import { eventually } from "./remote.ts";

/** RFC 4330, with a time that is `ahead` ms from this machine's. */
export async function timeServer(ahead) {
  function data(socket, request, port, host) {
    const reply = Buffer.alloc(48);
    const now = (BigInt(Date.now() + ahead + 2_208_988_800_000) << 32n) / 1000n;
    reply.set([0x24, 1, request[2], 0xf6]);
    request.copy(reply, 24, 40, 48);
    for (const at of [16, 32, 40]) reply.writeBigUInt64BE(now, at);
    socket.send(reply, port, host);
  }
  const socket = await Bun.udpSocket({ hostname: OFFICE, port: 123, socket: { data } });
  return { [Symbol.dispose]: () => socket.close() };
}

/** The address that NAME.local has by multicast DNS (RFC 6762 §5.1). */
export async function lookUpLocal(name) {
  const labels = Buffer.from(`${String.fromCharCode(name.length)}${name}\x05local\0\0\x01\0\x01`);
  const question = Buffer.concat([Buffer.from("123400000001000000000000", "hex"), labels]);
  const socket = createSocket("udp4");
  let address = "";
  socket.on("message", (answer) => {
    address = answer.subarray(-4).join(".");
  });
  await new Promise((resolve) => socket.bind(0, OFFICE, resolve));
  socket.setMulticastInterface(OFFICE);
  const ask = () => void socket.send(question, 5353, "224.0.0.251");
  return eventually(() => ask() ?? address, 30).finally(() => socket.close());
}

/** "open", "closed", or "dropped" where nothing at all comes back. */
export async function knock(host, port, from = OFFICE) {
  const connected = Bun.connect({ hostname: host, port, localAddress: from, socket: { data() {} } }).then(
    (socket) => void socket.end() ?? "open",
    () => "closed",
  );
  return Promise.race([connected, Bun.sleep(1500).then(() => "dropped")]);
}

export function sshKey() {
  const path = join(scratch(), "id");
  execute("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-C", "ann@laptop", "-f", path);
  async function run(login, command) {
    const options = ["StrictHostKeyChecking=no", "UserKnownHostsFile=/dev/null", "BatchMode=yes", "LogLevel=ERROR"];
    const words = ["ssh", "-F", "/dev/null", "-i", path, ...options.flatMap((each) => ["-o", each]), login, command];
    const child = Bun.spawn(words, { stdout: "pipe", stderr: "pipe", timeout: 60_000 });
    return ((await child.stdout.text()) + (await child.stderr.text())).trim();
  }
  return { line: readFileSync(`${path}.pub`, "utf8").trim(), run };
}

/** The far end of a serial line, at a socket that QEMU can connect to. */
export function serialModem() {
  const modem = new Simulator({}, (ms, action) => (ms > 0 ? setTimeout(action, ms) : action()));
  const path = join(scratch(), "modem");
  const listener = Bun.listen({
    unix: path,
    socket: {
      open(socket) {
        modem.output = (text) => socket.write(Buffer.from(text, "latin1"));
      },
      data: (_, bytes) => modem.input(bytes.toString("latin1")),
    },
  });
  listener.unref();
  return Object.assign(modem, { path });
}
