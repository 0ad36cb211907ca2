import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect } from "../support/agent.ts";
import { simulated } from "../support/office.ts";
import { openRelay, scriptOf } from "../support/scripts.ts";

const between = (body, script = openRelay()) =>
  simulated(async (office) => body(office, await office.agent({ user: "ann" }), await office.agent({ user: "bob" })), {
    script,
  });

test(
  "a relayed request gains a Via and a Record-Route, loses a hop, and is otherwise untouched",
  between(async (_, ann, bob) => {
    const body = String.fromCharCode(...Array(256).keys());
    ann.request("INVITE", bob.contact, { body, headers: { "X-Folded": "one\r\n  two", s: "compact" } });
    const got = await bob.expect("INVITE");
    assert.is(got.body, body);
    assert.match(got.text, "\r\nX-Folded: one\r\n  two\r\ns: compact\r\n");
    assert.is(got.header("max-forwards"), "69");
    assert.match(got.header("via"), /^SIP\/2.0\/UDP 10.0.0.1:5060;branch=z9hG4bK/);
    assert.match(got.header("record-route"), /^<sip:10.0.0.1;lr;ftag=\w+>$/);
  }),
);

test(
  "responses go where the request came from, whatever its Via claims",
  between(async (_, ann, bob) => {
    const Via = "SIP/2.0/UDP 192.168.1.5:7000;branch=z9hG4bK1;rport;received=10.9.9.9";
    const sent = ann.request("MESSAGE", bob.contact, { headers: { Via } });
    const got = await bob.expect("MESSAGE");
    assert.match(got.all("via")[1], `;rport=5060;received=${ann.host}`);
    bob.reply(got, 200, { headers: { Via: got.all("via").join(", ") } });
    assert.is((await ann.final(sent)).all("via").length, 1);
  }),
);

test(
  "Max-Forwards 0 gets 483, and an unknown Proxy-Require 420",
  between(async (_, ann, bob) => {
    assert.is((await ann.final(ann.request("INVITE", bob.contact, { headers: { "Max-Forwards": 0 } }))).status, 483);
    const refused = await ann.final(ann.request("INVITE", bob.contact, { headers: { "Proxy-Require": "foo, bar" } }));
    assert.equal([refused.status, refused.header("unsupported")], [420, "foo, bar"]);
  }),
);

test(
  "a loop is detected, and a spiral is not taken for one",
  between(async (office, ann, bob) => {
    await bob.register();
    await bob.register({ To: `<${bob.uri("sales")}>`, Contact: `<${bob.uri("bob")}>` });
    await connect(ann, ann.request("INVITE", "sales"), bob);

    await bob.register({ To: `<${bob.uri("loop")}>`, Contact: `<${bob.uri("loop")}>, <${bob.uri("loop")};x>` });
    office.network.sent.length = 0;
    assert.is((await ann.final(ann.request("INVITE", "loop"))).status, 482);
    assert.ok(office.network.sent.length < 50);
  }),
);

for (const [name, where, outer] of [
  ["transports", { transport: "tcp" }, "<sip:10.0.0.1;transport=tcp;r2=on;lr"],
  ["address families", { host: "2001:db8::22" }, "<sip:[2001:db8::1];r2=on;lr"],
]) {
  test(
    `across ${name} there are two Record-Routes, and requests follow them both ways`,
    between(async (office, ann) => {
      const bob = await office.agent({ user: "bob", ...where });
      const [caller, callee] = await connect(ann, ann.request("INVITE", bob.contact), bob);
      const [first, second] = callee.invite.list("record-route");
      assert.ok(first.startsWith(outer), first);
      assert.ok(second.startsWith("<sip:10.0.0.1;r2=on;lr"), second);
      assert.equal((await caller.exchange(callee, "INFO")).all("route"), []);
      assert.equal((await callee.exchange(caller, "BYE")).all("route"), []);
    }),
  );
}

test(
  "loose and strict routers, before the box and after it",
  between(async (office, ann, bob) => {
    const proxy = await office.agent();
    const send = (uri, Route) => ann.request("INFO", uri, { headers: { Route, To: `<${bob.contact}>;tag=1` } });
    const route = (message) => [message.uri, ...message.list("route")];

    send(bob.contact, `<sip:10.0.0.1;lr>, <sip:${proxy.address};lr>`);
    assert.equal(route(await proxy.expect("INFO")), [bob.contact, `<sip:${proxy.address};lr>`]);
    send(bob.contact, ["<sip:10.0.0.1;lr>", `<sip:${proxy.address}>`]);
    assert.equal(route(await proxy.expect("INFO")), [`sip:${proxy.address}`, `<${bob.contact}>`]);
    send("sip:10.0.0.1;lr", `<${bob.contact}>`);
    assert.equal(route(await bob.expect("INFO")), [bob.contact]);
  }),
);

test(
  "a script can remove the routes that loose_route has left",
  between(async (office, ann, bob) => {
    const proxy = await office.agent();
    ann.request("MESSAGE", bob.contact, { headers: { Route: ["<sip:10.0.0.1;lr>", `<sip:${proxy.address};lr>`] } });
    assert.equal((await proxy.expect("MESSAGE")).all("route"), []);
  }, scriptOf('loose_route(); remove_hf("Route"); t_relay();')),
);

test(
  "a name's addresses are tried in turn, and an unknown name is said to be one",
  between(async (office, ann) => {
    const bob = await office.agent({ transport: "tcp" });
    office.network.names["pbx.example"] = ["10.0.0.99", bob.host];
    await connect(ann, ann.request("INVITE", "sip:bob@pbx.example;transport=tcp"), bob);
    assert.match((await ann.final(ann.request("INVITE", "sip:bob@nowhere.example"))).startLine, /478 .*not in the DNS/);
    assert.is((await ann.final(ann.request("INVITE", "sip:bob@10.0.0.99;transport=tcp"))).status, 500);
  }),
);

test(
  "stateless forwarding keeps no state, and gives a request, its repeat and its CANCEL one branch",
  between(async (office, ann, bob) => {
    const invite = ann.request("INVITE", bob.contact);
    ann.send(invite.text);
    ann.cancel(invite);
    await office.settle();
    assert.equal(
      bob.seen.map(({ method }) => method),
      ["INVITE", "INVITE", "CANCEL"],
    );
    assert.is(new Set(bob.seen.map(({ branch }) => branch)).size, 1);
    bob.reply(bob.seen[0], 487);
    assert.is((await ann.final(invite)).status, 487);
    assert.is((await bob.expect("ACK")).branch, bob.seen[0].branch);
    assert.is((await office.rpc("status")).transactions, 0);
  }, scriptOf("forward();")),
);

test(
  "a malformed request gets 400 with the reason, and what cannot be answered is counted",
  between(async (office, ann) => {
    const refused = await ann.final(ann.request("INVITE", "bob", { headers: { "Call-ID": undefined } }));
    assert.match(refused.startLine, /400 .*Call-ID/);
    await office.settle();
    const before = office.box.core.counters.malformed;
    ann.send("GET / HTTP/1.1\r\n\r\n");
    ann.send("\r\n\r\n");
    await office.settle();
    assert.equal([ann.inbox, office.box.core.counters.malformed - before], [[], 1]);
  }),
);

test(
  "a fault in the script costs that request a 500",
  simulated(
    async (office) => {
      const ann = await office.agent();
      assert.is((await ann.final(ann.request("MESSAGE", "bob"))).status, 500);
      assert.is((await ann.final(ann.request("OPTIONS", "bob"))).status, 200);
      assert.match(office.log.join(), /test.cfg.*division by zero/);
    },
    { script: scriptOf('if (is_method("MESSAGE")) $var(a) = 1 / $cl; sl_send_reply("200", "OK");'), allowErrors: true },
  ),
);

test.run();
