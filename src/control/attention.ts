import { formatLocal } from "../services/hours/week.ts";
import { usersBehind } from "../services/messaging/letters.ts";
import type { Running } from "./context.ts";

/** Something that the owner should look at, in plain words. */
export interface Attention {
  readonly problem: string;
  readonly fix: string;
  /** Where on the web page it is put right. */
  readonly page: string;
}

const RECENT_MS = 24 * 3600_000;
const MAX_NAMES = 5;

function* modemTroubles(box: Running): Generator<Attention> {
  const { modems, fleet, outbox, settings } = box;
  const page = "messages/modems";
  for (const { name, inbox } of modems.list()) {
    const { problem } = fleet.status(name);
    if (problem)
      yield { problem: `The modem ${name} is out of service: ${problem}`, fix: "Check it, then test it", page };
    if (inbox && usersBehind(box, inbox).length === 0)
      yield { problem: `${inbox}, the inbox of the modem ${name}, is gone`, fix: "Choose another", page };
  }
  if (modems.size === 0 && (outbox.size > 0 || settings.get("alert-sms").length > 0))
    yield { problem: "There is no modem for the texts and alerts that are to be sent", fix: "Add one", page };
}

function* clusterTroubles({ cluster, accounts, aliases, ringGroups }: Running): Generator<Attention> {
  // One box refuses this, but two nodes can each have added one.
  const others = cluster ? [...aliases.list(), ...ringGroups.list()] : [];
  const twice = others.find(({ name }) => accounts.find(name) || (aliases.resolve(name) && ringGroups.find(name)));
  if (twice)
    yield {
      problem: `Two nodes have given the name ${twice.name} to different things`,
      fix: "Remove the user, alias or ring group",
      page: "extensions",
    };
  const page = "system/cluster";
  for (const { name, isSelf, problem } of cluster?.nodes() ?? []) {
    if (problem && isSelf)
      yield {
        problem: `This node is cut off from the cluster: ${problem}`,
        fix: "Check NATS. Calls go on meanwhile",
        page,
      };
    else if (problem && !cluster?.problem())
      yield { problem: `The node ${name} is in trouble: ${problem}`, fix: "Look at it", page };
  }
}

function* pairTroubles({ pair }: Running): Generator<Attention> {
  const standing = pair.standing();
  if (standing?.problem && !standing.isStandby)
    yield {
      problem: `The other box of the pair cannot take over: ${standing.problem}`,
      fix: "Check its power and cable",
      page: "system/pair",
    };
}

export function attentionFor(box: Running): Attention[] {
  const { settings, accounts, trunks, trunkLinks, alerts, location } = box;
  const found: Attention[] = [];
  const add = (problem: string, fix: string, page: string): void => void found.push({ problem, fix, page });
  const recent = alerts.list().filter(({ time }) => location.clock.wall() - time < RECENT_MS);

  if (box.health.problem)
    add(`Nothing can be saved: ${box.health.problem}`, "Make room on the disk, or replace it", "system");
  for (const { text, time } of recent
    .filter(({ severity }) => severity === "critical")
    .slice(-3)
    .reverse()) {
    const clock = formatLocal(time, settings.get("timezone")).slice(11, 16);
    add(`At ${clock}: ${text.split(". ", 1)[0]}`, "Read the alert", "guard/alerts");
  }
  for (const trunk of trunks.list()) {
    const problem = trunkLinks.of(trunk)?.problem;
    if (problem)
      add(
        `The trunk ${trunk.name} is down: ${problem}`,
        "Check its cable, address and password, then test it",
        "trunks",
      );
  }
  found.push(...pairTroubles(box), ...clusterTroubles(box), ...modemTroubles(box));
  const locked = accounts
    .list()
    .filter((account) => account.locked)
    .map(({ name }) => name);
  if (locked.length > 0) {
    const names = locked.slice(0, MAX_NAMES).join(", ") + (locked.length > MAX_NAMES ? " and others" : "");
    add(`Outside calls are locked for ${names}`, "Give a new password if it was stolen, then unlock", "extensions");
  }
  if (!settings.get("country"))
    add("No country is set, so its emergency numbers are not known", "Choose the country", "system");
  if (trunks.list().length === 0)
    add("There is no trunk, so nobody can call outside, not even for help", "Add your gateway or carrier", "trunks");
  if (accounts.size === 0) add("There are no extensions", "Add one for each phone", "extensions");
  if (alerts.channels().length === 0)
    add("Nobody is told of alerts", "Give an e-mail address, a mobile number or a webhook", "guard/alerts");
  const stuck = recent.find(({ pending, problem }) => pending.length > 0 && problem);
  if (stuck) add(`Alerts cannot be sent by ${stuck.problem}`, "Check where they go, and send a test", "guard/alerts");
  return found;
}
