/** The binary with a stand-in for the root helper. */
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { FINGERPRINT, KEY } from "../services/firmware/support.ts";
import { scratch } from "../store/support.ts";
import { FakeHelper } from "../support/helper.ts";
import { BINARY, onWire, ringfence } from "../support/wire.ts";
import { execute } from "../transport/namespace.ts";

function onImage(answers, body, options) {
  return () => {
    const helper = new FakeHelper(answers);
    return onWire((office) => body(office, helper), { args: ["--http", "off", ...helper.args], ...options })();
  };
}

const withFile = (text) => ({ "setup-file": [`file=${Buffer.from(text).toBase64()}`] });
const alertsOf = async (office) => (await office.rpc("alert.list")).map(({ text }) => text);

test(
  "without an image, its commands say so",
  onWire(async (office) => {
    for (const words of [
      ["box", "reboot"],
      ["network", "show"],
      ["update", "x"],
    ]) {
      const { code, err } = await office.run(...words);
      assert.equal(
        [code, err],
        [1, "Only a box that runs a Ringfence image can do that: here it is the system's job\n"],
      );
    }
  }),
);

test(
  "the commands reach the helper, and the firewall follows media-ports",
  onImage({}, async (office, helper) => {
    assert.equal(await helper.next("open-media"), ["20000-23999"]);
    await office.run("set", "media-ports", "30000-30099");
    assert.equal(await helper.next("open-media"), ["30000-30099"]);

    await office.run("network", "set", "--address", "10.0.0.9/24", "--dns", "10.0.0.1 10.0.0.2", "--inline");
    const words = "120 address=10.0.0.9/24 router= dns=10.0.0.1,10.0.0.2 ntp= name=ringfence manage_from= inline=yes";
    assert.is(helper.last("try-network").join(" "), `${words} port=1 gateway_port=2`);
    assert.match((await office.run("network", "show")).out, /Port 2 +gateway, no cable.*\nOn trial +reverts in 2 min/);

    await office.run("ssh-key", "add", "ann", KEY);
    assert.match((await office.run("ssh-key", "add", "ann", KEY)).err, "already");
    assert.match((await office.run("ssh-key", "list")).out, FINGERPRINT);
    await office.run("box", "time", "2027-01-31T14:30+01:00");
    assert.equal(helper.last("set-time"), ["1801402200"]);
    assert.equal([(await office.run("box", "reset")).code, helper.last("factory-reset")], [2, undefined]);
  }),
);

test(
  "an update comes from standard input, and leaves no file whether or not it is taken",
  onImage({}, async (office, helper) => {
    const update = () => ringfence(["update", "-", "--data", office.directory], { stdin: Buffer.from("bytes") });
    assert.match((await update()).out, "starting 0.2.0 on trial");
    helper.answers["install-update"] = new Error("it is damaged");
    assert.is((await update()).err, "The update was not installed: it is damaged\n");
    assert.not.match(readdirSync(office.directory).join(), "transit");
  }),
);

test(
  "a set-up file is applied, and emptied",
  onImage(withFile(`admin-password=12345678\ncountry=DE\nname=pbx\nssh-key=${KEY}`), async (office, helper) => {
    assert.equal(await office.rpc("admin.list"), [{ name: "admin", role: "admin" }]);
    assert.equal(await office.rpc("settings.get", ["country"]), { country: "DE" });
    assert.is((await office.rpc("ssh-key.list"))[0].name, "ann@laptop");
    assert.ok(helper.last("keep-network").includes("name=pbx"));
    assert.is(helper.last("answer-setup-file")[0], "used");
    assert.not.match(JSON.stringify(await office.rpc("audit.list")), "12345678");
  }),
);

test(
  "one with a fault changes nothing, and is kept",
  onImage(withFile("admin-password=12345678\nname=two words"), async (office, helper) => {
    const [verdict, text] = helper.last("answer-setup-file");
    assert.equal([verdict, await office.rpc("admin.list")], ["kept", []]);
    assert.match(Buffer.from(text, "base64").toString(), /\r\nLine 2: "two words" is not a valid name/);
    assert.match((await alertsOf(office))[0], "ringfence.txt has a fault. Line 2");
  }),
);

test("check-setup says what a file would do, without its password", async () => {
  const file = join(scratch(), "ringfence.txt");
  writeFileSync(file, "admin-password = 12345678\r\ncountry = DE\r\n");
  assert.is(
    (await ringfence(["check-setup", file])).out,
    "admin    admin, with a password of 8 characters\ncountry  DE\n",
  );
});

const LOADER = /^\s*(\/\S*ld-linux\S+)/m.exec(execute("ldd", BINARY))[1];
test(
  "a restore starts the program again also where the C library's loader has started it, as on a router",
  onWire(
    async (office) => {
      const file = join(scratch(), "office.db");
      await office.run("backup", file);
      await office.run("user", "add", "201");
      assert.is((await office.run("restore", file)).code, 0);
      assert.equal([await office.rpc("user.list"), office.child.exitCode], [[], null]);
    },
    { inside: [LOADER, "--library-path", scratch()] },
  ),
);

const TAKEN_BACK = ["update_outcome=failed", "update_version=0.2.0", "update_reason=it had no network", "data=lost"];
test(
  "the owner is told of an update that was taken back, and of a lost data partition",
  onImage({ status: TAKEN_BACK }, async (office, helper) => {
    const alerts = (await alertsOf(office)).join();
    assert.match(alerts, "The update to 0.2.0 was taken back, because it had no network");
    assert.match(alerts, "The data partition is damaged");
    await helper.next("update-told");
  }),
);

test.run();
