import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as assert from "uvu/assert";
import { scratch } from "../store/support.ts";
import { shareAt } from "../support/sound.ts";
import { Peer } from "./peer.ts";

const MODULES = ["stdio", "g711", "ausine", "aubridge", "sndfile", "srtp"];
const SAMPLE_RATE = 8000;
const WAV_HEADER = 44;

/** A headless phone that plays a tone, answers by itself and records what it hears. */
export class Baresip extends Peer {
  /** `inside` is a command to run it under, such as nsenter. */
  constructor({
    user,
    password,
    box,
    tone,
    host = "127.0.0.1",
    port = 0,
    params = "",
    answerMode = "auto",
    inside = [],
    config = "",
    contacts = "",
  }) {
    const directory = scratch();
    const settings = [
      `net_interface ${host}`,
      `sip_listen ${host}:${port}`,
      "module_path /usr/lib/baresip/modules",
      `audio_source ausine,${tone}`,
      "ausrc_srate 48000",
      "ausrc_channels 2",
      `audio_player aubridge,${user}`,
      "audio_alert aubridge,alert",
      `snd_path ${directory}`,
      ...MODULES.map((name) => `module ${name}.so`),
      "module_tmp account.so",
      "module_app menu.so",
      ...(contacts ? ["module_app contact.so"] : []),
      config,
    ];
    writeFileSync(join(directory, "config"), `${settings.join("\n")}\n`);
    writeFileSync(
      join(directory, "accounts"),
      `<sip:${user}@${box}>;auth_pass=${password};answermode=${answerMode}${params}\n`,
    );
    writeFileSync(join(directory, "contacts"), `${contacts}\n`);
    super([...inside, "stdbuf", "-o0", "baresip", "-f", directory]);
    Object.assign(this, { directory, tone });
  }

  registered() {
    return this.says(/200 OK.*\[1 binding/);
  }

  command(text) {
    this.child.stdin.write(`/${text}\n`);
    this.child.stdin.flush();
  }

  /** Dials, and waits until each hears the other. Recordings of earlier calls do not count. */
  async talksTo(other, number) {
    for (const { directory } of [this, other]) {
      for (const name of readdirSync(directory)) if (name.endsWith(".wav")) rmSync(join(directory, name));
    }
    this.command(`dial ${number}`);
    await Promise.all([this.hears(other), other.hears(this)]);
  }

  /** The last tenth of a second that it has decoded. */
  recording() {
    const name = readdirSync(this.directory)
      .filter((each) => each.endsWith("dec.wav"))
      .sort()
      .at(-1);
    const path = name && join(this.directory, name);
    if (!path || statSync(path).size < WAV_HEADER + 2 * SAMPLE_RATE) return [];
    const bytes = readFileSync(path);
    const end = bytes.length & ~1;
    return Array.from({ length: SAMPLE_RATE / 10 }, (_, index) => bytes.readInt16LE(end - SAMPLE_RATE / 5 + 2 * index));
  }

  /** Waits until it has had a second of audio, and that is the other phone's tone. */
  async hears(other) {
    const share = () => shareAt(this.recording(), other.tone) || 0;
    for (let tries = 0; tries < 100 && share() < 0.8; tries++) await Bun.sleep(100);
    assert.ok(share() >= 0.8, `no tone of ${other.tone} Hz was heard:\n${this.output}`);
  }
}
