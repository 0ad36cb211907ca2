import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect } from "../support/agent.ts";
import { simulated } from "../support/office.ts";

test(
  "behind with its datagrams, the box sheds new calls, and serves calls in progress, phones and emergencies",
  simulated(async (office) => {
    await office.rpc("settings.set", ["country", "DE"]);
    const [ann, bob, gateway] = [await office.phone("201"), await office.phone("202"), await office.gateway()];
    const [caller, callee] = await connect(ann, await ann.authorised("INVITE", "202"), bob);
    const challenged = await ann.authorised("INVITE", "202");
    office.network.backlog = 1;
    await connect(ann, challenged, bob);
    const shed = await ann.final(ann.request("INVITE", "202"));
    assert.equal([shed.status, shed.header("retry-after")], [503, "10"]);

    office.network.backlog = 2;
    const headers = { "Proxy-Authorization": challenged.header("proxy-authorization") };
    assert.is((await ann.final(ann.request("INVITE", "202", { headers }))).status, 503);
    assert.is((await gateway.final(gateway.request("INVITE", "202"))).status, 503);
    await caller.exchange(callee, "BYE");
    assert.is((await bob.register()).status, 200);
    await connect(ann, ann.request("INVITE", "112"), gateway);
    await connect(gateway, gateway.request("INVITE", "201"), ann);
    assert.is((await office.rpc("status")).counters.overloaded, 3);
  }),
);

test(
  "a call that its parties have ended gives up its INVITE's transaction early, unless the far end has forked",
  simulated(async (office) => {
    await office.rpc("settings.set", ["country", "DE"]);
    const [ann, bob] = [await office.phone("201", { classes: ["national"] }), await office.gateway()];
    for (const hasForked of [false, true]) {
      const sent = await ann.authorised("INVITE", "03012345678");
      await office.settle();
      if (hasForked)
        bob.reply(
          bob.inbox.find(({ method }) => method === "INVITE"),
          180,
          { tag: "other" },
        );
      const [caller, callee] = await connect(ann, sent, bob);
      await caller.exchange(callee, "BYE");
      await office.advance(6000);
      assert.is((await office.rpc("tm.hash_stats")).branches, Number(hasForked));
    }
  }),
);

test.run();
