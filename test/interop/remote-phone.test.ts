/** desk (192.168.10.20) — box — home router (nftables NAT) — remote phone (192.168.77.5) */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { onWire } from "../support/wire.ts";
import { Baresip } from "./baresip.ts";
import { BOX, cable, masquerade, newHost } from "./hosts.ts";

for (const [index, [transport, params]] of Object.entries({ udp: "", tls: ";mediaenc=srtp-mand" }).entries()) {
  const [lan, wan] = [`192.168.${10 + index}`, ["203.0.113", "198.51.100"][index]];
  test(
    `a baresip phone behind a NAT and one on the LAN hear each other, over ${transport}${params && " with SRTP"}`,
    onWire(
      async (office) => {
        await using desk = await newHost();
        await using router = await newHost();
        await using home = await newHost();
        cable(BOX, `${lan}.1`, desk, `${lan}.20`);
        masquerade(router, cable(BOX, `${wan}.1`, router, `${wan}.2`));
        cable(router, "192.168.77.1", home, "192.168.77.5");
        const password = "correct-horse";
        for (const name of ["201", "202"]) await office.rpc("user.add", { name, password });

        const box = `${wan}.1${transport === "tls" ? ":5061" : ""};transport=${transport}`;
        await using ann = new Baresip({
          user: "201",
          password,
          params,
          box: `${lan}.1`,
          tone: 440,
          host: `${lan}.20`,
          inside: desk.inside,
        });
        await using bob = new Baresip({
          user: "202",
          password,
          params,
          box,
          tone: 1000,
          host: "192.168.77.5",
          inside: home.inside,
        });
        await Promise.all([ann.registered(), bob.registered()]);
        const [binding] = await office.rpc("location.show", ["202"]);
        assert.ok(binding.behindNat && binding.source.startsWith(`${transport}:${wan}.2:`), binding.source);

        for (const [caller, callee, number] of [
          [ann, bob, "202"],
          [bob, ann, "201"],
        ]) {
          await caller.talksTo(callee, number);
          callee.command("hangup");
          await caller.says(/session closed/);
        }
        const calls = await office.rpc("call.list");
        assert.equal(
          calls.map(({ cause, loss }) => [cause, loss]),
          Array(2).fill(["The callee hung up", 0]),
        );
        assert.is((await office.rpc("status")).mediaPorts, 0);
      },
      { listen: [] },
    ),
  );
}

test.run();
