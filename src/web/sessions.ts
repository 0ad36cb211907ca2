import { Allowance } from "../base/allowance.ts";
import { ExpiringMap } from "../base/expiring-map.ts";
import { Failure } from "../base/failure.ts";
import { equalInConstantTime } from "../base/keyed-hash.ts";
import type { Running } from "../control/context.ts";
import {
  acceptHolderName,
  type Holder,
  hashAdminPassword,
  hashToken,
  verifyPassword,
} from "../services/access/access.ts";
import { BY_USER } from "../services/access/audit.ts";
import { whyFrozen } from "../services/pair/pairing.ts";
import { hashPagePassword, type Login } from "../services/self-service/self-service.ts";
import { quote, randomHex } from "../services/settings/values.ts";

export const SESSION_MS = 12 * 3600_000;
const MAX_SESSIONS = 1024;
const WRONG_TRIES = 5;
const WRONG_MS = 60_000;
/** Passwords that may wait to be checked, from all senders together. */
const MAX_CHECKING = 8;

export class TooManyTries extends Failure {}

/** An administrator, or without a role a user. */
export type Visitor = Holder | (Login & { readonly role?: undefined });

/** Who is logged in. It is in memory, so a restart logs everyone out. */
export class Sessions {
  /** Makes the first administrator. It is void once there is one. */
  readonly setupToken: string | undefined;
  /** By the hash of the cookie. A session ends when the password that began it changes. */
  private readonly ofAdmins: ExpiringMap<string, Visitor>;
  /** Apart, so that users cannot crowd the administrators out. */
  private readonly ofUsers: ExpiringMap<string, Visitor>;
  private readonly tries: Allowance;
  private checking = 0;

  constructor(private readonly box: Running) {
    const { now } = box.core.timers.clock;
    this.ofAdmins = new ExpiringMap(MAX_SESSIONS, now);
    this.ofUsers = new ExpiringMap(MAX_SESSIONS, now);
    this.tries = new Allowance(WRONG_TRIES, WRONG_MS, now);
    this.setupToken = box.admins.size === 0 ? randomHex(12) : undefined;
  }

  find(cookie: string): Visitor | undefined {
    const key = hashToken(cookie);
    const began = this.ofAdmins.get(key) ?? this.ofUsers.get(key);
    return began && this.named(began.name).find(({ hash }) => hash === began.hash);
  }

  /** Returns the cookie. The sender is throttled, never the name, so nobody can lock the owner out. */
  login(sender: string, name: string, password: string): Promise<string> {
    const { admins, logins, log } = this.box;
    return this.throttled(sender, async () => {
      const visitor = await verifyPassword(this.named(name), password, admins.list()[0] ?? logins.list()[0]);
      if (visitor) return visitor;
      log.warn(`Wrong password on the web page from ${sender} for ${quote(name)}`);
      throw new Failure("The name or the password is wrong");
    });
  }

  /** A user's own. It ends that user's sessions, and returns the cookie of a new one. */
  changePassword(sender: string, login: Login, present: string, password: string): Promise<string> {
    const { logins, audit } = this.box;
    return this.throttled(sender, async () => {
      const refusal = whyFrozen(this.box.pair);
      if (refusal) throw new Failure(refusal);
      if (!(await verifyPassword([login], present))) throw new Failure("The present password is wrong");
      this.tries.giveBack(sender, 1);
      const hash = await hashPagePassword(this.box, login.name, password);
      const changed = await logins.put(() => ({ ...logins.get(login.name), hash }));
      await audit.add(`${BY_USER}${login.name} at ${sender}`, "user-page.set", { name: login.name });
      return changed;
    });
  }

  /** `token` is undefined where the box is open to this sender. */
  setUp(sender: string, token: string | undefined, name: string, password: string): Promise<string> {
    const { admins, audit } = this.box;
    const check = (): void => {
      if (this.box.pair.standing()?.isStandby)
        throw new Failure("This box stands by: set the pair up at its floating address");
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
    for (const open of [this.ofAdmins, this.ofUsers]) open.delete(hashToken(cookie));
  }

  /** An administrator and a user may have one name. Their passwords tell them apart. */
  private named(name: string): Visitor[] {
    const { admins, logins, settings, pair } = this.box;
    const user = settings.get("user-page") === "on" && !pair.standing()?.isStandby ? logins.find(name) : undefined;
    return [admins.find(name), user].filter((each) => each !== undefined);
  }

  private async throttled(sender: string, prove: () => Promise<Visitor>): Promise<string> {
    if (this.checking >= MAX_CHECKING || !this.tries.take(sender))
      throw new TooManyTries("Too many tries: wait a minute");
    this.checking++;
    const visitor = await prove().finally(() => this.checking--);
    this.tries.giveBack(sender, 1);
    const cookie = randomHex(32);
    (visitor.role ? this.ofAdmins : this.ofUsers).set(hashToken(cookie), visitor, SESSION_MS);
    return cookie;
  }
}
