import { existsSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { assertCallsWork, eventually, furnished, logged, refusal } from "./support.ts";

const edited = (edit) => (path) => writeFileSync(path, edit(readFileSync(path)));

const DAMAGES = {
  "its header": edited((bytes) => bytes.fill(0x55, 0, 100)),
  "its pages": edited((bytes) => bytes.fill(0x55, 8192, 65_536)),
  "a row's text": edited((bytes) => Buffer.from(bytes.toString("latin1").replaceAll('{"', "}!"), "latin1")),
  "its second half": (path) => truncateSync(path, Bun.file(path).size >> 1),
  everything: rmSync,
};

test(
  "a damaged database is set aside as it is, and the automatic backup stands in, loudly",
  furnished(async (peers) => {
    const { office } = peers;
    const [store, backup] = ["ringfence.db", "automatic-backup.db"].map((name) => join(office.directory, name));
    const setAside = () => readdirSync(office.directory).filter((name) => /^damaged-.*\.db$/.test(name));
    await office.kill("SIGTERM");
    rmSync(backup, { force: true });
    await office.start(office.options);
    await eventually("a backup", () => existsSync(backup));

    for (const [what, damage] of Object.entries(DAMAGES)) {
      await office.kill("SIGTERM");
      const before = setAside();
      damage(store);
      const left = existsSync(store) ? [Bun.hash(readFileSync(store))] : [];
      await office.start(office.options);
      const added = setAside().filter((name) => !before.includes(name));
      assert.equal(
        added.map((name) => Bun.hash(readFileSync(join(office.directory, name)))),
        left,
        what,
      );
      const alert = (await office.rpc("alert.list")).find(({ text }) => text.includes(added[0] ?? "was missing"));
      assert.is(alert?.severity, "critical", what);
      assert.match(alert.text, /the automatic backup of .* is in use/);
      await assertCallsWork(peers);
    }
  }),
);

test(
  "with the backup damaged too, it does not start, and changes neither",
  furnished(async ({ office }) => {
    await office.kill("SIGTERM");
    const paths = ["ringfence.db", "automatic-backup.db"].map((name) => join(office.directory, name));
    for (const path of paths) writeFileSync(path, "rubbish".repeat(1000));
    const { code, err } = await office.run("serve", "-l", "10.0.0.1:5060", "--http", "off");
    assert.is(code, 1);
    assert.match(err, "its automatic backup cannot stand in");
    for (const path of paths) assert.is(readFileSync(path, "utf8"), "rubbish".repeat(1000));
  }),
);

test(
  "a database that is deleted while it serves takes no more changes",
  furnished(async (peers) => {
    const { office } = peers;
    rmSync(join(office.directory, "ringfence.db"));
    assert.match(await refusal(office.rpc("user.add", ["204"])), "has been removed");
    await logged(office, /Alert: Nothing can be saved/);
    await assertCallsWork(peers);
  }),
);

test.run();
