/** The pages that only an image has, with a stand-in for its root helper. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { FINGERPRINT, KEY } from "../services/firmware/support.ts";
import { FakeHelper } from "../support/helper.ts";
import { BOX, loggedIn } from "./support.ts";

const helper = new FakeHelper();

test(
  "Network and Firmware: settings are tried and kept, the gateway becomes a trunk, and an update is installed",
  loggedIn(async (office, owner) => {
    const { page, dialog } = owner;
    await owner.open("system/network");
    await owner.submit("Change");
    await owner.submit("Try", { Address: "192.168.1.300/24" }, dialog);
    await dialog.locator("[name=address][aria-invalid=true]:focus").waitFor();
    await owner.inspect("system-network-edit");
    helper.answers.network.push("lease=172.31.255.2 00:0b:82:01:02:03 ht813");
    await owner.submit("Try", { Address: `${BOX}/24`, Router: "192.168.1.1", "Inline mode": true }, dialog);
    await dialog.getByRole("link", { name: `https://${BOX}` }).waitFor();
    await page.keyboard.press("Escape");
    await owner.submit("Add it as a trunk");
    await owner.button("Add it as a trunk").waitFor({ state: "hidden" });
    assert.is((await office.rpc("trunk.list"))[0].uri, "sip:172.31.255.2");
    await owner.edit("Add key", "Add", { Name: "ann", Key: KEY });
    await owner.sees(FINGERPRINT);
    await owner.inspect("system/network");

    await owner.open("overview");
    await owner.submit("Keep them");
    await helper.next("confirm-network");
    await owner.card("Settings on trial").waitFor({ state: "hidden" });

    await owner.open("system/firmware");
    await owner.submit("Set the clock from this computer");
    assert.ok(Math.abs((await helper.next("set-time")) - Date.now() / 1000) < 60);
    await owner.inspect("system/firmware");
    const file = { name: "pc.update", mimeType: "application/octet-stream", buffer: Buffer.from("slot") };
    for (const [opener, button, fields, action] of [
      ["Update", "Install", { "Update file": file }, "install-update"],
      ["Reboot", "Reboot", {}, "reboot"],
      ["Reset", "Erase", { "Erase everything": true }, "factory-reset"],
    ]) {
      await owner.submit(opener);
      await owner.inspect(`system-${action}`);
      await owner.submit(button, fields, dialog);
      await helper.next(action);
      await owner.sees("The box is starting again");
      await page.keyboard.press("Escape");
    }
  }, helper.args),
);

test.run();
