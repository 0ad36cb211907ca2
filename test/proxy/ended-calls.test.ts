import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect } from "../support/agent.ts";
import { simulated } from "../support/office.ts";

async function endedCall(office, during) {
  const [ann, bob] = [await office.phone("201"), await office.phone("202")];
  const [near, far] = await connect(ann, await ann.authorised("INVITE", "202"), bob);
  await during?.(near, far);
  await near.exchange(far, "BYE");
  return [near, far];
}

test(
  "nothing is kept of a call once its BYE is accepted",
  simulated(async (office) => {
    await endedCall(office);
    assert.is(office.box.core.dialogs.quota.used, 0);
  }),
);

test(
  "the last NOTIFY of a transfer may follow the BYE",
  simulated(async (office) => {
    const refer = (near, far) => near.exchange(far, "REFER", { headers: { "Refer-To": "<sip:202@10.0.0.1>" } }, 202);
    const [near, far] = await endedCall(office, refer);
    await far.exchange(near, "NOTIFY", { headers: { Event: "refer", "Subscription-State": "terminated" } });
    assert.ok(office.box.core.dialogs.quota.used > 0);
    office.advance(40_000);
    assert.equal([office.box.core.dialogs.quota.used, office.box.core.transactions.quota.used], [0, 0]);
  }),
);

test.run();
