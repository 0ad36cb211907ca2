/** Posts each incoming text to `sms-webhook`, in order and at least once. */
import { messageOf } from "../../base/failure.ts";
import type { Log } from "../../base/log.ts";
import { postJson } from "../../base/post.ts";
import { Alarm, type Timers } from "../../base/timers.ts";
import type { Database } from "../../store/database.ts";
import { createQueue } from "../../store/queue.ts";
import type { Settings } from "../settings/settings.ts";
import { DAY_MS, type Text, type Texts } from "./texts.ts";

interface Needs {
  readonly database: Database;
  readonly settings: Settings;
  readonly texts: Texts;
  readonly timers: Timers;
  readonly log: Log;
}

const RETRY_MS = { first: 2000, longest: 15 * 60_000 };

/** Returns the way to wake it. */
export function postTexts({ database, settings, texts, timers, log }: Needs): () => void {
  const inTurn = createQueue();
  const alarm = new Alarm(() => void inTurn(postAll).catch(failed));
  let delay = RETRY_MS.first;

  async function post({ id, time, number, user, modem, text }: Text): Promise<void> {
    const body = { id, time: new Date(time).toISOString(), from: number, to: user, modem, text };
    try {
      if (settings.get("sms-webhook")) await postJson(settings.get("sms-webhook"), body);
    } catch (error) {
      if (timers.clock.wall() - time < DAY_MS) throw error;
      log.error(`Gave up posting text ${id} to sms-webhook: ${messageOf(error)}`);
    }
  }

  async function postAll(): Promise<void> {
    for (let text = await texts.unposted(); text; text = await texts.unposted()) {
      await post(text);
      await database.commit([{ sql: "DELETE FROM unposted_texts WHERE id = ?", params: [text.id] }]);
      delay = RETRY_MS.first;
    }
  }

  function failed(error: unknown): void {
    if (delay === RETRY_MS.first)
      log.warn(`Cannot post a text to sms-webhook, and will keep trying: ${messageOf(error)}`);
    timers.arm(alarm, delay);
    delay = Math.min(RETRY_MS.longest, delay * 2);
  }

  const wake = (): void => void (settings.get("sms-webhook") && timers.arm(alarm, 0));
  settings.onChange((key) => key === "sms-webhook" && timers.arm(alarm, 0));
  wake();
  return wake;
}
