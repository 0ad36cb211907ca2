/** The README's first screen, with real phones and everything on 127.0.0.1. */
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { scratch } from "../store/support.ts";
import { onWire } from "../support/wire.ts";
import { Baresip } from "./baresip.ts";
import { Peer } from "./peer.ts";

const NUMBER = "03012345678";

test(
  "two baresip phones hear each other, and only the one that may reaches the SIPp gateway",
  onWire(
    async (office) => {
      const run = async (line) => {
        const { code, out, err } = await office.run(...line.split(" "), "--json");
        assert.is(code, 0, err);
        return JSON.parse(out);
      };
      await run("set country DE");
      const [first, second] = [await run("user add 201"), await run("user add 202")];
      await run("acl grant 201 national mobile");
      await run("trunk add gateway 127.0.0.1:5070");

      const messages = join(scratch(), "messages.log");
      const scenario = join(import.meta.dir, "../bench/callee.xml");
      const flags = "-i 127.0.0.1 -p 5070 -aa -nostdin -trace_msg -message_file".split(" ");
      await using gateway = new Peer(["sipp", "-sf", scenario, ...flags, messages]);
      await using ann = new Baresip({ user: "201", password: first.password, box: "127.0.0.1", tone: 440 });
      await using bob = new Baresip({ user: "202", password: second.password, box: "127.0.0.1", tone: 1000 });
      await Promise.all([ann.registered(), bob.registered()]);

      await ann.talksTo(bob, "202");
      bob.command("hangup");
      await ann.says(/terminated/);

      bob.command(`dial ${NUMBER}`);
      await bob.says(/session closed: 403/);
      ann.command(`dial ${NUMBER}`);
      await ann.says(/Call established/);
      ann.command("hangup");
      // SIPp now ends once its call has.
      gateway.child.kill("SIGUSR1");
      await gateway.ended;
      assert.match(await Bun.file(messages).text(), /^BYE /m);
      const invites = (await Bun.file(messages).text()).match(/^INVITE .*(?:\r?\n.+)*/gm);
      assert.is(invites.length, 1);
      assert.match(invites[0], `INVITE sip:${NUMBER}@127.0.0.1:5070 `);
      assert.match(invites[0], "From: <sip:201@");
    },
    { listen: [] },
  ),
);

test.run();
