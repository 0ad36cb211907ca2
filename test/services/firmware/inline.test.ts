/** The gateway's own port, on an image. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect } from "../../support/agent.ts";
import { simulated } from "../../support/office.ts";

const GATEWAY = "172.31.255.2";
const helper = async () => ({ one: () => "", all: () => [] });
const sdp = (host) => `v=0\r\nc=IN IP4 ${host}\r\nm=audio 4000 RTP/AVP 0\r\n`;
const script = `loadmodule "tm.so"\nloadmodule "rr.so"\nrequest_route { record_route(); loose_route(); t_relay(); }`;

test(
  "media to the gateway is relayed whatever the setting, and a phone's SDP cannot aim it at the gateway's network",
  simulated(
    async (office) => {
      const aimed = [];
      office.rtp.aim = (...words) => aimed.push(words.find((word) => word?.address).address.text);
      await office.rpc("settings.set", ["country", "DE"]);
      await office.rpc("settings.set", ["media-relay", "never"]);
      const gateway = await office.gateway("gateway", { host: GATEWAY });
      const ann = await office.phone("201", { classes: ["national"] });
      const invite = await ann.authorised("INVITE", "03012345678", { body: sdp("172.31.255.3") });
      const [caller, callee] = await connect(ann, invite, gateway, { body: sdp(GATEWAY) });
      for (const { body } of [callee.invite, caller.response]) assert.match(body, "c=IN IP4 10.0.0.1\r\n");
      assert.equal([...new Set(aimed)].sort(), [ann.host, GATEWAY]);
    },
    { helper },
  ),
);

test(
  "no script reaches a device on that port until it is a trunk",
  simulated(
    async (office) => {
      const [ann, gateway] = [await office.agent(), await office.agent({ host: GATEWAY })];
      assert.is((await ann.final(ann.request("INVITE", `sip:03012345678@${GATEWAY}`))).status, 403);
      assert.equal(gateway.seen, []);
    },
    { helper, script },
  ),
);

test(
  "without an image, that network is like any other",
  simulated(
    async (office) => {
      const [ann, device] = [await office.agent(), await office.agent({ host: GATEWAY })];
      ann.request("INVITE", `sip:door@${GATEWAY}`, { body: sdp(ann.host) });
      assert.is((await device.expect("INVITE")).body, sdp(ann.host));
    },
    { script },
  ),
);

test.run();
