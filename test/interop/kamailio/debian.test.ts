/** Debian's kamailio.cfg as it is installed. Only its documented kamailio-local.cfg is ours. */
import { readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect } from "../../support/agent.ts";
import { alike, loads, sdp } from "./twins.ts";

const DEBIAN = readFileSync("/etc/kamailio/kamailio.cfg", "utf8");
const SQL =
  "INSERT INTO subscriber (username, domain, password) VALUES ('ann', '127.0.0.1', 'secret-ann'), ('bob', '127.0.0.1', 'secret-bob');";

const debian = (features, exchange, options) =>
  alike(DEBIAN, exchange, {
    flags: features.flatMap((name) => ["-A", `WITH_${name}`]),
    files: { "kamailio-local.cfg": loads("db_sqlite") },
    ...options,
  });

async function call({ ann, bob }, invite, answer) {
  const [caller, callee] = await connect(ann, await invite, bob, answer);
  await callee.exchange(caller, "BYE");
  return [caller, callee];
}

test(
  "it registers, carries a call, and refuses to relay",
  debian([], async ({ ann, bob }) => {
    await bob.register();
    await call({ ann, bob }, ann.request("INVITE", "bob", { body: sdp("127.0.0.21") }), { body: sdp("127.0.0.22") });
    for (const target of ["nobody", "sip:a@192.0.2.1", "sip:127.0.0.1"]) await ann.final(ann.request("INVITE", target));
    await ann.final(ann.request("OPTIONS", "sip:127.0.0.1"));
    const sent = ann.request("INVITE", "bob");
    const got = await bob.expect("INVITE");
    bob.reply(got, 180);
    await ann.expect(180);
    await ann.final(ann.cancel(sent));
    bob.reply(await bob.expect("CANCEL"), 200);
    bob.reply(got, 487);
    await ann.final(sent);
  }),
);

test(
  "WITH_AUTH, WITH_USRLOCDB, WITH_NAT, WITH_PSTN and WITH_ANTIFLOOD together",
  debian(
    ["AUTH", "USRLOCDB", "NAT", "PSTN", "ANTIFLOOD"],
    async ({ ann, bob, carol, agent, rpc, note }) => {
      await bob.register({ Contact: "<sip:bob@192.168.1.6>" });
      bob.contact = "sip:bob@192.168.1.6";
      await call({ ann, bob }, ann.authorised("INVITE", "bob"));
      await rpc("cfg.sets", "pstn", "gw_ip", carol.host);
      await rpc("cfg.sets", "pstn", "gw_port", String(carol.port));
      await call({ ann, bob: carol }, ann.authorised("INVITE", "00493012345"));
      await carol.final(carol.request("INVITE", "00493012345", { headers: { From: "<sip:x@far.test>;tag=1" } }));

      const flooder = await agent("flooder", "127.0.1.1:5031", { isCompared: false });
      for (let turn = 0; turn < 100; turn++) flooder.request("OPTIONS", "sip:127.0.0.1");
      await ann.flush();
      note((await rpc("htable.get", "ipban", flooder.host)).item.value);
      assert.ok(flooder.seen.length < 100);
    },
    { sql: SQL },
  ),
);

test.run();
