import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect } from "../../support/agent.ts";
import { BOB, holds, relayed, scripted } from "./scripted.ts";

const headers = { From: "<sip:ann@a>;tag=7" };

for (const [statements, expected] of [
  ["record_route();", ["<sip:10.0.0.1;lr;ftag=7>"]],
  ['add_rr_param(";a=1"); record_route(";b=$rU"); add_rr_param("c");', ["<sip:10.0.0.1;lr;ftag=7;b=bob;a=1;c>"]],
  ["record_route(); record_route();", ["<sip:10.0.0.1;lr;ftag=7>"]],
  ['add_rr_param(";a=1");', []],
  ["record_route(); remove_record_route();", []],
]) {
  const check = (got) => assert.equal(got.list("record-route"), expected);
  test(`${statements} records ${expected}`, relayed(statements, check, { headers }));
}

for (const [parameters, expected] of [
  [{}, ["<sip:10.0.0.1;transport=tcp;r2=on;lr;ftag=7>", "<sip:10.0.0.1;r2=on;lr;ftag=7>"]],
  [{ enable_double_rr: 0, append_fromtag: 0, enable_full_lr: 1 }, ["<sip:10.0.0.1;lr=on>"]],
]) {
  const lines = Object.entries(parameters).map(([name, value]) => `modparam("rr", "${name}", ${value})`);
  test(
    `across transports it records ${expected}`,
    scripted("record_route(); t_relay();", lines.join("\n"), async ({ office, ann }) => {
      const peer = await office.agent({ transport: "tcp" });
      ann.request("INVITE", peer.contact, { headers });
      assert.equal((await peer.expect("INVITE")).list("record-route"), expected);
    }),
  );
}

test(
  "a dialog's requests bring the parameters back, and tell their direction",
  scripted(
    `if (!loose_route()) record_route(";nat=yes");
     else if (check_route_param("nat=yes") && !check_route_param("nat=no")) {
       if (is_direction("upstream")) xinfo("$rm up");
       if (is_direction("downstream")) xinfo("$rm down");
     }
     t_relay();`,
    "",
    async ({ ann, bob, said }) => {
      const [caller, callee] = await connect(ann, ann.request("INVITE", BOB), bob);
      assert.equal((await callee.exchange(caller, "INFO")).all("route"), []);
      const [recorded] = caller.headers.Route;
      const viaStrictRouter = { uri: recorded.slice(1, -1), headers: { Route: `<${bob.contact}>` } };
      await caller.exchange(callee, "BYE", viaStrictRouter);
      assert.equal(said(), ["ACK down", "INFO up", "BYE down"]);
    },
  ),
);

test(
  "the parameters of another proxy's Route are not ours",
  holds(['$route_uri == "sip:other;lr;nat=yes"'], ['check_route_param("nat")'], {
    headers: { Route: "<sip:other;lr;nat=yes>" },
  }),
);

test.run();
