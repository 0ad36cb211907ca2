import { test } from "uvu";
import * as assert from "uvu/assert";
import { inOffice, NATIONAL, statusOf } from "../../guard/support.ts";
import { connect } from "../../support/agent.ts";

const sdp = (host) => `v=0\r\nc=IN IP4 ${host}\r\nm=audio 4000 RTP/AVP 0\r\n`;

/** Its messages name 192.168.1.5, and arrive from its router's address. */
async function remotePhone(office, transport = "udp") {
  const phone = await office.user("204", { host: "198.51.100.9", port: 40_000, transport });
  Object.assign(phone, { address: "192.168.1.5:5060", contact: "sip:204@192.168.1.5:5060" });
  assert.is((await phone.register()).status, 200);
  return phone;
}

inOffice(test, "each side is shown the box's address on its own side", async ({ office, ann }) => {
  await office.rpc("settings.set", ["public-address", "203.0.113.1"]);
  const home = await remotePhone(office);
  const sent = await ann.authorised("INVITE", "204", { body: sdp(ann.host) });
  const [near, far] = await connect(ann, sent, home, { body: sdp("192.168.1.5") });
  assert.match(far.invite.header("via"), "UDP 203.0.113.1:5060");
  assert.equal(
    far.invite.list("record-route").map((route) => /:([\d.]+)/.exec(route)[1]),
    ["203.0.113.1", "10.0.0.1"],
  );
  assert.match(far.invite.body, "c=IN IP4 203.0.113.1");
  assert.match(near.response.body, "c=IN IP4 10.0.0.1");
  await near.exchange(far, "INFO");
  await far.exchange(near, "BYE");
  await connect(home, await home.authorised("INVITE", "sip:201@203.0.113.1"), ann);
});

inOffice(
  test,
  "its flow is kept open, also after a restart, for as long as it is registered",
  async ({ office, ann }) => {
    const home = await remotePhone(office);
    await home.expect("OPTIONS", 26_000);
    await office.restart();
    for (const _ of [1, 2]) await home.expect("OPTIONS", 26_000);
    await home.register({ Expires: 0 });
    office.advance(100_000);
    assert.equal([home.inbox, ann.inbox], [[], []]);
  },
);

inOffice(
  test,
  "a phone whose connection has closed is offline, and its private address is not tried",
  async ({ office, ann }) => {
    (await remotePhone(office, "tcp")).link.close();
    assert.is(await statusOf(ann, ann.authorised("INVITE", "204")), 480);
    assert.not(office.network.sent.some(({ to }) => to.includes("192.168")));
  },
);

inOffice(
  test,
  "audio is relayed between inside and outside, and not within the office",
  async ({ office, ann, bob, gateway }) => {
    const offered = async (number, callee) =>
      (await connect(ann, await ann.authorised("INVITE", number, { body: sdp(ann.host) }), callee))[1].invite.body;
    assert.equal([await offered("202", bob), await offered(NATIONAL, gateway)], [sdp(ann.host), sdp(ann.host)]);
    const carrier = await office.gateway("carrier", { host: "198.51.100.5", trunk: { priority: 1 } });
    assert.match(await offered(NATIONAL, carrier), "c=IN IP4 10.0.0.1");
  },
);

inOffice(test, "private addresses behind a carrier's Record-Route are left as they are", async ({ office, ann }) => {
  const carrier = await office.gateway("carrier", { host: "198.51.100.5" });
  const headers = {
    Via: [`SIP/2.0/UDP ${carrier.address};branch=z9hG4bK1`, "SIP/2.0/UDP 172.16.0.9;branch=z9hG4bK2"],
    "Record-Route": `<sip:${carrier.host};lr>`,
    Contact: "<sip:core@172.16.0.9>",
  };
  const [far, near] = await connect(carrier, carrier.request("INVITE", "201", { headers }), ann);
  const bye = await near.exchange(far, "BYE");
  assert.equal([bye.uri, bye.header("route")], ["sip:core@172.16.0.9", `<sip:${carrier.host};lr>`]);
});

test.run();
