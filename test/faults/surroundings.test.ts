/** The clock, the network and the peers misbehave. A dead DNS server is in test/interop/dns.test.ts. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { callForHelp, callOut, lastCall } from "../guard/support.ts";
import { scratch } from "../store/support.ts";
import { connect } from "../support/agent.ts";
import { scriptOf } from "../support/scripts.ts";
import { onWire } from "../support/wire.ts";
import { execute } from "../transport/namespace.ts";
import { assertCallsWork, eventually, furnished, logged } from "./support.ts";

const offset = join(scratch(), "offset");
writeFileSync(offset, "+0");
const FAKE_TIME = {
  LD_PRELOAD: "/usr/$LIB/faketime/libfaketimeMT.so.1",
  FAKETIME_TIMESTAMP_FILE: offset,
  FAKETIME_NO_CACHE: "1",
  FAKETIME_DONT_FAKE_MONOTONIC: "1",
};

test(
  "the clock jumps years either way: phones stay registered, a call keeps its length, and no record goes",
  furnished(
    async (peers) => {
      const { office, ann, gateway } = peers;
      for (const years of [10, -20]) {
        const [near, far] = await callOut(ann, gateway);
        writeFileSync(offset, `${years > 0 ? "+" : ""}${years}y`);
        await near.exchange(far, "BYE");
        const { duration } = await lastCall(office);
        assert.ok(duration >= 0 && duration < 30, `it lasted ${duration} s`);
        assert.is((await office.rpc("status")).bindings, 3);
        await assertCallsWork(peers);
        assert.ok(
          Math.abs(new Date((await lastCall(office)).started).getFullYear() - new Date().getFullYear() - years) <= 1,
        );
      }
      assert.is((await office.rpc("call.list")).length, 6);
    },
    { env: FAKE_TIME },
  ),
);

test(
  "the box gets another address, and serves there without a restart",
  onWire(
    async (office) => {
      const address = (change, host) => execute("ip", "address", change, `${host}/32`, "dev", "lo");
      for (const [at, host] of ["10.1.0.1", "10.2.0.1"].entries()) {
        address("add", host);
        Object.assign(office, { at: { host, port: 5060 }, address: `${host}:5060` });
        const [ann, bob] = [
          await office.phone(`20${at}`, { host: "10.0.0.21" }),
          await office.phone(`21${at}`, { host: "10.0.0.22" }),
        ];
        const [near, far] = await connect(ann, await ann.authorised("INVITE", bob.user), bob);
        assert.match(far.invite.all("record-route").join(), host);
        await far.exchange(near, "BYE");
        address("delete", host);
      }
    },
    { listen: ["0.0.0.0:5060"] },
  ),
);

test(
  "a phone on TCP stops reading: its connection is closed, and nobody else waits",
  furnished(async (peers) => {
    const { office, cat } = peers;
    const deaf = await office.phone("204", { host: "10.0.0.24", transport: "tcp" });
    const [near] = await connect(cat, await cat.authorised("INVITE", "204"), deaf);
    const isConnected = () => execute("ss", "-Htn", "state", "established", "dst", deaf.address) !== "";
    deaf.link.socket.pause();
    assert.ok(isConnected());
    for (let sent = 0; sent < 400 && isConnected(); sent++) {
      near.request("INFO", { body: "x".repeat(60_000), headers: { "Content-Type": "text/plain" } });
      await cat.flush();
    }
    assert.not.ok(isConnected());
    await assertCallsWork(peers);
  }),
);

test(
  "a webhook hangs: calls go on, and the alert is sent again",
  furnished(async (peers) => {
    const { office, bob, gateway } = peers;
    const tries = [];
    async function fetch(request) {
      return tries.push(await request.json()) === 1 ? new Promise(() => {}) : new Response();
    }
    using hook = Bun.serve({ hostname: "127.0.0.1", port: 0, idleTimeout: 0, fetch });
    await office.rpc("settings.set", ["alert-webhook", hook.url.href]);
    await callForHelp(bob, gateway);
    await eventually("the first try", () => tries.length > 0);
    await assertCallsWork(peers);
    await logged(office, /Cannot send an alert by webhook/);
    await eventually("the second try", () => tries.slice(1).some(({ id }) => id === tries[0].id));
  }),
);

test(
  "phones on the office's network are switched off: what the kernel keeps for them holds up nobody else",
  furnished(async (peers) => {
    const { office } = peers;
    execute("ip", "link", "add", "name", "near", "up", "type", "veth", "peer", "name", "far");
    try {
      execute("ip", "link", "set", "far", "up");
      execute("ip", "address", "add", "10.3.0.1/24", "dev", "near");
      await office.user("204");
      for (let last = 10; last < 70; last++) await office.run("ul", "add", "204", `sip:204@10.3.0.${last}`);
      for (let call = 0; call < 10; call++) await peers.cat.authorised("INVITE", "204", { body: "x".repeat(600) });
      await assertCallsWork(peers);
    } finally {
      execute("ip", "link", "delete", "near");
    }
  }),
);

const CHATTY = scriptOf('xlog("L_ERR", "$mb$mb$mb"); sl_send_reply("200", "OK");');

test(
  "nobody reads the log, and then its reader goes: it answers throughout, and keeps only so much",
  onWire(
    async (office) => {
      const phone = await office.agent();
      async function chat(count) {
        for (let sent = 0; sent < count; sent++) {
          await phone.final(phone.request("OPTIONS", "a", { body: "x".repeat(700) }));
          phone.seen.length = 0;
        }
      }
      const { pid } = office.child;
      const reader = Number(readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8"));
      process.kill(reader, "SIGSTOP");
      try {
        await chat(3000);
        process.kill(reader, "SIGCONT");
        await logged(office, /warn 2\d{3} lines of the log were not read in time/);
      } finally {
        process.kill(reader, "SIGKILL");
      }
      await chat(100);
    },
    { script: CHATTY, inside: ["bash", "-c", 'exec "$@" 2> >(exec cat >&2)', "bash"] },
  ),
);

test.run();
