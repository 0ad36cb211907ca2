import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Baresip } from "../interop/baresip.ts";
import { Peer } from "../interop/peer.ts";
import { PASSWORD } from "../web/support.ts";
import { BOX, inBrowser } from "./support.ts";

const NUMBER = "03012345678";

async function walkThroughWizard(office, owner) {
  const { page } = owner;
  await page.goto(`http://${BOX}:8080`);
  assert.is(page.url(), `https://${BOX}:8443/`);
  await owner.sees("This box is not set up yet");
  await page.goto(/https:\S+#setup=\w+/.exec(office.log.join(" "))[0]);
  await owner.submit("Continue", { Password: PASSWORD, "Password again": "a typing error" });
  await owner.sees("This is not the same password");
  await owner.inspect("wizard-0");
  await owner.submit("Continue", { "Password again": PASSWORD });

  await owner.sees("Where does the box stand?");
  await owner.inspect("wizard-1");
  await owner.submit("Continue", { Country: "Germany" });
  await owner.submit("Save and test", { Address: "192.168.1.10:5070" });
  await page.locator(".badge.good").waitFor();
  await owner.inspect("wizard-2");
  await owner.submit("Continue");

  await owner.submit("Add", { "Person's name": "Reception" });
  await owner.sees("Added 201.");
  await owner.submit("Add", { "Person's name": "Workshop" });
  await owner.sees("Added 201, 202.");
  await owner.inspect("wizard-3");
  await page.getByLabel("Person's name").fill("Undecided");
  await owner.submit("Continue without saving");
  await page.getByLabel("201 may call national").check();
  await owner.inspect("wizard-4");
  await owner.submit("Continue");
}

/** With just what the page says to type. */
async function phoneFrom(owner, index, tone) {
  const card = owner.page.locator(".phone").nth(index);
  await owner.sees("Waiting for", card);
  const [host, port, user, password] = await card.locator("code").allTextContents();
  const phone = new Baresip({ user, password, box: `${host}:${port}`, host: BOX, tone });
  return Object.assign(phone, { turnsGreen: () => owner.sees(`${user} is connected`, card) });
}

test(
  "the wizard leads from a new box to a guarded call, which appears with its ladder and a pcap that tshark reads",
  inBrowser(async (office, owner) => {
    const { page } = owner;
    const flags = "-i 192.168.1.10 -p 5070 -aa -nostdin".split(" ");
    await using _gateway = new Peer(["sipp", "-sf", join(import.meta.dir, "../bench/callee.xml"), ...flags]);
    await walkThroughWizard(office, owner);
    await using ann = await phoneFrom(owner, 0, 440);
    await ann.turnsGreen();
    await owner.inspect("wizard-5");
    await using bob = await phoneFrom(owner, 1, 1000);
    await bob.turnsGreen();
    await page.reload();
    await owner.sees("202 is connected");
    assert.is(await owner.button("New password").count(), 2);
    await owner.submit("Finish");
    assert.is((await office.rpc("settings.get")).timezone, "Europe/Berlin");

    bob.command(`dial ${NUMBER}`);
    await bob.says(/session closed: 403/);
    ann.command(`dial ${NUMBER}`);
    await ann.says(/Call established/);
    ann.command("hangup");
    await ann.says(/terminate call/);
    await ann.talksTo(bob, "202");
    await owner.card("Calls in progress").getByRole("cell", { name: "202" }).waitFor();
    await owner.sees("1 refused");
    await owner.inspect("overview");
    await owner.edit("Hang up", "Hang up");
    await Promise.all([ann.says(/terminated/), bob.says(/terminated/), owner.sees("Nobody is on the phone")]);

    await page.getByRole("link", { name: "Calls", exact: true }).click();
    await owner.sees("202 may not call national numbers");
    await owner.inspect("calls");
    await page.getByLabel("Outcome").selectOption("Answered");
    await owner.row("may not call").waitFor({ state: "detached" });
    await owner.row(NUMBER).getByRole("link").click();
    await owner.button("200 OK, from gateway").first().waitFor();
    await owner.inspect("call");
    await owner.button("INVITE, from 201").last().click();
    assert.match(await page.getByLabel("The message").inputValue(), /response="\*{32}"/);
    await owner.inspect("call-message");
    await page.keyboard.press("Escape");

    const pcap = await owner.download(owner.button("Download pcap"));
    const fields = ["ip.dst", "sip.Method", "sip.Status-Code", "_ws.malformed"].flatMap((field) => ["-e", field]);
    const read = Bun.spawnSync(["tshark", "-n", "-r", pcap, "-T", "fields", ...fields]).stdout.toString();
    assert.is(read.trimEnd().split("\n").length, await page.locator(".arrow").count());
    assert.match(read, /\t407[\s\S]*192.168.1.10\tINVITE[\s\S]*\t200[\s\S]*192.168.1.10\tBYE/);
    assert.not.match(read, /malformed/i);
  }),
);

test.run();
