/** QEMU's Raspberry Pi 3 skips the Pi's own firmware, so U-Boot and the device tree are handed to it from the card. */
import { join } from "node:path";
import * as assert from "uvu/assert";
import { execute } from "../transport/namespace.ts";
import { built } from "./machine.ts";
import { eventually, placesGuardedCall } from "./remote.ts";
import { story } from "./story.ts";

async function start(box) {
  const [loader, tree] = ["u-boot.bin", "bcm2837-rpi-3-b.dtb"].map((name) => {
    box.mtools("mcopy", "-o", `::${name}`, box.folder);
    return join(box.folder, name);
  });
  // QEMU's watchdog has no timer: it resets the board as soon as it is armed.
  execute("fdtput", "--remove", tree, "/soc/watchdog@7e100000");
  box.switchOn(`-kernel ${loader} -dtb ${tree} -serial null`);
  await box.console.says(/Waiting for an address/, 400_000);
  await box.monitor("device_add usb-net,netdev=office,mac=52:54:00:00:00:01");
  return box.comesUp();
}

story("rpi", {}, (step, slow) => {
  step("it starts from the card through U-Boot and GRUB", async (box) => {
    console.log(`rpi: SIP answered ${(await start(box)).toFixed(1)} s after power-on`);
  });

  step("it is set up over HTTP, and a phone places a guarded call", async (box) => {
    await box.setUp();
    await placesGuardedCall(box, box.neighbour("192.168.77.2"));
  });

  slow("an update is kept, and so is the data", async (box) => {
    assert.is((await box.update(built("rpi", "update")))[0], 200);
    // Without its watchdog, a Pi cannot restart itself.
    await box.console.says(/Restarting system/, 90_000);
    await box.cutPower();
    await start(box);
    await eventually(async () => (await box.rpc("box.show")).update.outcome === "installed", 90, 2000);
    assert.equal([(await box.rpc("box.show")).slot, (await box.rpc("user.show", ["201"])).name], ["b", "201"]);
  });
});
