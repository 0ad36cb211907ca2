import { Allowance } from "../base/allowance.ts";
import { ExpiringMap } from "../base/expiring-map.ts";
import { Failure } from "../base/failure.ts";
import { equalInConstantTime } from "../base/keyed-hash.ts";
import type { Running } from "../control/context.ts";
import { acceptHolderName, type Holder, hashAdminPassword, hashToken, verifyAdmin } from "../services/access/access.ts";
import { quote, randomHex } from "../services/settings/values.ts";

export const SESSION_MS = 12 * 3600_000;
const MAX_SESSIONS = 1024;
const WRONG_TRIES = 5;
const WRONG_MS = 60_000;
/** Passwords that may wait to be checked, from all senders together. */
const MAX_CHECKING = 8;

export class TooManyTries extends Failure {}

/** Who is logged in. It is in memory, so a restart logs everyone out. */
export class Sessions {
  /** Makes the first administrator. It is void once there is one. */
  readonly setupToken: string | undefined;
  /** By the hash of the cookie. A session ends when the password that began it changes. */
  private readonly open: ExpiringMap<string, Holder>;
  private readonly tries: Allowance;
  private checking = 0;

  constructor(private readonly box: Running) {
    const { now } = box.core.timers.clock;
    this.open = new ExpiringMap(MAX_SESSIONS, now);
    this.tries = new Allowance(WRONG_TRIES, WRONG_MS, now);
    this.setupToken = box.admins.size === 0 ? randomHex(12) : undefined;
  }

  find(cookie: string): Holder | undefined {
    const began = this.open.get(hashToken(cookie));
    const admin = began && this.box.admins.find(began.name);
    return admin?.hash === began?.hash ? admin : undefined;
  }

  /** Returns the cookie. The sender is throttled, never the name, so nobody can lock the owner out. */
  login(sender: string, name: string, password: string): Promise<string> {
    return this.throttled(sender, async () => {
      const admin = await verifyAdmin(this.box, name, password);
      if (admin) return admin;
      this.box.log.warn(`Wrong password on the web page from ${sender} for ${quote(name)}`);
      throw new Failure("The name or the password is wrong");
    });
  }

  /** `token` is undefined where the box is open to this sender. */
  setUp(sender: string, token: string | undefined, name: string, password: string): Promise<string> {
    const { admins, audit } = this.box;
    const check = (): void => {
      if (admins.size > 0) throw new Failure("This link has been used: log in instead");
      if (token === undefined) return;
      if (token === "") throw new Failure("Set-up is closed to you: use the link that the box has printed");
      if (!this.setupToken || !equalInConstantTime(token, this.setupToken)) {
        throw new Failure("This is not the link that the box printed at its last start");
      }
    };
    return this.throttled(sender, async () => {
      check();
      this.tries.giveBack(sender, 1);
      const hash = await hashAdminPassword(password);
      const admin = await admins.add(() => {
        check();
        return { name: acceptHolderName(name), role: "admin", hash };
      });
      await audit.add(`${token === undefined ? "the open set-up" : "the set-up link"} at ${sender}`, "admin.add", {
        name: admin.name,
      });
      return admin;
    });
  }

  logout(cookie: string): void {
    this.open.delete(hashToken(cookie));
  }

  private async throttled(sender: string, prove: () => Promise<Holder>): Promise<string> {
    if (this.checking >= MAX_CHECKING || !this.tries.take(sender))
      throw new TooManyTries("Too many tries: wait a minute");
    this.checking++;
    const admin = await prove().finally(() => this.checking--);
    this.tries.giveBack(sender, 1);
    const cookie = randomHex(32);
    this.open.set(hashToken(cookie), admin, SESSION_MS);
    return cookie;
  }
}
