import { test } from "uvu";
import * as assert from "uvu/assert";
import { isOpen } from "../../../src/services/hours/opening.ts";
import { assertUntouched, inOffice, PREMIUM, statusOf } from "../../guard/support.ts";
import { connect } from "../../support/agent.ts";
import { scriptOf } from "../../support/scripts.ts";

test("a yearly holiday may run over New Year, in the box's zone", () => {
  const hours = { open: "Mon-Sun", holidays: ["12-24..01-01"] };
  const open = (time) => isOpen(hours, Date.parse(time), "Europe/Berlin");
  assert.equal(["2030-12-23T22:59Z", "2030-12-23T23:00Z", "2031-01-01T22:59Z", "2031-01-01T23:00Z"].map(open), [
    true,
    false,
    false,
    true,
  ]);
});

inOffice(test, "routing that cannot work is refused when it is entered", async ({ office }) => {
  await office.rpc("ring-group.add", ["sales", "201"]);
  await office.rpc("did.add", ["030555100", "sales"]);
  for (const [method, params, reason] of [
    ["did.add", ["+4930555100", "201"], "already exists"],
    ["did.add", ["030555101", "299"], "no extension 299"],
    ["did.add", ["030555101", "112"], "emergency number"],
    ["did.add", { number: "030555101", target: "201", hours: "never" }, "no timetable"],
    ["ring-group.add", ["201", "202"], "already a user"],
    ["ring-group.add", ["110", "202"], "emergency number"],
    ["ring-group.rm", ["sales"], "change or remove that first"],
    ["user.add", ["Sales"], "already a ring group"],
    ["user.forward", ["201", "always", "201"], "itself"],
    ["user.forward", ["201", "busy", "sip:a@b>;x"], "not a valid target"],
    ["hours.add", ["x", "Mon", "02-30"], "not a valid holiday"],
    ["route.add", ["mobile", "nowhere"], "no trunk"],
  ]) {
    assert.match(await office.rpc(method, params).catch(String), reason);
  }
});

inOffice(
  test,
  "a removed user's forwarding goes with it, and its number never becomes an outside one",
  async (scene) => {
    const { office, gateway } = scene;
    await office.rpc("user.forward", ["202", "always", "201"]);
    await office.rpc("did.add", ["030555100", "202"]);
    await office.rpc("user.rm", ["202"]);
    await office.restart();
    assert.equal(await office.rpc("user.forwards"), []);
    assert.is(await statusOf(gateway, gateway.request("INVITE", "030555100")), 480);
    await assertUntouched(scene, gateway);
  },
);

inOffice(test, "groups that hold each other ring each phone once", async ({ office, ann, bob, cat }) => {
  await office.rpc("ring-group.add", ["a", "202"]);
  await office.rpc("ring-group.add", ["b", "a", "202", "203"]);
  await office.rpc("ring-group.set", ["a", "b", "202"]);
  await office.rpc("alias.add", ["300", "a"]);
  await ann.authorised("INVITE", "300");
  await office.settle();
  assert.equal([bob.inbox.length, cat.inbox.length], [1, 1]);
});

inOffice(
  test,
  "a phone's own redirect is followed within a hunt, which then goes on",
  async ({ office, ann, bob, cat }) => {
    const dan = await office.phone("204", { host: "10.0.0.24" });
    await office.rpc("ring-group.add", { name: "300", members: ["202", "204"], strategy: "in-order" });
    const sent = await ann.authorised("INVITE", "300");
    bob.reply(await bob.expect("INVITE"), 302, { headers: { Contact: `<${bob.uri("203")}>` } });
    const deflected = await cat.expect("INVITE");
    assert.match(deflected.header("diversion"), "reason=deflection");
    cat.reply(deflected, 486);
    await connect(ann, sent, dan);
  },
);

inOffice(
  test,
  "a decline ends all of a user's phones before the call is forwarded",
  async ({ office, ann, bob, cat }) => {
    const mobile = await office.agent({ user: "202", host: "10.0.0.32" });
    await mobile.register();
    await office.rpc("user.forward", ["202", "busy", "203"]);
    const sent = await ann.authorised("INVITE", "202");
    const ringing = await mobile.expect("INVITE");
    mobile.reply(ringing, 180);
    bob.reply(await bob.expect("INVITE"), 603);
    await mobile.expect("CANCEL");
    mobile.reply(ringing, 487);
    await connect(ann, sent, cat);
  },
);

inOffice(
  test,
  "a script cannot put another number in the place of the owner's",
  async (scene) => {
    const { office, gateway } = scene;
    await office.rpc("did.add", ["030555100", "01711234567"]);
    assert.is(await statusOf(gateway, gateway.request("INVITE", "030555100")), 403);
    await assertUntouched(scene, gateway);
  },
  {
    script: scriptOf(
      `if (is_method("REGISTER")) { save("location"); exit; } if (find_callee()) { $rU = "${PREMIUM}"; t_relay(); }`,
      'loadmodule "office.so"',
    ),
  },
);

test.run();
