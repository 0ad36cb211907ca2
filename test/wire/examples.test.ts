/** Each script of docs/examples, with its neighbours moved to loopback. */
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { scratch } from "../store/support.ts";
import { connect } from "../support/agent.ts";
import { freePort, onWire } from "../support/wire.ts";

const EXAMPLES = join(import.meta.dir, "../../docs/examples");
const tried = [];

/** `first` stands for 192.0.2.10:5070 and `second` for .11. */
function example(name, body) {
  tried.push(`${name}.cfg`);
  test(name, async () => {
    const [port, folder] = [await freePort(), scratch()];
    const text = readFileSync(join(EXAMPLES, `${name}.cfg`), "utf8");
    writeFileSync(join(folder, "a.cfg"), text.replaceAll("192.0.2.", "127.0.0.").replaceAll("5070", String(port)));
    copyFileSync(join(EXAMPLES, "vip.ts"), join(folder, "vip.ts"));
    const scene = async (office) => {
      const [first, second] = [
        await office.agent({ host: "127.0.0.10", port }),
        await office.agent({ host: "127.0.0.11", port }),
      ];
      const [ann, bob] = [await office.agent({ user: "ann" }), await office.agent({ user: "bob" })];
      await body({ office, first, second, ann, bob, folder });
    };
    await onWire(scene, { args: ["--http", "off", "-f", join(folder, "a.cfg"), "-w", folder] })();
  });
}

const statusOf = async (agent, ...request) => (await agent.final(agent.request(...request))).status;
const logged = (office, text) => office.log.filter((line) => line.includes(text));

async function reaches(caller, target, callee, options) {
  const sent = caller.request("MESSAGE", target, options);
  const got = await callee.expect("MESSAGE");
  callee.reply(got, 200);
  assert.is((await caller.final(sent)).status, 200);
  return got;
}

example("static-forwarding", async ({ ann, first, second }) => {
  await reaches(ann, "12345", first);
  await reaches(ann, "bob", second);
});

example("domains", async ({ ann, bob, first }) => {
  assert.is(await statusOf(bob, "REGISTER", "sip:one.example", { headers: { To: "<sip:bob@one.example>" } }), 200);
  assert.is((await reaches(ann, "sip:bob@one.example", bob)).header("p-hint"), "registered");
  assert.is(await statusOf(ann, "MESSAGE", "sip:bob@two.example"), 404);
  assert.is((await reaches(ann, first.contact, first)).header("p-hint"), "outbound");
});

example("numbering-plan", async ({ ann, first, second }) => {
  assert.is((await reaches(ann, "9030123", first)).uri, `sip:030123@${first.address}`);
  assert.is((await reaches(ann, "812", second)).user, "412");
  assert.is(await statusOf(ann, "MESSAGE", "7"), 484);
});

example("registrar", async ({ office, ann, bob }) => {
  await bob.register();
  const [caller, callee] = await connect(ann, ann.request("INVITE", "bob"), bob);
  await callee.exchange(caller, "BYE");
  assert.is(await statusOf(ann, "MESSAGE", "sales"), 404);
  assert.is((await office.run("fifo", "ul_add", "aliases", "sales", ann.uri("bob"), "0", "1")).code, 0);
  await reaches(ann, "sales", bob);
  assert.is(await statusOf(ann, "MESSAGE", "bob", { body: "x".repeat(5000) }), 513);
});

example("user-agent", async ({ office, ann }) => {
  const sent = ann.request("INVITE", "bob");
  ann.send(sent.text);
  assert.is((await ann.final(sent)).status, 486);
  await office.kill("SIGTERM");
  assert.is(logged(office, "a new request").length, 1);
});

example("redirect", async ({ ann, first, second }) => {
  const response = await ann.final(ann.request("INVITE", "bob"));
  assert.equal(
    [response.status, ...response.list("contact")],
    [300, `<sip:desk@${first.address}>`, `<sip:mobile@${second.address}>`],
  );
});

example("exec", async ({ ann, bob, folder }) => {
  writeFileSync(join(folder, "forwards.txt"), `robert ${bob.contact}\n`);
  await reaches(ann, "robert", bob);
  const From = '"$(touch made) `touch made`; touch made" <sip:ann@a.test>;tag=1';
  assert.is(await statusOf(ann, "MESSAGE", "a';touch%20made;'$(id)", { headers: { From } }), 404);
  assert.is(readFileSync(join(folder, "missed.txt"), "utf8"), `a';touch%20made;'$(id) was called by ${From}\n`);
  assert.not.ok(readdirSync(folder).includes("made"));
});

example("voicemail", async ({ ann, bob, first }) => {
  const diversion = `<${ann.uri("bob")}>;reason=no-answer`;
  assert.is((await reaches(ann, "bob", first)).header("cc-diversion"), diversion);
  await bob.register();
  const sent = ann.request("INVITE", "bob");
  bob.reply(await bob.expect("INVITE"), 486);
  const got = await first.expect("INVITE");
  assert.equal([got.user, got.header("cc-diversion")], ["8000", diversion]);
  first.reply(got, 200);
  assert.is((await ann.final(sent)).status, 200);
});

example("logging", async ({ office, ann, bob }) => {
  await statusOf(bob, "MESSAGE", "x");
  await statusOf(ann, "MESSAGE", "x", { headers: { Contact: "<sip:ann@192.168.1.2>" } });
  await office.kill("SIGTERM");
  assert.equal(
    logged(office, "private").map((line) => line.replace(/^\S+ /, "")),
    ["warn ann at 127.0.0.1 has a private Contact"],
  );
});

example("gateway-access", async ({ office, first }) => {
  const user = await office.user("201", { classes: ["national"] });
  assert.is((await user.final(await user.authorised("INVITE", "0044123"))).status, 403);
  const [caller, callee] = await connect(user, await user.authorised("INVITE", "030123"), first);
  assert.is(callee.invite.header("proxy-authorization"), undefined);
  await caller.exchange(callee, "BYE");
  assert.equal(
    (await office.rpc("acc.list")).map(({ method }) => method),
    ["BYE", "INVITE"],
  );
});

example("missed-calls", async ({ office, ann, bob }) => {
  await statusOf(ann, "INVITE", "bob");
  await bob.register();
  const sent = ann.request("INVITE", "bob");
  bob.reply(await bob.expect("INVITE"), 486);
  await ann.final(sent);
  assert.match((await office.run("acc", "list", "missed_calls")).out, /486 +Busy Here.*\n.*404 +Not Found/);
});

example("replication", async ({ ann, bob, second }) => {
  assert.is((await bob.register()).status, 200);
  const copy = await second.expect("REGISTER");
  assert.is(copy.header("contact"), `<${bob.contact}>`);
  second.reply(copy, 200);
  assert.is((await second.register()).status, 200);
  await reaches(ann, "anybody", second);
  assert.equal(second.inbox, []);
});

example("own-domain", async ({ office, ann, first }) => {
  const user = await office.user("201");
  const as = (name) => ({ headers: { From: `<sip:${name}@office.example>;tag=1` } });
  await reaches(ann, "x", first);
  assert.is(await statusOf(ann, "MESSAGE", "x", as("201")), 407);
  assert.is((await user.final(await user.authorised("MESSAGE", "x", as("202")))).status, 403);
  await user.authorised("MESSAGE", "x", as("201"));
  await first.expect("MESSAGE");
});

example("call-order", async ({ ann, first }) => {
  const sent = ["a", "b", "c", "d"].flatMap((id) =>
    [1, 2, 3].map((cseq) => ann.request("INFO", "x", { cseq, headers: { "Call-ID": id } })),
  );
  const got = [];
  while (got.length < sent.length) got.push(await first.expect("INFO"));
  for (const call of Map.groupBy(got, ({ callId }) => callId).values())
    assert.equal(
      call.map(({ cseq }) => cseq),
      [1, 2, 3],
    );
});

example("own-module", async ({ ann, bob, first }) => {
  await statusOf(bob, "MESSAGE", "x");
  assert.is((await ann.final(ann.request("MESSAGE", "x"))).reason, "Welcome, visitor 2");
  assert.is(await statusOf(first, "MESSAGE", "x"), 403);
});

test("no example is left untried", () => {
  assert.equal(
    tried.toSorted(),
    readdirSync(EXAMPLES)
      .filter((name) => name.endsWith(".cfg"))
      .sort(),
  );
});

test.run();
