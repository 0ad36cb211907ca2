import { test } from "uvu";
import * as assert from "uvu/assert";
import { eventually, LONG } from "../faults/support.ts";
import { callForHelp } from "../guard/support.ts";
import { dial, flood, outside, peerList, underCap } from "./flood.ts";

const LISTEN = { listen: ["10.0.0.1:5060", "tls:10.0.0.1:5061"] };
const UNFINISHED = `INVITE sip:a@b SIP/2.0\r\nSubject: ${"x".repeat(60_000)}`;
const TLS = { tls: { rejectUnauthorized: false } };
/** The head of a TLS record, and less than it announces. */
const HALF_A_HELLO = Buffer.concat([Buffer.from([22, 3, 1, 63, 0, 1, 0, 62, 252]), Buffer.alloc(15_000)]);

const KINDS = {
  "say nothing": [5060, 1000, ""],
  "never finish a large message": [5060, 600, UNFINISHED],
  "stall in the TLS handshake": [5061, 600, HALF_A_HELLO],
  "never finish a message over TLS": [5061, 450, UNFINISHED, TLS],
};

for (const [what, [port, perSecond, bytes, options]] of Object.entries(KINDS))
  underCap(
    test,
    `connections from many addresses ${what}`,
    async (peers) => {
      const { office, gateway } = peers;
      const transport = port === 5061 ? "tls" : "tcp";
      const early = await office.phone("204", { host: "10.0.0.24", transport });
      using all = peerList();
      await flood(peers, perSecond, async (count) => {
        const peer = await dial(outside(count), port, options);
        all.push(peer);
        if (options) setTimeout(() => peer.socket?.write(bytes), 50);
        else peer.socket?.write(bytes);
      });
      await eventually("no more than the limit", () => all.open().length <= 1024);
      const late = await office.phone("205", { host: "10.0.0.25", transport });
      for (const phone of [early, late]) {
        const [near, far] = await callForHelp(phone, gateway);
        await near.exchange(far, "BYE");
      }
      if (LONG) await eventually("the slow ones closed", () => all.open().length === 0, 35_000);
    },
    LISTEN,
  );

underCap(test, "one address opens ever more connections", async () => {
  using all = peerList();
  for (let count = 0; count < 400; count++) all.push(await dial(outside(0), 5060));
  await eventually("the limit", () => all.open().length === 256);
  assert.not.ok(all[255].isClosed);
});

test.run();
