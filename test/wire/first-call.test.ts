import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect } from "../support/agent.ts";
import { onWire } from "../support/wire.ts";

for (const transport of ["udp", "tcp"]) {
  test(
    `two phones on ${transport} call each other and hang up`,
    onWire(async (office) => {
      const [ann, bob] = [await office.phone("201", { transport }), await office.phone("202")];
      const [caller, callee] = await connect(ann, await ann.authorised("INVITE", "202"), bob);
      assert.is((await office.rpc("status")).calls, 1);
      await callee.exchange(caller, "BYE");
      assert.is((await office.rpc("status")).calls, 0);
    }),
  );
}

test(
  "with everything on 127.0.0.1, an authorised call reaches the gateway and an unauthorised one does not",
  onWire(async (office) => {
    await office.rpc("settings.set", ["country", "DE"]);
    const gateway = await office.gateway();
    const [ann, bob] = [await office.phone("201", { classes: ["national"] }), await office.phone("202")];
    assert.is((await bob.final(await bob.authorised("INVITE", "03012345678"))).status, 403);
    await office.settle();
    assert.equal(gateway.inbox, []);

    const [caller, callee] = await connect(ann, await ann.authorised("INVITE", "03012345678"), gateway);
    assert.is(callee.invite.user, "03012345678");
    await caller.exchange(callee, "BYE");
    await connect(ann, await ann.authorised("INVITE", "202"), bob);
    await connect(gateway, gateway.request("INVITE", "201"), ann);
  }),
);

test.run();
