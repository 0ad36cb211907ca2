/** WAV files, to and from the voicemail's own audio. */
import { Failure } from "../../base/failure.ts";
import { fromAlaw, fromUlaw, RATE, toUlaw } from "./g711.ts";
import { MAX_GREETING_SECONDS } from "./mailboxes.ts";

const HEADER = 44;
const EXTENSIBLE = 0xfffe;

/** By the format's tag and its bits. Each gives a 16-bit sample. */
const READERS: Readonly<Record<string, (bytes: Buffer, at: number) => number>> = {
  "1 8": (bytes, at) => (bytes.readUInt8(at) - 128) << 8,
  "1 16": (bytes, at) => bytes.readInt16LE(at),
  "1 24": (bytes, at) => bytes.readInt16LE(at + 1),
  "1 32": (bytes, at) => bytes.readInt16LE(at + 2),
  "3 32": (bytes, at) => bytes.readFloatLE(at) * 0x7fff || 0,
  "6 8": (bytes, at) => fromAlaw(bytes.readUInt8(at)),
  "7 8": (bytes, at) => fromUlaw(bytes.readUInt8(at)),
};

/** Of a file in 16-bit PCM, which every player takes. */
export function wavHeader(samples: number): Buffer {
  const file = Buffer.alloc(HEADER);
  file.write("RIFF....WAVEfmt ", "latin1");
  file.writeUInt32LE(HEADER - 8 + 2 * samples, 4);
  file.writeUInt32LE(16, 16);
  file.writeUInt16LE(1, 20);
  file.writeUInt16LE(1, 22);
  file.writeUInt32LE(RATE, 24);
  file.writeUInt32LE(2 * RATE, 28);
  file.writeUInt16LE(2, 32);
  file.writeUInt16LE(16, 34);
  file.write("data", 36, "latin1");
  file.writeUInt32LE(2 * samples, 40);
  return file;
}

export const wavData = (audio: Uint8Array): Buffer => Buffer.from(Int16Array.from(audio, fromUlaw).buffer);

export const writeWav = (audio: Uint8Array): Buffer => Buffer.concat([wavHeader(audio.length), wavData(audio)]);

/** A recorder that was writing to a pipe leaves the data's length at 0 or at its highest. */
function chunkOf(file: Buffer, name: string): Buffer | undefined {
  for (let at = 12; at + 8 <= file.length; ) {
    const length = file.readUInt32LE(at + 4);
    if (file.toString("latin1", at, at + 4) === name) return file.subarray(at + 8, at + 8 + (length || file.length));
    at += 8 + length + (length % 2);
  }
  return undefined;
}

/** Throws a Failure that says what is wrong with the file. */
export function readWav(file: Buffer): Uint8Array {
  if (!/^RIFF....WAVE/s.test(file.toString("latin1", 0, 12))) throw new Failure("That is not a WAV file");
  const [format, data] = [chunkOf(file, "fmt "), chunkOf(file, "data")];
  if (!format || format.length < 16 || !data) throw new Failure("The WAV file is damaged or cut short");
  const tag = format.readUInt16LE(format.readUInt16LE(0) === EXTENSIBLE && format.length >= 26 ? 24 : 0);
  const [channels, rate, bits] = [format.readUInt16LE(2), format.readUInt32LE(4), format.readUInt16LE(14)];
  const read = READERS[`${tag} ${bits}`];
  if (!read || channels === 0) throw new Failure("The WAV file is compressed: save it as PCM");
  if (rate < RATE) throw new Failure(`The WAV file has ${rate} samples a second, and needs at least ${RATE}`);
  const width = bits / 8;
  const frames = Math.floor(data.length / width / channels);
  // The mean of all that falls within one sample mixes the channels, and damps what is too high for a telephone.
  return Uint8Array.from({ length: Math.floor((frames * RATE) / rate) }, (_, index) => {
    const [first = 0, end = 0] = [index, index + 1].map((each) => Math.floor((each * rate) / RATE) * channels);
    let sum = 0;
    for (let at = first; at < end; at++) sum += read(data, at * width);
    return toUlaw(sum / (end - first) || 0);
  });
}

export function acceptGreeting(wav: Buffer): Uint8Array {
  const audio = readWav(wav);
  if (audio.length < RATE / 2 || audio.length > MAX_GREETING_SECONDS * RATE)
    throw new Failure(
      `A greeting lasts from half a second to ${MAX_GREETING_SECONDS} seconds, and this has ${Math.ceil(audio.length / RATE)}`,
    );
  return audio;
}
