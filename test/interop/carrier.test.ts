import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { scratch } from "../store/support.ts";
import { onWire } from "../support/wire.ts";
import { Baresip } from "./baresip.ts";
import { BOX, cable, newHost } from "./hosts.ts";
import { Peer } from "./peer.ts";

const CARRIER = "192.0.2.2";

test(
  "the box registers with Kamailio, answers its challenges, and has calls with audio both ways",
  onWire(
    async (office) => {
      await using desk = await newHost();
      await using far = await newHost();
      cable(BOX, "192.168.20.1", desk, "192.168.20.20");
      cable(BOX, "192.0.2.1", far, CARRIER);
      const script = join(import.meta.dir, "carrier.cfg");
      await using kamailio = new Peer([
        ...far.inside,
        "kamailio",
        "-DD",
        "-E",
        "-Y",
        scratch(),
        "-l",
        `udp:${CARRIER}:5060`,
        "-f",
        script,
      ]);
      await using pstn = new Baresip({
        user: "04012345678",
        password: "none",
        box: CARRIER,
        tone: 1000,
        host: CARRIER,
        inside: far.inside,
      });
      await pstn.registered();

      for (const line of [
        "set country DE",
        "user add 201 --password correct-horse",
        "acl grant 201 national",
        "did add 030555100 201",
        `trunk add carrier ${CARRIER} --username acme --password s3cret --register --format e164 --number-in to`,
      ]) {
        assert.is((await office.run(...line.split(" "))).code, 0, line);
      }
      await kamailio.says(/proved REGISTER/);
      await using ann = new Baresip({
        user: "201",
        password: "correct-horse",
        box: "192.168.20.1",
        tone: 440,
        host: "192.168.20.20",
        inside: desk.inside,
      });
      await ann.registered();
      assert.is((await office.rpc("trunk.check", ["carrier"])).summary, "Up and registered");

      for (const [caller, callee, number] of [
        [ann, pstn, "04012345678"],
        [pstn, ann, "+4930555100"],
      ]) {
        await caller.talksTo(callee, number);
        if (caller === ann) await kamailio.says(/proved INVITE \+494012345678/);
        ann.command("hangup");
        await Promise.all([kamailio.says(/proved BYE/), pstn.says(/session closed/)]);
      }
      const calls = await office.rpc("call.list");
      assert.equal(
        calls.map(({ direction, hungUp }) => `${direction} ${hungUp}`),
        ["incoming callee", "outgoing caller"],
      );
    },
    { listen: [] },
  ),
);

test.run();
