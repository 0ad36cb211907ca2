import { Database } from "bun:sqlite";
import { copyFileSync, existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Crowd } from "../load/crowd.ts";
import { scratch } from "../store/support.ts";
import { seeded } from "../support/clock.ts";
import { BINARY } from "../support/wire.ts";
import { furnished, LONG, SEED } from "./support.ts";

const ROUNDS = LONG ? 300 : 12;
/** Registrations and call records are written behind. */
const BEHIND_MS = 2000;

/** Reads a copy with another SQLite, so that the server finds the files as the kill has left them. */
function inspect(directory, name, read = () => {}) {
  const copy = join(scratch(), name);
  for (const suffix of ["", "-wal"])
    if (existsSync(join(directory, name + suffix))) copyFileSync(join(directory, name + suffix), copy + suffix);
  using database = new Database(copy);
  assert.equal(database.query("PRAGMA integrity_check").values(), [["ok"]]);
  assert.equal(database.query("PRAGMA foreign_key_check").values(), []);
  read((sql) => database.query(sql).values().flat());
  rmSync(join(copy, ".."), { recursive: true });
}

test(
  `after each of ${ROUNDS} kills under load, the database is sound and has all that was acknowledged`,
  furnished(async ({ office }) => {
    const random = seeded(SEED);
    const acknowledged = { users: [], messages: [], bindings: [], calls: [] };
    await office.rpc("allow.add", ["10.0.0.0/24"]);
    let serial = 0;

    async function load(crowd, done) {
      const [name, isOffline] = [`u${++serial}`, serial % 5 === 0];
      await office.rpc("user.add", { name, password: `secret-${name}` });
      done("users", name);
      const caller = crowd.phone("201");
      const text = { body: `text ${name}`, headers: { "Content-Type": "text/plain" } };
      if (isOffline && (await caller.ask("MESSAGE", name, text)).status === 202) done("messages", text.body);
      if (isOffline) return;
      if ((await crowd.phone(name).register()).status === 200) done("bindings", name);
      const { status, callId } = await caller.call(name);
      if (status === 200) done("calls", callId);
    }

    for (let round = 0; round < ROUNDS; round++) {
      using crowd = await Crowd.open(office, "10.0.0.30");
      const seen = [];
      let isOver = false;
      async function work() {
        while (!isOver) await load(crowd, (kind, what) => seen.push([kind, what, performance.now()]));
      }
      for (let worker = 0; worker < 3; worker++) work().catch(() => {});
      await Bun.sleep(random() * 900 + (round % 6 === 0 ? BEHIND_MS + 200 : 0));
      const killedAt = performance.now();
      await office.kill();
      isOver = true;
      for (const [kind, what, at] of seen)
        if (kind === "users" || kind === "messages" || at < killedAt - BEHIND_MS) acknowledged[kind].push(what);

      const starting = Bun.spawn([BINARY, "serve", "--data", office.directory, "-l", office.address, "--http", "off"], {
        stderr: "ignore",
      });
      await Bun.sleep(random() * 150);
      starting.kill("SIGKILL");
      await starting.exited;

      inspect(office.directory, "ringfence.db", (column) => {
        const stored = {
          users: column("SELECT name FROM accounts"),
          messages: column("SELECT body FROM letters"),
          bindings: column("SELECT aor FROM bindings"),
          calls: column("SELECT callId FROM calls"),
        };
        for (const [kind, all] of Object.entries(acknowledged))
          assert.equal([...new Set(all).difference(new Set(stored[kind]))], [], `${kind} in round ${round}`);
      });
      if (existsSync(join(office.directory, "automatic-backup.db"))) inspect(office.directory, "automatic-backup.db");
      await office.start(office.options);
      assert.ok((await office.rpc("status")).users >= acknowledged.users.length);
    }
    assert.not.match(office.log.join("\n"), "automatic backup");
    for (const all of Object.values(acknowledged)) assert.ok(all.length > 0);
    console.log(
      Object.entries(acknowledged)
        .map(([kind, all]) => `${all.length} ${kind}`)
        .join(", "),
    );
  }),
);

test.run();
