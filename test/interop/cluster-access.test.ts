/** Nodes on loopback, and one NATS server. */
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { connect, nkeys } from "@nats-io/transport-node";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { scratch } from "../store/support.ts";
import { WireOffice } from "../support/wire.ts";
import { eventually } from "./lan.ts";
import { agree, aorsIn, certificateFor, inStep, Nats, problemOf, usersIn } from "./nodes.ts";

const HERE = { address: "127.0.0.1", inside: [] };
const URL = "nats://127.0.0.1";

async function startNode(stack, name, flags, node = new WireOffice()) {
  stack.defer(() => node.close());
  return Object.assign(await node.start({ args: ["--http", "off", "--cluster-name", name, "--cluster", ...flags] }), {
    name,
  });
}

function saved(text) {
  const path = join(scratch(), "file");
  writeFileSync(path, text);
  return path;
}

/** A JWT of NATS, in which `signer` vouches for `subject`. */
function claim(signer, subject, nats) {
  const body = {
    jti: "1",
    iat: 1,
    iss: signer.getPublicKey(),
    sub: subject.getPublicKey(),
    nats: { ...nats, version: 2 },
  };
  const signed = [{ typ: "JWT", alg: "ed25519-nkey" }, body]
    .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
    .join(".");
  return `${signed}.${Buffer.from(signer.sign(Buffer.from(signed))).toString("base64url")}`;
}

function withCredentialsFile() {
  const [operator, system, account, user] = [
    nkeys.createOperator(),
    nkeys.createAccount(),
    nkeys.createAccount(),
    nkeys.createUser(),
  ];
  const unlimited = { subs: -1, data: -1, payload: -1 };
  const limits = { ...unlimited, conn: -1, imports: -1, exports: -1, wildcards: true };
  const accounts = [
    [system, limits],
    [account, { ...limits, disk_storage: -1, mem_storage: -1, streams: -1, consumer: -1 }],
  ];
  const settings = {
    operator: claim(operator, operator, { type: "operator" }),
    system_account: system.getPublicKey(),
    resolver: "MEMORY",
    resolver_preload: Object.fromEntries(
      accounts.map(([each, most]) => [each.getPublicKey(), claim(operator, each, { type: "account", limits: most })]),
    ),
  };
  const block = (name, text) => `-----BEGIN ${name}-----\r\n${text}\r\n------END ${name}------\r\n`;
  const file =
    block("NATS USER JWT", claim(account, user, { type: "user", ...unlimited })) +
    block("USER NKEY SEED", Buffer.from(user.getSeed()));
  return [settings, [URL, "--cluster-creds", saved(file)], [URL], /refused this node's credentials/];
}

test("each way into NATS works, and a node that is kept out says why", async () => {
  const [tls, user] = [certificateFor(["127.0.0.1"]), nkeys.createUser()];
  const trusting = [URL, "--cluster-ca", tls.cert_file];
  const refusal = /refused this node's credentials/;
  for (const [settings, good, bad, cause] of [
    [{ authorization: { token: "secret" } }, ["nats://secret@127.0.0.1"], ["nats://wrong@127.0.0.1"], refusal],
    [
      { authorization: { users: [{ nkey: user.getPublicKey() }] } },
      [URL, "--cluster-creds", saved(user.getSeed())],
      [URL],
      refusal,
    ],
    withCredentialsFile(),
    [{ tls }, trusting, ["tls://127.0.0.1"], /self.signed certificate/],
    [{ tls: certificateFor(["elsewhere.test"]) }, undefined, trusting, /certificate/],
    [
      { tls: { ...tls, ca_file: tls.cert_file, verify: true } },
      [...trusting, "--cluster-cert", tls.cert_file, "--cluster-key", tls.key_file],
      trusting,
      /cannot connect to NATS/,
    ],
    [{}, [URL], ["tls://127.0.0.1"], /tls/i],
    [{ jetstream: false }, undefined, [URL], /JetStream is off/],
  ]) {
    await using stack = new AsyncDisposableStack();
    stack.use(await new Nats(HERE, settings).start());
    const outside = await startNode(stack, "out", bad);
    if (good) await inStep(await startNode(stack, "in", good));
    await eventually(async () => cause.test(await problemOf(outside)), 5000).catch(async () =>
      assert.match(await problemOf(outside), cause),
    );
  }
});

test("a copy of a node's directory becomes a node of its own, and a restore at one node holds for all", async () => {
  await using stack = new AsyncDisposableStack();
  stack.use(await new Nats(HERE, {}).start());
  const [first, second] = [await startNode(stack, "first", [URL]), new WireOffice()];
  await first.rpc("user.add", ["201"]);
  await inStep(first);
  const stranger = await connect({ servers: URL });
  for (const stream of ["state", "configuration"]) await stranger.request(`ringfence.${stream}.junk`, "no JSON");
  await stranger.close();
  await first.kill("SIGTERM");
  cpSync(first.directory, second.directory, { recursive: true });
  await first.start(first.options);
  await startNode(stack, "second", [URL], second);
  await inStep(first, second);

  const backup = join(scratch(), "backup.db");
  await first.run("backup", backup);
  await second.rpc("user.add", ["202"]);
  await second.rpc("user.rm", ["201"]);
  await agree([first, second], "user.list", usersIn, ["202"]);
  assert.match((await second.run("restore", backup)).err, "it is of the node first");
  assert.is((await first.run("restore", backup)).err, "");
  await agree([second], "user.list", usersIn, ["201"]);
  await inStep(first, second);
  assert.is((await first.rpc("cluster.status")).nodes.length, 2);
});

test("a node says what it adds on joining and when it runs alone, and what it does alone is shared unless it has left", async () => {
  await using stack = new AsyncDisposableStack();
  stack.use(await new Nats(HERE, {}).start());
  const [first, second] = [await startNode(stack, "first", [URL]), new WireOffice()];
  const alerts = async () => (await second.rpc("alert.list")).map(({ text }) => text).join("\n");
  await first.rpc("user.add", ["201"]);
  await first.rpc("ring-group.add", ["300", ["201"]]);
  await inStep(first);
  await second.run("user", "add", "300");
  await startNode(stack, "second", [URL], second);
  await inStep(first, second);
  assert.match(await alerts(), "has added what only it had: accounts 300");
  await eventually(async () =>
    (await first.rpc("overview")).attention.some(({ problem }) => problem.includes("the name 300")),
  );
  await second.phone("202");
  await second.phone("203");
  await agree([first], "location.list", aorsIn, ["202", "203"]);
  assert.match((await second.run("cluster", "leave")).err, "stop it first");
  assert.match((await second.run("call", "show", "9")).err, "give --node");

  const { args } = second.options;
  await second.kill("SIGTERM");
  await second.run("user", "passwd", "202");
  await second.start({ ...second.options, args: ["--http", "off"] });
  assert.match(await alerts(), "was started without --cluster");
  await second.rpc("user.rm", ["203"]);
  await eventually(async () => (await first.run("call", "list")).err === "The calls of second cannot be fetched now\n");
  await second.restart({ args });
  await inStep(first, second);
  await agree([first, second], "location.list", aorsIn, []);

  await second.kill("SIGTERM");
  await second.run("cluster", "leave");
  await second.run("user", "rm", "202");
  await second.start(second.options);
  await agree([first, second], "user.list", usersIn, ["201", "202", "300"]);
  await inStep(first, second);
});

test.run();
