import { rpc } from "./api.ts";

const RATE = 8000;

/** A message, or without `id` the greeting, as a WAV file. */
export async function fetchRecording(name: string, id?: number): Promise<Blob> {
  const pieces: BlobPart[] = [];
  for (let page: object | null = {}; page; ) {
    const { wav, next }: { wav: string; next: object | null } = await rpc("voicemail.audio", { name, id, ...page });
    pieces.push(Uint8Array.from(atob(wav), (byte) => byte.charCodeAt(0)));
    page = next;
  }
  return new Blob(pieces, { type: "audio/wav" });
}

/** Whatever the browser can play, as a WAV file in a telephone's quality. `file` is as `bytesOf` gives it. */
export async function asTelephoneWav(file: string): Promise<Blob> {
  const bytes = Uint8Array.from(atob(file.slice(file.indexOf(",") + 1)), (byte) => byte.charCodeAt(0));
  const sound = await new OfflineAudioContext(1, 1, RATE)
    .decodeAudioData(bytes.buffer)
    .catch(() => Promise.reject(new Error("This browser cannot read that as a sound file")));
  const channels = Array.from({ length: sound.numberOfChannels }, (_, index) => sound.getChannelData(index));
  const samples = Int16Array.from({ length: sound.length }, (_, at) => {
    const mean = channels.reduce((sum, channel) => sum + (channel[at] ?? 0), 0) / channels.length;
    return Math.max(-1, Math.min(1, mean)) * 0x7fff;
  });
  const [size, format] = [samples.byteLength, Uint32Array.of(16, 0x1_0001, RATE, 2 * RATE, 0x10_0002)];
  return new Blob(["RIFF", Uint32Array.of(size + 36), "WAVEfmt ", format, "data", Uint32Array.of(size), samples]);
}
