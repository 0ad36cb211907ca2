import { test } from "uvu";
import * as assert from "uvu/assert";
import { watchExpiry } from "../../../src/services/certificates/certificates.ts";
import { simulated } from "../../support/office.ts";

const DAY = 24 * 3600_000;

test(
  "an alert comes each day from 30 days before the certificate expires, and is critical in the last week",
  simulated(async (office) => {
    const { certificates, alerts, core } = office.box;
    const { expires } = await office.rpc("certificate.show");
    office.clock.step += Date.parse(expires) - core.timers.clock.wall() - 31.5 * DAY;
    watchExpiry(certificates, alerts, core.timers);
    office.advance(1.5 * DAY);
    assert.equal(alerts.list(), []);
    office.advance(25 * DAY);
    assert.match(alerts.list()[0].text, "expires in 30 days");
    assert.equal([alerts.list().length, alerts.list().at(-1).severity], [25, "critical"]);
  }),
);

test.run();
