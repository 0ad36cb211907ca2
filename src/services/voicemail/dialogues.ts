/** What a caller hears and can do. Each ends by itself, and soon after the line has closed. */
import { RATE } from "./g711.ts";
import type { Line } from "./line.ts";
import { MAX_GREETING_SECONDS, type Mailboxes } from "./mailboxes.ts";
import { pause, TONES } from "./tones.ts";

const Key = { Greeting: "0", Back: "4", Again: "5", Next: "6", Delete: "7", Skip: "#" } as const;
const MENU = Object.values(Key).join("");

/** For the caller's phone to start playing. */
const LEAD_IN = pause(500);
/** In which a key is still about the message that has just ended. */
const AFTER_MESSAGE = pause(3000);
const AFTER_LAST = pause(10_000);

/** `keep` saves the message. Resolves with whether that was cut off at the longest that it could be. */
export async function takeMessage(
  line: Line,
  mailboxes: Mailboxes,
  user: string,
  keep: (audio: Uint8Array) => Promise<void>,
): Promise<boolean> {
  await line.play(Buffer.concat([LEAD_IN, (await mailboxes.greeting(user)) ?? TONES.chime]), Key.Skip);
  await line.play(TONES.speak);
  const seconds = mailboxes.room(user);
  const audio = await line.record(seconds);
  if (audio) await keep(audio);
  await line.play(audio ? TONES.done : TONES.noMore);
  return audio?.length === seconds * RATE;
}

async function recordGreeting(line: Line, mailboxes: Mailboxes, user: string): Promise<void> {
  await line.play(TONES.speak);
  const audio = await line.record(MAX_GREETING_SECONDS);
  if (!audio) return;
  await mailboxes.setGreeting(user, audio);
  await line.play(Buffer.concat([TONES.done, audio, LEAD_IN]), Key.Skip);
}

/** The new ones first, and of each kind the oldest first. */
export async function playMessages(line: Line, mailboxes: Mailboxes, user: string): Promise<void> {
  const messages = (await mailboxes.of(user)).reverse().sort((a, b) => a.isHeard - b.isHeard);
  await line.play(LEAD_IN);
  for (let at = 0; !line.isClosed; ) {
    const message = messages[at];
    const audio = message && (await mailboxes.audio(message));
    let key: string;
    if (!message) {
      key = await line.play(Buffer.concat([TONES.noMore, AFTER_LAST]), Key.Greeting + Key.Back);
      if (key === "") return;
    } else if (audio) {
      key = await line.play(Buffer.concat([message.isHeard ? TONES.heard : TONES.unheard, audio]), MENU);
      if (key === "" && !line.isClosed) await mailboxes.markHeard(message);
      key ||= await line.play(AFTER_MESSAGE, MENU);
    } else {
      messages.splice(at, 1);
      continue;
    }

    if (key === Key.Delete && message) {
      await mailboxes.remove(message);
      await line.play(TONES.done);
    } else if (key === Key.Greeting) await recordGreeting(line, mailboxes, user);
    else if (key === Key.Back) at = Math.max(0, at - 1);
    else if (key !== Key.Again) at++;
  }
}
