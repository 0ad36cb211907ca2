/**
 * Records the fixture of the binary's format: `bun test/upgrade/record.ts`. It is a data directory as a power cut leaves it,
 * a backup, and what the binary itself showed of them.
 */
import { Database } from "bun:sqlite";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { incoming, reject } from "../services/cpl/support.ts";
import { leaveOnWire } from "../services/voicemail/support.ts";
import { scratch } from "../store/support.ts";
import { connect } from "../support/agent.ts";
import { sine, wavOf } from "../support/sound.ts";
import { onWire } from "../support/wire.ts";

const [GREETING, POLICY] = [wavOf(sine(700, 1)), incoming(reject("busy"))].map((content) => {
  const path = join(scratch(), "file");
  writeFileSync(path, content);
  return path;
});

const COMMANDS = [
  "set country DE",
  "set call-retention 3650",
  "user set 201 --name Änne --caller-id +49301234560",
  "alias add sales 201",
  "ring-group add 600 201 202",
  "user forward 202 busy 201",
  "did add +49301234560 201",
  "route add mobile gateway",
  "prefix add 01013 national",
  "rate add +49 0.01",
  "limit set user 201 --calls 2",
  "ban add 192.0.2.0/24",
  "allow add 198.51.100.7",
  "block add +49900",
  "set presence colleagues",
  "presence messages 202 3",
  "set voicemail on",
  `voicemail greeting 202 ${GREETING}`,
  "user forward 201 offline voicemail",
  `cpl set 201 ${POLICY}`,
  "user-page add 201 --password fixture-password",
  "contact add 201 Zoë +4930123456",
  "set radius-secret fixture-secret",
  "ul add 202 sip:202@192.0.2.9",
  "admin add owner --password fixture-password",
  "token add monitoring",
];
const VIEWS =
  "user alias ring-group did route prefix rate limit allow block trunk admin token call voicemail cpl user-page".split(
    " ",
  );

await onWire(async (office) => {
  const [ann, gateway] = [await office.phone("201", { classes: ["national"] }), await office.gateway()];
  await office.user("202");
  for (const line of COMMANDS) {
    const { code, err } = await office.run(...line.split(" "));
    if (code !== 0) throw new Error(`${line}: ${err}`);
  }
  const [near, far] = await connect(ann, await ann.authorised("INVITE", "03012345678"), gateway);
  await near.exchange(far, "BYE");
  await leaveOnWire(ann, "*97202", 440);
  await ann.register({ Expires: 0 });
  const shown = {};
  for (const method of ["settings.get", "user.forwards", ...VIEWS.map((view) => `${view}.list`)])
    shown[method] = await office.rpc(method);
  for (const request of [
    "contact.list 201",
    "cpl.show 201",
    "call.missed 202",
    "voicemail.show 202",
    "voicemail.audio 202 1",
  ])
    shown[request] = await office.rpc(request.split(" ")[0], request.split(" ").slice(1));
  const backup = join(scratch(), "backup.db");
  await office.run("backup", backup);
  await office.kill();

  const { user_version: format } = new Database(backup, { readonly: true }).query("PRAGMA user_version").get();
  const folder = join(import.meta.dir, `format-${format}`);
  if (existsSync(folder)) throw new Error(`${folder} exists, and a fixture never changes`);
  mkdirSync(folder);
  const keep = (from, name) =>
    writeFileSync(join(folder, `${name}.gz`), Bun.gzipSync(readFileSync(from), { level: 9 }));
  keep(backup, "backup.db");
  for (const name of ["ringfence.db", "ringfence.db-wal"]) keep(join(office.directory, name), name);
  writeFileSync(join(folder, "shown.json"), `${JSON.stringify(shown, null, 1)}\n`);
})();
process.exit();
