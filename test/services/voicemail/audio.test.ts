import { test } from "uvu";
import * as assert from "uvu/assert";
import { fromAlaw, fromUlaw, toAlaw, toUlaw } from "../../../src/services/voicemail/g711.ts";
import { acceptGreeting, readWav, writeWav } from "../../../src/services/voicemail/wav.ts";
import { samplesOf, shareAt, sine, wavOf } from "../../support/sound.ts";

test("G.711 has the standard's end points, and each code comes back as itself", () => {
  assert.equal([0x00, 0x80, 0xff, 0xef].map(fromUlaw), [-32_124, 32_124, 0, 132]);
  assert.equal([0x2a, 0xaa, 0xd5, 0x55].map(fromAlaw), [-32_256, 32_256, 8, -8]);
  for (let code = 0; code < 256; code++) {
    assert.is(toAlaw(fromAlaw(code)), code);
    if (code !== 0x7f) assert.is(toUlaw(fromUlaw(code)), code);
  }
  assert.equal([toUlaw(-32_768), toUlaw(1e9), toAlaw(-32_768)], [0x00, 0x80, 0x2a]);
});

test("a WAV file is read in each form that recorders write", () => {
  const stereo = Int16Array.from([...sine(440, 1, 44_100)].flatMap((sample) => [sample, 0]));
  const streamed = wavOf(sine(440, 1));
  streamed.writeUInt32LE(0xffffffff, 40);
  const forms = {
    plain: wavOf(sine(440, 1)),
    streamed,
    stereo: wavOf(stereo, { rate: 44_100, channels: 2, before: "LIST\x03\0\0\0abc\0" }),
    bytes: wavOf(
      Uint8Array.from(sine(440, 1, 11_025), (sample) => 128 + (sample >> 8)),
      { rate: 11_025, bits: 8 },
    ),
    wide: wavOf(Uint8Array.from([...sine(440, 1)].flatMap((sample) => [0, sample, sample >> 8])), { bits: 24 }),
    float: wavOf(
      Float32Array.from(sine(440, 1, 48_000), (sample) => sample / 32_768),
      { rate: 48_000, tag: 3, bits: 32 },
    ),
    alaw: wavOf(Uint8Array.from(sine(440, 1), toAlaw), { tag: 6, bits: 8 }),
  };
  for (const [name, file] of Object.entries(forms)) {
    const samples = samplesOf(writeWav(readWav(file)));
    assert.is(samples.length, 8000, name);
    assert.ok(shareAt(samples, 440) > 0.97, name);
  }
  assert.equal(writeWav(readWav(forms.plain)).subarray(0, 44), forms.plain.subarray(0, 44));
});

test("what will not do as a greeting is refused with its cause", () => {
  for (const [file, complaint] of [
    [Buffer.from("ID3\x04"), "not a WAV file"],
    [wavOf(sine(440, 1)).subarray(0, 30), "damaged or cut short"],
    [wavOf(sine(440, 1), { tag: 0x11, bits: 4 }), "compressed"],
    [wavOf(sine(440, 1), { channels: 0 }), "compressed"],
    [wavOf(sine(440, 1), { rate: 0 }), "needs at least 8000"],
    [wavOf(sine(440, 41)), "this has 41"],
    [wavOf(sine(440, 0)), "this has 0"],
  ])
    assert.throws(() => acceptGreeting(file), new RegExp(complaint));
});

test.run();
