/** Takes what waits in the silo to the phones: for each user in order, and one at a time. */
import { messageOf } from "../../base/failure.ts";
import { Alarm } from "../../base/timers.ts";
import type { Core } from "../../proxy/core.ts";
import { sendMessage } from "../../proxy/own-message.ts";
import { escapedUser, quoted, toWire } from "../../sip/text.ts";
import { distinct } from "../registrar/binding.ts";
import type { Location } from "../registrar/location.ts";
import { bindingTarget } from "../registrar/target.ts";
import type { Letter, Silo } from "./silo.ts";

/** So that a phone has the answer to its REGISTER first. */
const SETTLE_MS = 100;
const RETRY_MS = 5 * 60_000;
/** These are about one message, which then must not hold up the others. */
const NOT_THIS_ONE = [400, 413, 415, 488, 513];

function senderOf({ sender, number }: Letter, host: string): string {
  const name = toWire(number);
  return sender || `${/^\+?\d+$/.test(name) ? "" : `${quoted(name)} `}<sip:${escapedUser(name)}@${host}>`;
}

export class Courier {
  /** Whose round is under way, and whether another is to follow it. */
  private readonly rounds = new Map<string, boolean>();
  /** Sends the letter that is on its way to the phones that have come since, so that a dead one keeps none waiting. */
  private readonly spreaders = new Map<string, () => void>();
  private readonly retry = new Alarm(() => this.callOnAll());

  constructor(
    private readonly core: Core,
    private readonly silo: Silo,
    private readonly location: Location,
  ) {
    silo.onAdded = (user) => this.callOn(user);
    location.onChange((aor) => silo.size > 0 && this.callOn(aor.replace(/@.*/, "")));
    this.callOnAll();
  }

  /** Says whether anything is waiting. */
  callOn(name: string): boolean {
    const { timers, log } = this.core;
    const user = name.toLowerCase();
    if (this.silo.waiting(user).length === 0) return false;
    if (this.retry.timerId < 0) timers.arm(this.retry, RETRY_MS);
    const isUnderWay = this.rounds.has(user);
    this.rounds.set(user, isUnderWay);
    timers.after(SETTLE_MS, async () => {
      if (isUnderWay) return this.spreaders.get(user)?.();
      await this.round(user).catch((error) => log.error(`Cannot deliver to ${user}: ${messageOf(error)}`));
      const isWantedAgain = this.rounds.get(user);
      this.rounds.delete(user);
      if (isWantedAgain) this.callOn(user);
    });
    return true;
  }

  private callOnAll(): void {
    for (const user of this.silo.users()) this.callOn(user);
  }

  private async round(user: string): Promise<void> {
    const { silo } = this;
    for (const waiting of silo.waiting(user)) {
      if (silo.isExpired(waiting)) await silo.remove(user, waiting.id, "no phone took it in time");
    }
    for (const { id } of silo.waiting(user)) {
      const letter = this.location.bindings(user).length > 0 && (await silo.read(id));
      const statuses = letter ? await this.send(letter) : [];
      if (statuses.some((status) => status < 300)) await silo.remove(user, id);
      else if (!statuses.some((status) => NOT_THIS_ONE.includes(status))) return;
    }
  }

  /** To each of the user's phones. It waits for the first that takes it, or else for all. */
  private send(letter: Letter): Promise<number[]> {
    const { core } = this;
    const message = {
      from: (host: string) => senderOf(letter, host),
      to: (host: string) => `<sip:${escapedUser(letter.user)}@${host}>`,
      headers: `Date: ${new Date(letter.written).toUTCString()}\r\nContent-Type: ${letter.type}\r\n`,
      body: letter.body,
    };
    const outcomes = new Map<number, number | undefined>();
    const taken = Promise.withResolvers<number[]>();
    function settle(): void {
      const known = [...outcomes.values()].filter((status) => status !== undefined);
      if (known.length === outcomes.size || known.some((status) => status < 300)) taken.resolve(known);
    }
    const spread = (): void => {
      for (const binding of distinct(this.location.bindings(letter.user)).filter(({ id }) => !outcomes.has(id))) {
        outcomes.set(binding.id, undefined);
        sendMessage(core, bindingTarget(core.network, binding), message)
          .then((status) => outcomes.set(binding.id, status))
          .then(settle, taken.reject);
      }
      settle();
    };
    this.spreaders.set(letter.user, spread);
    spread();
    return taken.promise.finally(() => this.spreaders.delete(letter.user));
  }
}
