import { test } from "uvu";
import * as assert from "uvu/assert";
import { fromWire, toWire } from "../../../src/sip/text.ts";
import { callOut, inOffice } from "../../guard/support.ts";
import { pidf, publish, Watch } from "./support.ts";

const AWAY = pidf("open", "<r:activities><r:away/><r:unheard-of/></r:activities><note>Back at 3</note>");

/** Bob watches Ann. `told` gives what the next NOTIFY says of her. */
const watched = (name, body) =>
  inOffice(test, name, async (peers) => {
    await peers.office.rpc("settings.set", ["presence", "everyone"]);
    const watch = await Watch.open(peers.bob, "201", "presence");
    async function told(options) {
      const { tuple, "dm:person": person } = Bun.XML.parse(fromWire((await watch.next(options)).body)).presence;
      return [tuple.status.basic, ...Object.keys(person["rpid:activities"] ?? {}), tuple.note ?? []].flat().join(" ");
    }
    await body({ ...peers, told });
  });

watched("without a word from the phone, registering and calling show", async ({ ann, gateway, told }) => {
  const [near, far] = await callOut(ann, gateway);
  assert.is(await told(), "open rpid:on-the-phone");
  await near.exchange(far, "BYE");
  assert.is(await told(), "open");
  await ann.register({ Expires: 0 });
  assert.is(await told(), "closed");
});

watched("a publication is made, refreshed, changed and removed by its entity tag", async ({ office, ann, told }) => {
  const tagOf = (response) => ({ "SIP-If-Match": response.header("sip-etag") });
  const first = tagOf(await publish(ann, AWAY));
  assert.is(await told(), "open rpid:away Back at 3");
  const [{ state, note, watchers }] = await office.rpc("presence.list");
  assert.equal([state, note, watchers], ["away", "Back at 3", 1]);
  const second = tagOf(await publish(ann, undefined, first));
  assert.is((await publish(ann, undefined, first)).status, 412);
  await office.restart();
  assert.is(await told(), "open rpid:away Back at 3");
  const third = tagOf(await publish(ann, pidf("closed"), second));
  assert.is(await told(), "closed");
  await publish(ann, undefined, { ...third, Expires: 0 });
  assert.is(await told(), "open");
});

watched("of several phones, an open one counts, until its publication runs out", async ({ office, ann, told }) => {
  await publish(ann, AWAY, { Expires: 60 });
  const another = () => office.agent({ host: `10.0.1.${++office.agents}`, user: "201" });
  await publish(await another(), pidf("closed"));
  assert.is(await told(), "open rpid:away Back at 3");
  assert.is(await told({ patienceMs: 61_000 }), "closed");
  for (let count = 0; count < 20; count++) await publish(await another(), pidf("closed"));
  assert.is(office.box.presence.current.publications.size, 10);
});

watched("a phone's new publication replaces one that it has forgotten", async ({ ann, told }) => {
  await publish(ann, pidf("unknown"));
  await publish(ann, pidf("closed"));
  assert.is(await told(), "closed");
});

watched("a note stays text, and is cut", async ({ ann, told }) => {
  await publish(ann, toWire(pidf("open", '<note><![CDATA[Büro </note><a b="&]]></note>')));
  assert.is(await told(), 'open Büro </note><a b="&');
  await publish(ann, toWire(pidf("open", `<note>${"😀".repeat(900)}</note>`)));
  assert.is(await told(), `open ${"😀".repeat(200)}`);
});

watched("what is not the user's own presence is refused", async ({ office, ann }) => {
  const entities = '<!DOCTYPE presence [<!ENTITY a SYSTEM "file:///etc/passwd">]><presence><note>&a;</note></presence>';
  for (const [status, ...request] of [
    [403, AWAY, {}, "202"],
    [489, AWAY, { Event: "dialog" }],
    [415, AWAY, { "Content-Type": "text/plain" }],
    [413, pidf("open", " ".repeat(9000))],
    [423, AWAY, { Expires: 1 }],
    [400, undefined],
    [400, "<presence>"],
    [400, "<other/>"],
    [400, entities],
  ])
    assert.is((await publish(ann, ...request)).status, status, String(request));
  assert.is((await publish(ann, pidf("open", "<a>".repeat(1100) + "</a>".repeat(1100)))).status, 200);
  await office.rpc("settings.set", ["presence", "off"]);
  assert.is((await publish(ann, AWAY)).status, 489);
  await office.rpc("settings.set", ["presence", "everyone"]);
  assert.is(office.box.presence.current.publications.size, 0);
});

test.run();
