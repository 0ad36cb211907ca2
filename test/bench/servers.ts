import { join, resolve } from "node:path";

export const SERVER_PORT = 5060;
const LISTENER = `udp:127.0.0.1:${SERVER_PORT}`;
const RINGFENCE = resolve(process.env.RINGFENCE ?? join(import.meta.dir, "../../dist/ringfence"));

/** The command that serves `script` and keeps its files in `folder`. */
export const SERVERS = {
  ringfence: (script, folder) => [
    RINGFENCE,
    "serve",
    "--data",
    join(folder, "data"),
    "-l",
    LISTENER,
    "--http",
    "off",
    "-f",
    script,
  ],
  // Its default allocator is far slower under this load, and would flatter us.
  kamailio: (script, folder) => [
    "kamailio",
    ..."-m 2048 -x tlsf -X tlsf -DD -E".split(" "),
    "-Y",
    folder,
    "-l",
    LISTENER,
    "-f",
    script,
  ],
};
