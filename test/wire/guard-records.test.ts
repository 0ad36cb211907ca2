import { parse } from "csv-parse/sync";
import { test } from "uvu";
import * as assert from "uvu/assert";
import {
  ABROAD,
  assertUntouched,
  attempt,
  callOut,
  expectHangUp,
  NATIONAL,
  statusOf,
  underEachPolicy,
} from "../guard/support.ts";
import { onWire } from "../support/wire.ts";

const pick = (record, fields) => fields.split(" ").map((field) => record[field]);

underEachPolicy(
  test,
  "each call has one record: answered, refused or missed",
  async ({ office, ann, bob, gateway }) => {
    await office.run("rate", "add", "49", "0", "--per-call", "0,25");
    const [near, far] = await callOut(ann, gateway);
    await office.restart();
    await far.exchange(near, "BYE");
    assert.is(await attempt(bob, gateway, ABROAD), 403);
    const incoming = gateway.request("INVITE", "201", { headers: { From: "<sip:0401234567@x>;tag=1" } });
    const ringing = await ann.expect("INVITE");
    ann.reply(ringing, 180);
    await gateway.expect(180);
    gateway.cancel(incoming);
    ann.reply(await ann.expect("CANCEL"), 200);
    ann.reply(ringing, 487);
    await gateway.final(incoming);

    const { out } = await office.run("call", "list", "--json");
    assert.equal(
      JSON.parse(out).map((call) => pick(call, "direction caller number class trunk cost outcome hungUp cause")),
      [
        [
          "incoming",
          "0401234567",
          "201",
          "",
          "gateway",
          null,
          "missed",
          "caller",
          "Missed: the caller hung up before an answer",
        ],
        [
          "outgoing",
          "202",
          ABROAD,
          "international",
          "gateway",
          null,
          "refused",
          "",
          "Refused: 202 may not call international numbers",
        ],
        ["outgoing", "201", NATIONAL, "national", "gateway", 0.25, "answered", "callee", "The callee hung up"],
      ],
    );
  },
);

underEachPolicy(test, "a call in progress is listed and can be hung up", async ({ office, ann, gateway }) => {
  await callOut(ann, gateway);
  const [{ id }] = await office.rpc("call.active");
  assert.is((await office.run("call", "hangup", String(id))).code, 0);
  await expectHangUp(undefined, ann, gateway);
  assert.match((await office.run("call", "show", String(id))).out, "Ended by the box: an administrator hung up");
  assert.is((await office.run("call", "hangup", String(id))).code, 1);
});

underEachPolicy(test, "a caller's text is no formula in the export", async ({ office, ann, gateway }) => {
  const headers = { From: "<sip:=cmd%7C%22x%22,%3B=1+1@x>;tag=1" };
  const sent = gateway.request("INVITE", "201", { headers });
  ann.reply(await ann.expect("INVITE"), 486);
  assert.is(await statusOf(gateway, sent), 486);
  const [row, ...others] = parse((await office.run("call", "export")).out, { columns: true });
  assert.equal([row.caller, row.cause, others], [`'=cmd|"x",;'=1+1`, "Busy", []]);
});

test(
  "an export of several pages has each call once, under one row of headings",
  onWire(async (office) => {
    const gateway = await office.gateway();
    const ann = await office.phone("201");
    for (let count = 0; count < 205; count++) {
      const sent = gateway.request("INVITE", "201");
      ann.reply(await ann.expect("INVITE"), 486);
      await gateway.final(sent);
    }
    const rows = parse((await office.run("call", "export", "--outcome", "busy")).out, { columns: true });
    assert.equal(
      rows.map(({ id }) => Number(id)),
      Array.from({ length: 205 }, (_, at) => at + 1),
    );
  }),
);

underEachPolicy(test, "explain says why, and sends and counts nothing", async (scene) => {
  const { office, gateway, bob } = scene;
  await office.run("limit", "set", "user", "201", "--calls-per-hour", "1");
  const explain = async (...words) => (await office.run("explain", ...words)).out;
  for (const _ of [1, 2])
    assert.match(await explain("201", "030 1234 5678"), /class national[\s\S]*trunk gateway[\s\S]*would go through/);
  assert.match(await explain("201", ABROAD), /Refused: 201 may not call international numbers[\s\S]*would not/);
  assert.match(await explain("202", "112"), /emergency[\s\S]*would go through/);
  assert.match(await explain("gateway", "202"), "The phone of 202 rings");
  await assertUntouched(scene, gateway, bob);
  assert.equal([await office.rpc("call.list"), await office.rpc("alert.list")], [[], []]);
  assert.is(await attempt(scene.ann, gateway), 484);
  assert.match(await explain("201", NATIONAL), "1 call an hour");
  await office.kill("SIGTERM");
  assert.match(await explain("201", NATIONAL), "1 call an hour");
});

test.run();
