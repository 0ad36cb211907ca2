import { ExpiringMap } from "../base/expiring-map.ts";
import type { Random } from "../base/keyed-hash.ts";
import type { Core } from "../proxy/core.ts";
import { comesFrom } from "../proxy/dialog.ts";
import type { Dialogs } from "../proxy/dialogs.ts";
import type { Draft } from "../proxy/draft.ts";
import type { Exchange } from "../proxy/exchange.ts";
import type { Departure, Refusal } from "../proxy/gate.ts";
import { localAddress } from "../proxy/routes.ts";
import type { Services } from "../services/services.ts";
import { replaceValue, serialise } from "../sip/edits.ts";
import type { Message } from "../sip/message.ts";
import { parseNameAddr } from "../sip/name-addr.ts";
import { Header } from "../sip/table.ts";
import { detached, escapedUser, unescaped } from "../sip/text.ts";
import { parseUri, userOf } from "../sip/uri.ts";
import { forbidden } from "./refusal.ts";
import type { Rights } from "./rights.ts";

const GRANT_MS = 60_000;
const MAX_GRANTS = 4096;
const MAX_TARGET = 256;

/** Leave for the party that was sent a REFER to make one call under the rights of its sender. */
interface Grant {
  /** Undefined when the sender was no user, and so has no rights to lend. */
  readonly by: string | undefined;
  readonly transferee: string | undefined;
  /** The user part to call, where it is not the one in Refer-To. */
  readonly target: string | undefined;
  spentOn?: Exchange;
}

function referrerOf(exchange: Exchange): string | undefined {
  const { step, user, trunk } = exchange;
  if (trunk !== undefined) return undefined;
  return user ?? (step && comesFrom(exchange, step.from) ? step.from.user : undefined);
}

/** Transfers (RFC 3515, RFC 5589): whoever sends the REFER answers for the call that follows from it. */
export class Transfers {
  /** By the peer that may use it and the user part that it will call. */
  private readonly grants: ExpiringMap<string, Grant>;
  private readonly claimed = new WeakMap<Exchange, Grant>();

  constructor(
    private readonly rights: Rights,
    private readonly services: Services,
    private readonly sender: Pick<Core, "advertised">,
    private readonly dialogs: Dialogs,
    private readonly random: Random,
    now: () => number,
  ) {
    this.grants = new ExpiringMap(MAX_GRANTS, now);
  }

  /** The text that may leave in place of this REFER's, or why none may. */
  judge({ draft, flow, trunk }: Departure, refer: Message): string | Refusal {
    const values = refer.list(Header.ReferTo);
    const uri = values.length === 1 ? parseUri(parseNameAddr(values[0] ?? "")?.uri ?? "") : undefined;
    const hasTrunks = this.services.trunks.list().length > 0;
    if (!uri || uri.user.length > MAX_TARGET) {
      if (!hasTrunks) return refer.text;
      return { status: 400, reason: "Bad Refer-To", cause: "the transfer does not name one SIP address or number" };
    }
    const replaces = uri.headers.split("&").find((header) => /^replaces=/i.test(header));
    const replaced = replaces && this.replacedParty(unescaped(replaces.slice("replaces=".length)));
    const target = detached(replaced || uri.user);
    const by = referrerOf(draft.exchange);
    const number = hasTrunks ? this.rights.outsideNumber(target) : undefined;
    const refusal = number && this.rights.refusal(by, number);
    if (refusal) return by === undefined ? forbidden("only a user may transfer a call to an outside number") : refusal;

    const toBox = (name: string): string => {
      const referTo = `<sip:${escapedUser(name)}@${localAddress(this.sender, flow)}${replaces ? `?${replaces}` : ""}>`;
      return serialise(refer, replaceValue(undefined, refer, refer.find(Header.ReferTo), referTo));
    };
    if (trunk === undefined) {
      const transferee = draft.exchange.step?.to.user ?? draft.target.callee;
      // A Contact may be behind a NAT, or at a gateway that listens only to the box.
      const isBypass = replaced && uri.host !== this.sender.advertised(flow).host;
      const name = unescaped(isBypass ? target : uri.user);
      this.grant(flow.remote.text, name, { by, transferee, target: replaced ? target : undefined });
      return isBypass ? toBox(name) : refer.text;
    }
    // A gateway may dial what Refer-To names instead of calling the box, so it is never told an outside number.
    const extension = this.services.accounts.find(unescaped(target))?.name;
    const name = extension ?? this.token();
    if (!extension) this.grant(`trunk ${trunk}`, name, { by, transferee: undefined, target });
    return toBox(name);
  }

  /** Recognises the INVITE that follows a REFER, before the script routes it. */
  admit(draft: Draft): void {
    const { exchange, source } = draft;
    if (this.grants.isEmpty) return;
    const peer = exchange.trunk === undefined ? source.remote.text : `trunk ${exchange.trunk}`;
    const key = `${peer} ${userOf(draft.message.target)}`;
    const grant = this.grants.get(key);
    if (!grant || grant.spentOn) return;
    if (grant.target !== undefined) draft.setUri(`sip:${grant.target}@${localAddress(this.sender, source)}`);
    if (exchange.trunk === undefined) {
      this.claimed.set(exchange, grant);
    } else {
      this.grants.delete(key);
      draft.onBehalfOf = grant.by;
    }
  }

  /** The user whose rights a phone's call goes under: its own, unless it was transferred. */
  payer(exchange: Exchange): string | undefined {
    const grant = this.claimed.get(exchange);
    if (!grant || exchange.user === undefined || exchange.user !== grant.transferee) return exchange.user;
    grant.spentOn ??= exchange;
    return grant.spentOn === exchange ? grant.by : exchange.user;
  }

  private grant(peer: string, user: string, grant: Grant): void {
    this.grants.set(detached(`${peer} ${user}`), grant, GRANT_MS);
  }

  /** Refer-To often names a Contact, which says nothing of who is there. The call that is to be replaced does. */
  private replacedParty(replaces: string): string | undefined {
    const step = this.dialogs.replaced(replaces);
    if (step?.to.user !== undefined) return escapedUser(step.to.user);
    // The other party's own name for it is what was dialled: before forwarding, and before a trunk's format.
    return parseUri(parseNameAddr(step?.from.peerAddress ?? "")?.uri ?? "")?.user;
  }

  /** Letters only: nothing in it can be dialled. */
  private token(): string {
    return `transfer-${Array.from(this.random(20), (byte) => String.fromCharCode(97 + (byte % 26))).join("")}`;
  }
}
