/** Mails each message that is marked for it, also after a restart, until the mail server has taken it. */
import { messageOf } from "../../base/failure.ts";
import { Alarm, type Timers } from "../../base/timers.ts";
import { createQueue } from "../../store/queue.ts";
import type { Alerts } from "../alerts/alerts.ts";
import { formatLocal } from "../hours/week.ts";
import type { Outlets } from "../outlets.ts";
import type { Services } from "../services.ts";
import type { VoiceMessage } from "./mailboxes.ts";
import { writeWav } from "./wav.ts";

export interface MailingNeeds extends Services {
  readonly timers: Timers;
  readonly alerts: Alerts;
  readonly outlets: Outlets;
}

const RETRY_MS = 5 * 60_000;
const GIVE_UP_MS = 3 * 24 * 3600_000;

async function mail({ accounts, settings, mailboxes, outlets }: MailingNeeds, message: VoiceMessage): Promise<void> {
  const { user, caller, name, seconds, time } = message;
  const [to, audio] = [accounts.find(user)?.email, await mailboxes.audio(message)];
  if (!to || !audio) return;
  const [who, when] = [name ? `${name} (${caller})` : caller, formatLocal(time, settings.get("timezone"))];
  await outlets.mail(settings, {
    to: [to],
    subject: `Voice message from ${who}`,
    text: `${who} left a message of ${seconds} seconds for ${user}, at ${when}.\n`,
    attachments: [{ filename: `voicemail-${when.replace(/\D+/g, "-")}.wav`, content: writeWav(audio) }],
  });
}

export function startMailing(needs: MailingNeeds): { wake(): void; stop(): void } {
  const { mailboxes, timers, alerts, settings } = needs;
  const inTurn = createQueue();
  const alarm = new Alarm(() => void inTurn(round).catch(failed));
  let isStopped = false;

  function failed(error: unknown): void {
    const text = `A voice message could not be mailed, and is kept: ${messageOf(error).slice(0, 200)}`;
    alerts.raise({ key: "voicemail mail", severity: "warning", text });
    if (!isStopped) timers.arm(alarm, RETRY_MS);
  }

  /** One address that the server will not take does not hold up the others. */
  async function round(): Promise<void> {
    for (const message of await mailboxes.unmailed()) {
      if (isStopped) return;
      const isWanted = settings.get("voicemail-email") === "on" && timers.clock.wall() - message.time < GIVE_UP_MS;
      await (isWanted ? mail(needs, message) : Promise.resolve())
        .then(() => mailboxes.markMailed(message))
        .catch(failed);
    }
  }

  const wake = (): void => timers.arm(alarm, 0);
  wake();
  return {
    wake,
    stop() {
      isStopped = true;
      timers.cancel(alarm);
    },
  };
}
