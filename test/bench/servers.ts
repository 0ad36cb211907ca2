import { join, resolve } from "node:path";
import { udpLink } from "../support/wire.ts";
import { start } from "./programs.ts";

export const [SERVER_PORT, CALLER_PORT, CALLEE_PORT] = [5060, 5061, 5062];
const LISTENER = `udp:127.0.0.1:${SERVER_PORT}`;
const built = (path) => join(import.meta.dir, "../..", path);
export const RINGFENCE = resolve(process.env.RINGFENCE ?? built("dist/ringfence"));
const RELAY = join(import.meta.dir, "relay.cfg");

const serve = (office, folder) => [
  ...["serve", "-l", LISTENER],
  ...(office
    ? ["--data", office.data, "--http", "127.0.0.1:8080"]
    : ["--data", join(folder, "data"), "--http", "off", "-f", RELAY]),
];

/** The command that serves an office of office.ts, or else relay.cfg. */
const COMMANDS = {
  ringfence: (office, folder) => [RINGFENCE, ...serve(office, folder)],
  arm64: (office, folder) => [
    ..."qemu-aarch64 -cpu cortex-a53 -L /usr/aarch64-linux-gnu".split(" "),
    ...[built("dist/arm64/ringfence"), ...serve(office, folder)],
  ],
  // Its default allocator is far slower under this load, and would flatter us.
  kamailio: (office, folder) => [
    ...`kamailio -m 2048 -M 512 -x tlsf -X tlsf -DD -E -l ${LISTENER}`.split(" "),
    ...["-Y", folder, "-f"],
    ...(office ? [join(import.meta.dir, "stock.cfg"), "-A", `DBURL="sqlite://${office.database}"`] : [RELAY]),
  ],
  floor: () => [built("native/build/bench/floor")],
};

const PATIENCE_MS = 60_000;
const PROBE = [
  `OPTIONS sip:127.0.0.1 SIP/2.0\r\nVia: SIP/2.0/UDP 127.0.0.1;branch=z9hG4bKprobe;rport\r\nMax-Forwards: 0`,
  "From: <sip:probe@127.0.0.1>;tag=1\r\nTo: <sip:127.0.0.1>\r\nCall-ID: probe\r\nCSeq: 1 OPTIONS\r\nContent-Length: 0\r\n\r\n",
].join("\r\n");

/** Resolves once the server answers. `startMs` is how long that took. `under` is a command to run it under. */
export async function startServer(name, { serverCore }, office, under = []) {
  const startedAt = performance.now();
  const server = start(serverCore, (folder) => [...under, ...COMMANDS[name](office, folder)]);
  await server.listening(SERVER_PORT);
  if (name === "floor") return server;
  const answered = Promise.withResolvers();
  const link = await udpLink("127.0.0.1", 0, { host: "127.0.0.1", port: SERVER_PORT }, answered.resolve);
  link.send(PROBE);
  const impatience = setTimeout(answered.resolve, PATIENCE_MS);
  const answer = await Promise.race([answered.promise, server.exited.then(() => {})]);
  clearTimeout(impatience);
  link.close();
  if (!answer) throw server.failure("did not answer");
  return Object.assign(server, { startMs: performance.now() - startedAt });
}
