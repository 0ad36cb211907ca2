/** The router package's files, in a root that has only a static BusyBox and qemu-user besides. OpenWrt itself is not there. */
import { appendFileSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { Peer } from "../interop/peer.ts";
import { execute } from "../transport/namespace.ts";
import { Installed } from "./installed.ts";
import { built } from "./machine.ts";
import { placesGuardedCall } from "./remote.ts";
import { storyOf } from "./story.ts";

const PACKAGE = built("openwrt-aarch64", "ipk");
const LOADER = "/usr/lib/ringfence/lib/ld-linux-aarch64.so.1";

const LAY_ROOT = `mkdir -p "$0" && cd "$0" && mkdir -p bin dev proc tmp/run etc && ln -s tmp var
  cp /bin/busybox bin && for name in $(bin/busybox --list); do [ -e "bin/$name" ] || ln -s busybox "bin/$name"; done
  cp /usr/bin/qemu-aarch64-static bin && cp "$1/openwrt/rc.common" etc
  printf '%s\\n' root:x:0:0::/:/bin/sh ringfence:x:32768:32768::/:/bin/false >etc/passwd
  printf '%s\\n' root:x:0: dialout:x:20: ringfence:x:32768: >etc/group`;

/** This machine's kernel cannot start the loader, so a script takes its place and hands it to QEMU. */
const UNPACK = `tar -xzOf "$1" ./data.tar.gz | tar -xzC "$0" --exclude="$2" && mv "$0${LOADER}" "$0${LOADER}.real"
  printf '#!/bin/sh\\nexec qemu-aarch64-static -cpu cortex-a53 $0.real "$@"' >"$0${LOADER}" && chmod 755 "$0${LOADER}"`;

class Router extends Installed {
  enter = 'mount --rbind /dev "$0/dev" && mount --rbind /proc "$0/proc" && exec chroot "$0" /bin/sh -c "$1"';
  inside = ["unshare", "-m", "sh", "-c", this.enter, this.root];

  run(command) {
    return execute(...this.inside, command);
  }

  unpack(keeping = "nothing") {
    execute("sh", "-c", UNPACK, this.root, PACKAGE, keeping);
  }

  async start() {
    this.service = new Peer([...this.inside, "exec /etc/init.d/ringfence"]);
    await this.comesUp(60);
  }

  stop() {
    return this.service?.[Symbol.asyncDispose]();
  }

  lastWords() {
    return this.service?.output;
  }

  close() {
    super.close();
    return this.stop();
  }
}

storyOf(
  "openwrt-aarch64",
  "openwrt-aarch64",
  () => new Router(),
  (step) => {
    step("the package names its user and its settings, and refuses another processor", (box) => {
      const control = (name) => execute("sh", "-c", 'tar -xzOf "$0" ./control.tar.gz | tar -xzO "./$1"', PACKAGE, name);
      assert.match(control("control"), /^Package: ringfence\nVersion: \d.*Require-User: ringfence:ringfence\n/s);
      assert.is(control("conffiles"), "/etc/config/ringfence\n");
      execute("sh", "-c", LAY_ROOT, box.root, import.meta.dir);
      assert.throws(() => box.run(`uname() { echo mips; }; ${control("preinst")}`), /64-bit ARM router.*is mips/);
    });

    step("the service starts unprivileged, with UCI's settings and no other C library", async (box) => {
      box.unpack();
      const config = join(box.root, "etc/config/ringfence");
      writeFileSync(config, readFileSync(config, "utf8").replace(":8443", ":9443"));
      appendFileSync(config, "\tlist listen '127.0.0.1:5060'\n");
      box.httpsPort = 9443;
      await box.start();
      await box.service.says(/Serving SIP on udp:127.0.0.1:5060, tcp:127.0.0.1:5060 with data in \/etc\/ringfence/);
      assert.is(statSync(`/proc/${box.service.child.pid}`).uid, 32768);
      assert.is(box.run("find /bin /etc /lib /usr -name 'libc.so*'"), "/usr/lib/ringfence/lib/libc.so.6\n");
    });

    step("a phone registers, and places a guarded call", async (box) => {
      await box.setUp();
      await placesGuardedCall(box, "127.0.0.2");
    });

    step("the data outlasts an upgrade, and is listed for sysupgrade to keep", async (box) => {
      await box.stop();
      box.run("ringfence user add 203 && rm -r /usr/lib/ringfence /tmp/run/*");
      box.unpack("./etc/config/ringfence");
      await box.start();
      assert.equal(
        (await box.rpc("user.list")).map(({ name }) => name),
        ["201", "203"],
      );
      assert.match(box.run("ls $(cat /lib/upgrade/keep.d/ringfence)"), "ringfence.db");
    });
  },
);
