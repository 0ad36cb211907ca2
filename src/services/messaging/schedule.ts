/** Which text goes next, and through which modem. */
import type { Clock } from "../../base/timers.ts";
import type { Settings } from "../settings/settings.ts";
import { type Modems, modemsFor } from "./modems.ts";
import { DAY_MS, type Text } from "./texts.ts";

/** Stands for a user where the box sends an alert. Alerts go first, and have bounds of their own in place of quotas. */
export const ALERTS = "(alerts)";

/** A queued text. Its times are by `Clock.now`. */
export interface Pending {
  readonly text: Text;
  readonly expires: number;
  due: number;
  failures: number;
  isSending: boolean;
}

interface Scene {
  readonly modems: Modems;
  readonly settings: Settings;
  readonly clock: Clock;
  readonly recent: readonly Text[];
  isReady(modem: string): boolean;
}

type Usage = Record<"modemMinute" | "modemDay" | "userMinute", Map<string, number>>;

/** The parts that have been sent, by whom. One from the future, after the clock was set back, does not count. */
export function usageOf(recent: readonly Text[], wall: number): Usage {
  const usage: Usage = { modemMinute: new Map(), modemDay: new Map(), userMinute: new Map() };
  const count = (counts: Map<string, number>, key: string) => counts.set(key, (counts.get(key) ?? 0) + 1);
  for (const { parts, modem, user } of recent) {
    for (const { time } of parts) {
      if (time > wall || wall - time >= DAY_MS) continue;
      count(usage.modemDay, modem);
      if (wall - time >= 60_000) continue;
      count(usage.modemMinute, modem);
      count(usage.userMinute, user);
    }
  }
  return usage;
}

/** The modems that should send it now. Once it has begun, it stays with its modem for as long as there is that one. */
function bestModems({ modems, isReady }: Scene, usage: Usage, { text, failures }: Pending): string[] {
  if (text.parts.length > 0 && modems.find(text.modem)) return [text.modem];
  const pinned = text.isPinned ? modems.find(text.modem) : undefined;
  const able = (pinned ? [{ modem: pinned, fit: 0 }] : modemsFor(modems, text.number)).filter(
    ({ modem: { name, perDay } }) =>
      isReady(name) && (text.user === ALERTS || (usage.modemDay.get(name) ?? 0) + text.size <= perDay),
  );
  const others = able.filter(({ modem }) => failures === 0 || modem.name !== text.modem);
  const candidates = others.length > 0 ? others : able;
  const best = Math.max(...candidates.map(({ fit }) => fit));
  return candidates.filter(({ fit }) => fit === best).map(({ modem }) => modem.name);
}

/** `queue` is oldest first. No text overtakes one from the same user to the same number. */
export function choose(scene: Scene, queue: readonly Pending[], modem: string): Pending | undefined {
  const { modems, settings, clock } = scene;
  const usage = usageOf(scene.recent, clock.wall());
  if ((usage.modemMinute.get(modem) ?? 0) >= (modems.find(modem)?.perMinute ?? 0)) return undefined;
  const firsts = Map.groupBy(queue, ({ text }) => `${text.user} ${text.number}`)
    .values()
    .flatMap((conversation) => conversation.slice(0, 1));
  const isWithinRate = ({ user }: Text): boolean =>
    user === ALERTS || (usage.userMinute.get(user) ?? 0) < settings.get("sms-per-minute");
  const due = firsts
    .filter((each) => !each.isSending && each.due <= clock.now() && isWithinRate(each.text))
    .filter((each) => bestModems(scene, usage, each).includes(modem))
    .toArray();
  return due.find(({ text }) => text.user === ALERTS) ?? due[0];
}
