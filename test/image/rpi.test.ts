/** QEMU's Raspberry Pi 3 skips the Pi's own firmware, so U-Boot and the device tree are handed to it from the card. */
import { join } from "node:path";
import { story } from "./story.ts";

function switchOn(box) {
  const [loader, tree] = ["u-boot.bin", "bcm2837-rpi-3-b.dtb"].map((name) => {
    box.mtools("mcopy", "-o", `::${name}`, box.folder);
    return join(box.folder, name);
  });
  box.switchOn(`-kernel ${loader} -dtb ${tree} -serial null`);
}

story("rpi", {}, (step) => {
  step("it starts from the card through U-Boot and GRUB", async (box) => {
    switchOn(box);
    console.log(`rpi: SIP answered ${(await box.comesUp()).toFixed(1)} s after power-on`);
  });
});
