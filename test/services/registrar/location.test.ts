import { heapSize } from "bun:jsc";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { parseIp } from "../../../src/sip/ip.ts";
import { simulated } from "../../support/office.ts";
import { contactsOf, registered, script, withRegistrar } from "./support.ts";

const scenario = (name, options, body) => test(name, withRegistrar(options, body));
const namesAt = (office, host, port) =>
  office.box.location
    .at(parseIp(host), port)
    .map(({ aor }) => aor)
    .sort();
const secondsLeft = async (office) => (await office.rpc("location.show", ["ann"]))[0]?.expires;

async function rows(office) {
  await office.writeBehind.flush();
  return (await office.database.all("SELECT count(*) AS n FROM bindings"))[0].n;
}

scenario("a binding ends on time, whatever the wall clock does, and leaves nothing", {}, async (office, ann) => {
  const changes = [];
  office.box.location.onChange((aor) => changes.push(aor));
  await registered(ann, { Expires: 60 });
  await registered(ann, { Contact: undefined });
  assert.is(await rows(office), 1);
  office.clock.step = 86_400_000;
  office.advance(59_900);
  assert.equal(contactsOf(office), [ann.contact]);
  office.advance(100);
  assert.equal([contactsOf(office), namesAt(office, ann.host, ann.port), changes], [[], [], ["ann", "ann"]]);
  assert.equal([office.box.location.size, office.clock.timers.size, await rows(office)], [0, 0, 0]);
});

scenario("bindings are found by where they came from", {}, async (office, ann) => {
  for (const name of "abcd") await registered(ann, { To: `<sip:${name}@h>`, Contact: "sip:x@10.0.1.1" });
  for (const name of "ad") await registered(ann, { To: `<sip:${name}@h>`, Contact: "*", Expires: 0 });
  const moved = await office.agent({ host: "2001:db8::7", port: 5070, user: "b" });
  await registered(moved, { Contact: "sip:x@10.0.1.1" });
  await office.rpc("location.add", ["door", "sip:200.0.1.2"]);
  await office.rpc("location.add", ["gate", "sip:[2001:DB8:0::7]:5070"]);
  assert.equal(namesAt(office, ann.host, ann.port), ["c"]);
  assert.equal(namesAt(office, "2001:db8::7", 5070), ["b", "gate"]);
  assert.equal(namesAt(office, "200.0.1.2", 5060), ["door"]);
  assert.equal([namesAt(office, "10.0.1.1", 5060), namesAt(office, ann.host, 5061)], [[], []]);
});

scenario(
  "every field outlives a restart",
  {
    parameters: { use_path: 1, path_mode: 0 },
    register: 'setflag(4); setbflag(31); $avp(i:42) = "sip:10.0.4.4"; save("phones");',
  },
  async (office, ann) => {
    const Contact = '<sip:\xc3\x84@10.0.1.1>;q=0;+sip.instance="<urn:x>";reg-id=2';
    await registered(ann, { Contact, Path: "<sip:edge;lr>", Allow: "INVITE", "User-Agent": `"\xff${"x".repeat(200)}` });
    const snapshot = () => office.box.location.all().map(({ owner, timerId, ...fields }) => fields);
    const before = snapshot();
    assert.is(before[0].userAgent.length, 128);
    await office.restart();
    assert.equal(snapshot(), before);
    assert.is((await ann.register({ Contact, CSeq: "0 REGISTER" })).status, 400);
    await registered(ann);
    assert.is(await rows(office), 2);
  },
);

scenario("time passes while the box is off, and an unchanged refresh is stored", {}, async (office, ann) => {
  await registered(ann, { Expires: 100 });
  await rows(office);
  office.advance(90_000);
  await registered(ann, { Expires: 100 });
  await office.restart({ downMs: 30_000 });
  assert.is(await secondsLeft(office), 70);
  await office.restart({ downMs: 70_000 });
  assert.equal([office.box.location.size, await rows(office)], [0, 0]);
});

scenario("a box that starts in the past grants no more time", {}, async (office, ann) => {
  await registered(ann, { Expires: 100 });
  await rows(office);
  office.clock.step = -Date.UTC(2030, 0);
  await office.restart();
  assert.is(await secondsLeft(office), 100);
  office.advance(100_000);
  assert.is(office.box.location.size, 0);
});

for (const options of [
  { parameters: { "usrloc.db_mode": 0 } },
  { register: 'save_memory("location");' },
  { register: 'save("location", "0x01");' },
]) {
  scenario(`only permanent bindings are stored with ${JSON.stringify(options)}`, {}, async (office, ann) => {
    await registered(ann);
    await office.restart({ script: script(options) });
    await office.rpc("location.add", ["ann", "sip:10.0.1.9"]);
    await registered(ann, { Contact: [ann.contact, "sip:10.0.1.1"] });
    assert.is(office.box.location.size, 3);
    await office.restart();
    assert.equal(contactsOf(office), ["sip:10.0.1.9"]);
  });
}

for (const method of ["user.passwd", "user.rm"]) {
  test(
    `${method} drops the user's registered bindings`,
    simulated(async (office) => {
      const [ann, bob] = [await office.phone("Ann"), await office.phone("bob")];
      await office.rpc("location.add", ["ann", "sip:10.0.1.9"]);
      await office.restart();
      assert.is(office.box.location.at(parseIp(ann.host), ann.port)[0].user, "Ann");
      await office.rpc(method, ["ann"]);
      const left = () =>
        office.box.location
          .all()
          .map(({ contact }) => contact)
          .sort();
      assert.equal(left(), ["sip:10.0.1.9", bob.contact]);
      await office.restart();
      assert.equal(left(), ["sip:10.0.1.9", bob.contact]);
    }),
  );
}

scenario("one name has at most 1,024 bindings over all domains", { parameters: { use_domain: 1 } }, async (_, ann) => {
  const Contact = Array.from({ length: 64 }, (_, n) => `<sip:${n}@b>;+sip.instance="${n}"`).join();
  for (let n = 0; n < 16; n++) await registered(ann, { To: `<sip:ann@d${n}>`, Contact });
  assert.is((await ann.register()).reason, "Registrar Full");
});

scenario("thousands of bindings take under 1 kB of heap each, and all come back", {}, async (office) => {
  const [rounds, count] = [4, 1000];
  async function heap() {
    await office.writeBehind.flush();
    office.network.sent.length = 0;
    office.network.peers.clear();
    Bun.gc(true);
    return heapSize();
  }
  const growth = [];
  for (let round = 0; round < rounds; round++) {
    const before = await heap();
    for (let n = round * count; n < (round + 1) * count; n++) {
      const phone = await office.agent({ user: `user${n}`, host: "10.0.5.1", port: 10_000 + n });
      await registered(phone, { "User-Agent": "Desk Phone 66.86.0.15", Subject: "x".repeat(2000) });
    }
    growth.push(((await heap()) - before) / count);
  }
  // Compiled code and late collection add to some rounds. What a binding holds is in all of them.
  assert.ok(growth.filter((bytes) => bytes < 1000).length >= 2, `bytes each: ${growth}`);
  await office.restart();
  assert.is(office.box.location.size, rounds * count);
});

test.run();
