import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect } from "../support/agent.ts";
import { openRelay, scriptOf } from "../support/scripts.ts";
import { onWire } from "../support/wire.ts";

const answering = (status) => scriptOf(`if (loose_route()) { t_relay(); exit; }\nsl_send_reply("${status}", "No");`);

async function answerTo(agent) {
  return (await agent.final(agent.request("INVITE", "202"))).status;
}

test(
  "an applied script takes new calls at once, leaves answered and ringing ones alone, and can be taken back",
  onWire(async (office) => {
    const [ann, bob] = [await office.phone("201"), await office.phone("202")];
    const [caller, callee] = await connect(ann, await ann.authorised("INVITE", "202"), bob);
    const ringing = await ann.authorised("INVITE", "202");
    await office.rpc("script.apply", [answering(486)]);
    await caller.exchange(callee, "BYE");
    await connect(ann, ringing, bob);
    assert.is(await answerTo(ann), 486);

    await office.rpc("script.apply", [answering(603)]);
    await office.restart();
    assert.is(await answerTo(ann), 603);
    await office.rpc("script.revert");
    assert.is(await answerTo(ann), 486);
    await office.rpc("script.revert", { stock: true });
    assert.is(await answerTo(ann), 407);
  }),
);

test(
  "a script with an error, or one that reaches for the box's files or programs, is not applied",
  onWire(async (office) => {
    const { ok, problems } = await office.rpc("script.check", ['loadmodule "tm.so"\nrequest_route {\n t_rellay();\n}']);
    assert.equal([ok, problems[0].line], [false, 3]);
    for (const script of [
      scriptOf("t_rellay();"),
      openRelay('include_file "/etc/passwd"'),
      openRelay('loadmodule "./mine.ts"'),
      scriptOf('exec_msg("id");', 'loadmodule "exec.so"'),
    ]) {
      assert.not.match(JSON.stringify(await office.rpc("script.check", [script])), "root:");
      assert.match(await office.rpc("script.apply", [script]).catch(String), "nothing was changed");
    }
    assert.is((await office.rpc("script.show")).origin, "stock");
  }),
);

test(
  "a server that was started with -f keeps that script",
  onWire(
    async (office) => assert.match(await office.rpc("script.apply", [answering(603)]).catch(String), "started with -f"),
    { script: answering(486) },
  ),
);

test(
  "trace and monitor show a call in a terminal, without its credentials",
  onWire(async (office) => {
    const [ann, bob] = [await office.phone("201"), await office.phone("202")];
    const invite = await ann.authorised("INVITE", "202", { headers: { Subject: "\u00c2\u009b2J" } });
    await connect(ann, invite, bob);
    const { out } = await office.run("trace", "--call", "1", "--full");
    assert.match(out, /◀── udp:\S+ 201 +INVITE[\s\S]*──▶ udp:\S+ 202 +INVITE[\s\S]*200 OK/);
    assert.match(out, /response="\*{32}"/);
    assert.not.match(out, /REGISTER|\u009b/);
    assert.match((await office.run("trace", "REGISTER", "--once")).out, "401 Unauthorized");
    assert.match((await office.run("monitor")).out, /2 of 2 extensions are online[\s\S]*\n1 +201 +202/);
  }),
);

test.run();
