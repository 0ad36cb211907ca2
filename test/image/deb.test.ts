/** The Debian package, in a fresh Debian whose systemd runs in a container. */
import { copyFileSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { Peer } from "../interop/peer.ts";
import { execute } from "../transport/namespace.ts";
import { Installed } from "./installed.ts";
import { built, ROOT } from "./machine.ts";
import { eventually, placesGuardedCall } from "./remote.ts";
import { storyOf } from "./story.ts";

const BOARD = `debian-${execute("dpkg", "--print-architecture").trim()}`;
const childrenOf = (pid) => readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").trim();

class Debian extends Installed {
  async boot() {
    execute("cp", "-a", join(ROOT, "dist/debian"), this.root);
    copyFileSync(built(BOARD, "deb"), join(this.root, "ringfence.deb"));
    const options = "--boot --quiet --register=no --keep-unit --console=pipe --resolv-conf=off --link-journal=no";
    this.container = new Peer(["systemd-nspawn", ...options.split(" "), "--directory", this.root]);
    await eventually(() => /running|degraded/.test(this.run("systemctl is-system-running || true")));
  }

  run(command) {
    return execute("nsenter", "--all", "--target", childrenOf(this.container.child.pid), "sh", "-c", command);
  }

  lastWords() {
    return this.container.output + this.run("journalctl --lines 40");
  }

  async close() {
    super.close();
    this.container.child.kill();
    await this.container.ended;
  }
}

storyOf(
  BOARD,
  BOARD,
  () => new Debian(),
  (step) => {
    step("installing it starts the service, whose journal has the set-up link", async (box) => {
      await box.boot();
      assert.match(box.run("dpkg --install /ringfence.deb"), "journalctl -u ringfence");
      await box.comesUp();
      await eventually(() => /To set the box up, open/.test(box.run("journalctl -u ringfence")));
    });

    step("the service is confined", (box) => {
      const status = box.run("cat /proc/$(systemctl show --value -p MainPID ringfence)/status");
      for (const line of [/^Uid:\t[1-9]/m, /^CapBnd:\t0+$/m, /^NoNewPrivs:\t1/m, /^Seccomp:\t2/m])
        assert.match(status, line);
      console.log(box.run("systemd-analyze security --threshold=20 ringfence").trim().split("\n").at(-1));
    });

    step("a phone registers, and places a guarded call", async (box) => {
      await box.setUp();
      await placesGuardedCall(box, "127.0.0.2");
    });

    step("it comes back after a crash, and after a restore", async (box) => {
      box.run("ringfence backup /backup && ringfence user add 202 && systemctl kill --signal=KILL ringfence");
      await box.restarts();
      assert.match(box.run("ringfence user list"), "202");
      box.run("ringfence restore /backup");
      await eventually(async () => (await box.rpc("user.list")).length === 1);
    });

    step("removing it keeps the data, and purging it does not", async (box) => {
      box.run("dpkg --remove ringfence");
      assert.not(await box.isServing());
      box.run("dpkg --install /ringfence.deb");
      await box.comesUp();
      assert.is((await box.rpc("user.show", ["201"])).name, "201");
      box.run("dpkg --purge ringfence");
      assert.not(existsSync(join(box.root, "var/lib/ringfence")));
    });
  },
);
