/** Credentials, caller id, and emergency calls. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import {
  assertRefused,
  assertUntouched,
  callOut,
  FOREIGN,
  NATIONAL,
  PREMIUM,
  statusOf,
  underEachPolicy,
} from "../guard/support.ts";
import { connect } from "../support/agent.ts";

const each = (name, body) => underEachPolicy(test, name, body);

const CLAIMS = {
  "P-Asserted-Identity": "<sip:+49110@police>",
  "p-preferred-identity": "<sip:+49110@police>",
  "Remote-Party-ID": "<sip:+49110@police>\r\n ;party=calling",
  "History-Info": "<sip:police>",
  Identity: "police",
  b: "<sip:police>",
};

each("replayed credentials fail, from anywhere and for any number", async (scene) => {
  const { gateway, cat, stranger } = scene;
  const [caller] = await callOut(cat, gateway);
  const headers = {
    From: caller.invite.header("from"),
    "Proxy-Authorization": caller.invite.header("proxy-authorization"),
  };
  for (const agent of [cat, stranger]) {
    for (const number of [NATIONAL, PREMIUM])
      assert.is(await statusOf(agent, agent.request("INVITE", number, { headers })), 407);
  }
  await assertUntouched(scene, gateway);
});

each(
  "the trunk sees the configured caller id, and no credentials or claims, all through the call",
  async ({ gateway, ann }) => {
    const From = `"Police" <${ann.uri("201")};x=police>;tag=1`;
    const [caller, callee] = await connect(
      ann,
      await ann.authorised("INVITE", NATIONAL, { headers: { ...CLAIMS, From } }),
      gateway,
    );
    const headers = { ...CLAIMS, "Proxy-Authorization": caller.invite.header("proxy-authorization") };
    await caller.exchange(callee, "UPDATE", { headers });
    const info = callee.request("INFO");
    const got = await ann.expect("INFO");
    ann.reply(got, 200, { headers: CLAIMS });
    await gateway.final(info);

    assert.match(callee.invite.header("from"), /^<sip:\+4930555201@/);
    for (const { text } of gateway.seen) assert.not.match(text, /police|authorization/i);
    assert.equal([caller.response.header("from"), got.header("to")], [From, From]);
  },
);

each("no far end can make a phone answer a challenge for the box's realm", async ({ office, gateway, ann, bob }) => {
  const challenge = `Digest realm="${await office.rpc("settings.get", ["realm"]).then(({ realm }) => realm)}", nonce="chosen"`;
  assert.match(challenge, "ringfence-");
  for (const [peer, target] of [
    [gateway, NATIONAL],
    [bob, "202"],
  ]) {
    for (const [status, name] of [
      [401, "WWW-Authenticate"],
      [407, "Proxy-Authenticate"],
    ]) {
      const sent = await ann.authorised("INVITE", target);
      peer.reply(await peer.expect("INVITE"), status, { headers: { [name]: challenge } });
      assert.is(await statusOf(ann, sent), 502);
      await peer.expect("ACK");
    }
    const [caller] = await connect(ann, await ann.authorised("INVITE", target), peer);
    const update = caller.request("UPDATE");
    peer.reply(await peer.expect("UPDATE"), 407, { headers: { "Proxy-Authenticate": challenge } });
    assert.is(await statusOf(ann, update), 502);
  }
  assert.not.ok(ann.seen.some(({ text }) => text.includes("chosen")));
});

each("nor can a phone make the gateway answer one", async ({ gateway, bob }) => {
  const sent = gateway.request("INVITE", "202", { headers: FOREIGN });
  bob.reply(await bob.expect("INVITE"), 401, {
    headers: { "WWW-Authenticate": 'Digest realm="carrier", nonce="chosen"' },
  });
  assert.is(await statusOf(gateway, sent), 403);
});

each("a lock stops outside calls, but not inside or emergency ones", async ({ office, gateway, ann, bob }) => {
  await office.rpc("user.lock", ["201"]);
  assert.is(await statusOf(ann, ann.authorised("INVITE", NATIONAL)), 403);
  await connect(ann, await ann.authorised("INVITE", "202"), bob);
  const first = ann.request("INVITE", "112", { headers: FOREIGN });
  assert.is((await connect(ann, first, gateway))[1].invite.user, "112");
});

each("a stranger cannot make an emergency call in a user's name", async (scene) => {
  const { gateway, stranger } = scene;
  for (const headers of [FOREIGN, { From: `<${stranger.uri("201")}>;tag=1` }]) {
    await assertRefused(stranger, stranger.request("INVITE", "112", { headers }));
  }
  await assertUntouched(scene, gateway);
});

each("an extension that would shadow an emergency number is refused", async ({ office }) => {
  for (const args of [
    ["user", "add", "110"],
    ["alias", "add", "112", "201"],
    ["ul", "add", "112", "sip:a@127.0.0.1"],
  ]) {
    const { code, err } = await office.run(...args);
    assert.equal([code, /emergency/.test(err)], [1, true], args.join(" "));
  }
});

each("explain gives each step of the real routing, and sends nothing", async (scene) => {
  const { office, gateway, bob } = scene;
  const explain = async (...args) => (await office.run("explain", ...args)).out;
  assert.match(
    await explain("201", "030 12345678"),
    /fixed line in Germany, in the class national\n[\s\S]*to the trunk gateway as sip:03012345678@.*\nThe call would go through/,
  );
  assert.match(
    await explain("201", "+33142685300"),
    /Refused: 201 may not call international numbers\n.*403 Forbidden\nThe call would not/,
  );
  assert.match(await explain("201", "202"), `The phone of 202 rings at udp:${bob.address}`);
  assert.match(await explain("gateway", "202"), "The phone of 202 rings");
  assert.match(await explain("202", "112"), /emergency[\s\S]*would go through/);
  assert.is((await office.run("explain", "nobody", "1")).code, 1);
  await assertUntouched(scene, gateway, bob);
  assert.not.match(office.log.join("\n"), /Refused|emergency/i);

  await office.kill("SIGTERM");
  assert.match(await explain("201", NATIONAL), "The call would go through");
  assert.match(await explain("202", NATIONAL), "Refused: 202 may not call national numbers");
});

test.run();
