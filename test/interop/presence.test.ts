import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { pidf, publish, Watch } from "../services/presence/support.ts";
import { onWire } from "../support/wire.ts";
import { Peer } from "./peer.ts";
import { until, withSettings } from "./phones.ts";

const MANUAL = { answerMode: "manual" };

const withPhones = (body) => withSettings({ presence: "everyone", pickup: "everyone" }, body);

test(
  "baresip publishes, watches and has its message lamp lit, across a restart",
  withPhones(async (office, phone) => {
    const config = "module_app presence.so";
    // With both modules loaded, baresip now and then sends SUBSCRIBEs in an endless loop.
    const cat = await phone("203", 700, { config: "module_app mwi.so" });
    await cat.says(/Messages-Waiting: no/);
    const ann = await phone("201", 440, { config, contacts: "<sip:x@127.0.0.1>", params: ";pubint=600" });
    const bob = await phone("202", 1000, { config, contacts: "<sip:201@127.0.0.1>;presence=p2p" });
    await until(async () => (await office.rpc("presence.watchers", ["201"])).some(({ watcher }) => watcher === "202"));
    // baresip reports only a change from a state that it knows.
    const isClosed = ({ text }) => /^NOTIFY .*<basic>closed/s.test(text);
    ann.command("presence_offline");
    await until(async () => (await office.rpc("trace.read", { match: "<basic>closed" })).some(isClosed));
    ann.command("presence_online");
    await bob.says(/201@127.0.0.1> changed status from .*Offline.* to .*Online/);
    await office.restart();
    ann.command("presence_offline");
    await bob.says(/201@127.0.0.1> changed status from .*Online.* to .*Offline/);
    assert.is((await office.run("presence", "messages", "203", "3")).out.trim(), "The lamp of 203 is on");
    await cat.says(/Messages-Waiting: yes.*Voice-Message: 3\/0/s);
  }),
);

test(
  "SIPp's busy lamp follows a call between two baresip phones",
  withPhones(async (office, phone) => {
    const [ann, bob] = [await phone("201", 440), await phone("202", 1000, MANUAL)];
    const { password } = await office.rpc("user.add", ["203"]);
    const flags = `-s 202 -au 203 -ap ${password} -auth_uri 202@127.0.0.1:5060 -m 1 -i 127.0.0.1 -nostdin -timeout 20s -timeout_error`;
    await using lamp = new Peer([
      "sipp",
      "-sf",
      join(import.meta.dir, "busy-lamp.xml"),
      ...flags.split(" "),
      "127.0.0.1",
    ]);
    await until(async () => (await office.rpc("presence.watchers", ["202"])).length === 1);
    ann.command("dial 202");
    await until(async () => JSON.stringify(await office.rpc("trace.read")).includes("<state>early"));
    bob.command("accept");
    await ann.hears(bob);
    ann.command("hangup");
    assert.is(await lamp.child.exited, 0, lamp.output);
  }),
);

test(
  "baresip picks up a call that rings for another, and they hear each other",
  withPhones(async (_, phone) => {
    const [ann, bob, cat] = [await phone("201", 440), await phone("202", 700, MANUAL), await phone("203", 1000)];
    ann.command("dial 202");
    await bob.says(/Incoming call/);
    cat.command("dial **202");
    await Promise.all([ann.hears(cat), cat.hears(ann), bob.says(/session closed/)]);
  }),
);

test(
  "`call dial` has baresip call another, and they hear each other",
  withPhones(async (office, phone) => {
    const [ann, bob] = [await phone("201", 440), await phone("202", 1000)];
    const { out, err } = await office.run("call", "dial", "201", "202");
    assert.is(out.trim(), "The phone of 201 is calling 202", err + ann.output);
    await Promise.all([ann.hears(bob), bob.hears(ann)]);
    assert.equal(
      (await office.rpc("call.active")).map(({ caller, callee }) => [caller, callee]),
      [["201", "202"]],
    );
  }),
);

test(
  "Debian's kamailio.cfg serves presence with WITH_PRESENCE, and takes a refresh without a password",
  onWire(
    async (office) => {
      await office.rpc("settings.set", ["presence", "everyone"]);
      const [ann, bob] = [await office.phone("201"), await office.phone("202")];
      const watch = await Watch.open(bob, "201", "presence");
      assert.is((await publish(ann, pidf("closed"))).status, 200);
      assert.match((await watch.next()).body, "<basic>closed</basic>");
      assert.is((await watch.refresh(0)).status, 200);
      assert.match((await watch.next()).header("subscription-state"), "terminated");
    },
    { script: `#!define WITH_AUTH\n#!define WITH_PRESENCE\n${readFileSync("/etc/kamailio/kamailio.cfg", "latin1")}` },
  ),
);

test.run();
