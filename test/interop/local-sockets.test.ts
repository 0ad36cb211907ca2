import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { scratch } from "../store/support.ts";
import { scriptOf } from "../support/scripts.ts";
import { onWire } from "../support/wire.ts";
import { Peer } from "./peer.ts";

const SOCKET = join(scratch(), "socket");
const LISTENER = `
import socket, sys
own = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
own.bind(sys.argv[1])
print("ready", flush=True)
while True: print(own.recv(65536).decode(), flush=True)`;
/** A /dev of its own, in which the log is that socket. */
const OWN_DEV =
  'mkdir "$0.dev" && mount --rbind /dev "$0.dev" && mount -t tmpfs dev /dev && ln -s "$0.dev"/null "$0.dev"/urandom /dev && ln -s "$0" /dev/log && exec "$@"';

test(
  "the log goes to syslog, and t_write_unix to a program's socket",
  onWire(
    async (office) => {
      await using program = new Peer(["python3", "-c", LISTENER, SOCKET]);
      await program.says(/ready/);
      const ann = await office.agent();
      const sent = ann.request("INVITE", "bob");
      const [, priority] = await program.says(/<(\d+)>ringfence\[\d+\]: seen bob/);
      assert.is(Number(priority), 17 * 8 + 4);
      await program.says(new RegExp(`announce\nINVITE\nbob\n[^]*${sent.callId}`));
    },
    {
      script: scriptOf(
        `xwarn("seen $rU"); if (t_newtran()) t_write_unix("announce", "${SOCKET}");`,
        "log_facility=LOG_LOCAL1",
      ),
      args: ["--http", "off", "--syslog"],
      inside: ["unshare", "-m", "sh", "-c", OWN_DEV, SOCKET],
    },
  ),
);

test.run();
