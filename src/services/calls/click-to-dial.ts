/**
 * The box rings a user's phones, asks the one that answers to call a number (RFC 3515), and hangs up. The call that
 * follows is the phone's own: it proves its user, and passes the guard like any other.
 */
import { Failure } from "../../base/failure.ts";
import type { Rights } from "../../guard/rights.ts";
import type { Core } from "../../proxy/core.ts";
import { escapedUser, toWire } from "../../sip/text.ts";
import { distinct } from "../registrar/binding.ts";
import type { Location } from "../registrar/location.ts";
import { bindingTarget } from "../registrar/target.ts";
import type { Services } from "../services.ts";
import { plainNumber, quote } from "../settings/values.ts";
import { type OwnCall, ringFirst } from "./own-call.ts";

interface Needs extends Services {
  readonly core: Core;
  readonly location: Location;
  readonly rights: Rights;
}

const MAX_AT_ONCE = 64;
const RING_MS = 30_000;
/** A phone need not say how its call is going. */
const REPORT_MS = 5000;

/** The user part to dial. What the guard would refuse is refused now, before the phone rings. */
function acceptNumber({ rights }: Needs, user: string, given: string): string {
  const dialled = escapedUser(toWire(plainNumber(given) ?? given.trim()));
  if (rights.reachesHelp(dialled)) throw new Failure("An emergency number must be dialled on the phone itself");
  if (dialled.toLowerCase() === user.toLowerCase())
    throw new Failure("A phone cannot be asked to call its own extension");
  const number = rights.outsideNumber(dialled);
  const refusal = number && rights.refusal(user, number);
  if (refusal) throw new Failure(`Refused: ${refusal.cause}`);
  if (!number && !rights.isExtension(dialled) && !/^[\d*%]{1,32}$/.test(dialled))
    throw new Failure(`${quote(given)} is not an extension or a number`);
  return dialled;
}

/** Resolves with the status line of the phone's own call, once it rings or has failed; empty if the phone does not say. */
function refer({ timers }: Core, call: OwnCall, dialled: string): Promise<string> {
  const { promise, resolve, reject } = Promise.withResolvers<string>();
  call.onNotify = ({ body }) => {
    const [, line = "", status] = /^SIP\/2\.0 ((\d{3})[ -~]{0,64})/.exec(body) ?? [];
    if (Number(status) > 100) resolve(line);
  };
  call.request(
    "REFER",
    `Refer-To: <sip:${dialled}@${call.host}>\r\nReferred-By: <sip:${call.host}>\r\n`,
    (response) => {
      if (response && response.status < 300) timers.after(REPORT_MS, () => resolve(""));
      else reject(new Failure(`The phone would not dial: it answered the REFER with ${response?.status ?? "nothing"}`));
    },
  );
  return promise;
}

export class ClickToDial {
  private readonly dialling = new Set<string>();

  constructor(private readonly needs: Needs) {}

  /** Resolves once the phone is calling. */
  async dial(name: string, number: string): Promise<void> {
    const { core, accounts, location } = this.needs;
    const user = accounts.get(name).name;
    const dialled = acceptNumber(this.needs, user, number);
    const phones = distinct(location.bindings(user)).map((binding) => bindingTarget(core.network, binding));
    if (phones.length === 0) throw new Failure(`${user} has no phone registered`);
    if (this.dialling.has(user)) throw new Failure(`The phone of ${user} is already being asked to dial`);
    if (this.dialling.size >= MAX_AT_ONCE) throw new Failure(`${MAX_AT_ONCE} phones are already being asked to dial`);
    this.dialling.add(user);
    try {
      const call = await ringFirst(core, phones, {
        user,
        caller: dialled,
        display: "Pick up to call",
        ringTime: RING_MS,
      });
      const outcome = await refer(core, call, dialled).finally(() => call.hangUp());
      if (Number.parseInt(outcome, 10) >= 300) throw new Failure(`The phone dialled, and got ${outcome}`);
    } finally {
      this.dialling.delete(user);
    }
  }
}
