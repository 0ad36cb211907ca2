/** Texts between baresip and the simulated modem, and gammu's opinion of that simulator and of the codec. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { encodeSubmit } from "../../sms-modem/pdu/encode.ts";
import { MOBILE } from "../services/messaging/support.ts";
import { PtyModem } from "../sms-modem/pty.ts";
import { PROFILES } from "../sms-modem/simulator.ts";
import { randomText } from "../sms-modem/texts.ts";
import { scratch } from "../store/support.ts";
import { seeded } from "../support/clock.ts";
import { onWire } from "../support/wire.ts";
import { Baresip } from "./baresip.ts";
import { Peer } from "./peer.ts";

test(
  "baresip writes to a mobile and gets the answer, through a modem of each profile",
  onWire(
    async (office) => {
      await office.rpc("settings.set", ["country", "DE"]);
      await office.rpc("settings.set", ["sms-per-minute", "100"]);
      const { password } = await office.rpc("user.add", ["201"]);
      await office.rpc("acl.grant", ["201", ["sms", "mobile"]]);
      const contacts = `<sip:${MOBILE}@127.0.0.1>`;
      await using ann = new Baresip({ user: "201", password, box: "127.0.0.1", tone: 440, contacts });
      await ann.registered();
      for (const [name, profile] of Object.entries(PROFILES)) {
        using modem = new PtyModem(profile);
        await office.rpc("modem.add", { name: "gsm", device: modem.device, pin: profile.pin });
        ann.command(`message Testing ${name}`);
        await ann.says(/Delivered: "Testing/, 40_000);
        assert.equal(modem.texts, [`${MOBILE} Testing ${name}`]);
        modem.receive(MOBILE, "Grüße zurück");
        await ann.says(/sip:\+491711234567@127.0.0.1: "Grüße zurück"/, 40_000);
        await office.rpc("modem.rm", ["gsm"]);
      }
    },
    { listen: [] },
  ),
);

test("gammu identifies the simulator, reads from it and sends through it", async () => {
  using modem = new PtyModem();
  const config = join(scratch(), "gammurc");
  writeFileSync(config, `[gammu]\ndevice = ${modem.device}\nconnection = at\n`);
  async function gammu(...words) {
    await using peer = new Peer(["gammu", "-c", config, ...words], { env: { ...process.env, LC_ALL: "C.UTF-8" } });
    await peer.ended;
    modem.release();
    assert.is(peer.child.exitCode, 0, peer.output);
    return peer.output;
  }
  assert.match(await gammu("identify"), /IMEI +: 490154203237518/);
  modem.receive(MOBILE, "Grüße");
  assert.match(await gammu("getallsms"), /\+491711234567[\s\S]*Grüße/);
  const text = "From gammu, with a € sign. ".repeat(7);
  await gammu("sendsms", "TEXT", MOBILE, "-autolen", "400", "-text", text);
  assert.equal(modem.texts, [`${MOBILE} ${text}`]);
});

/** The binding returns a character for each septet, and so stale ones after a text with escapes. It does with its own PDUs too. */
const DECODE = `
import gammu, itertools, json, sys
def text(part):
    if not part["Coding"].startswith("Default"): return part["Text"]
    ends = itertools.accumulate(2 if each in "^{}\\\\[~]|€" else 1 for each in part["Text"])
    return part["Text"][:sum(end <= part["Length"] for end in ends)]
decode = lambda pdu: gammu.DecodePDU(bytes.fromhex(pdu), True)
texts = [[decode(pdu) for pdu in pdus] for pdus in json.load(sys.stdin)]
json.dump([[(p["Number"], p["UDH"]["PartNumber"], text(p)) for p in parts] for parts in texts], sys.stdout)`;

test("gammu decodes what the codec encodes", () => {
  const random = seeded(3);
  const texts = Array.from({ length: 300 }, () => randomText(random)).filter(Boolean);
  const pdus = texts.map((content, at) => encodeSubmit({ to: MOBILE, content, reference: 2 * at }));
  const { stdout, stderr } = Bun.spawnSync(["/usr/bin/python3", "-c", DECODE], {
    stdin: Buffer.from(JSON.stringify(pdus)),
  });
  assert.is(String(stderr), "");
  for (const [at, parts] of JSON.parse(stdout).entries()) {
    assert.is(parts.map(([, , text]) => text).join(""), texts[at]);
    assert.equal(parts.at(-1).slice(0, 2), [MOBILE, parts.length > 1 ? parts.length : -1]);
  }
});

test.run();
