/** Has RADIUS judge a digest, in the attributes of draft-sterman-aaa-sip-00, which SER sent and FreeRADIUS reads. */
import { Failure } from "../../base/failure.ts";
import type { Rights } from "../../guard/rights.ts";
import type { Exchange } from "../../proxy/exchange.ts";
import { digestAlgorithm } from "../../sip/digest.ts";
import { parseUri } from "../../sip/uri.ts";
import type { Audit } from "../access/audit.ts";
import type { Accounts } from "../accounts/accounts.ts";
import { generatePassword } from "../accounts/passwords.ts";
import type { Alerts } from "../alerts/alerts.ts";
import type { Credentials, Referee, Ruling } from "../auth/authenticator.ts";
import type { Client } from "./client.ts";
import { type Attribute, Code, encodeAttribute, MAX_VALUE, Type } from "./packet.ts";

export interface DigestNeeds {
  readonly accounts: Accounts;
  readonly rights: Rights;
  readonly audit: Audit;
  readonly alerts: Alerts;
}

const SIP_SESSION = 15;
const PARTS = { realm: 1, nonce: 2, method: 3, uri: 4, qop: 5, algorithm: 6, body: 7, cnonce: 8, nc: 9, username: 10 };

/** Undefined for credentials that these attributes cannot carry. */
function attributesOf({ request, source }: Exchange, credentials: Credentials): Attribute[] | undefined {
  const body =
    credentials.get("qop") === "auth-int"
      ? Bun.CryptoHasher.hash("md5", Buffer.from(request.body, "latin1"), "hex")
      : "";
  const values = new Map([...credentials, ["method", request.method], ["body", body]]);
  const bytes = (name: string): Buffer => Buffer.from(values.get(name) ?? "", "latin1");
  const response = credentials.get("response") ?? "";
  const fits = Object.keys(PARTS).every((name) => bytes(name).length <= MAX_VALUE - 2);
  if (!fits || digestAlgorithm(credentials) !== "MD5" || !/^[\da-f]{32}$/i.test(response)) return undefined;
  return [
    [Type.UserName, bytes("username")],
    [Type.DigestResponse, response.toLowerCase()],
    ...Object.entries(PARTS).map(
      ([name, part]): Attribute => [Type.DigestAttributes, encodeAttribute([part, bytes(name)])],
    ),
    [Type.ServiceType, SIP_SESSION],
    [Type.CallingStationId, source.remote.text],
  ];
}

/** The guard goes by a user's classes, so one whom only RADIUS knows becomes a user who has none. */
async function userFor({ accounts, audit, alerts }: DigestNeeds, name: string): Promise<Ruling> {
  try {
    if (!accounts.find(name))
      await accounts.add(name, generatePassword()).then(() => audit.add("RADIUS", "user.add", { name }));
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    if (!accounts.find(name))
      alerts.raise({
        key: "radius user",
        severity: "warning",
        text: `RADIUS accepted somebody who cannot be made a user: ${error.message}`,
      });
  }
  const user = accounts.find(name)?.name;
  return user === undefined ? "wrong" : { user };
}

/**
 * The nonce has shown that the request comes from the address at which this user's phone has proved itself. That is enough
 * for an emergency call, and while no server answers it is enough to stay registered, so that such a call stays possible.
 */
export function createReferee(needs: DigestNeeds, client: Client): Referee {
  return async (exchange, credentials, name) => {
    const { request, source, startsCall } = exchange;
    const phone = needs.rights.knownPhone(source, name);
    const known = phone?.toLowerCase() === name.toLowerCase() ? { user: phone } : undefined;
    if (known && startsCall && needs.rights.reachesHelp(parseUri(request.target)?.user ?? "")) return known;
    const attributes = attributesOf(exchange, credentials);
    if (!attributes) return "wrong";
    const code = await client.ask(attributes);
    if (code === undefined) return (request.method === "REGISTER" && known) || "unknown";
    return code === Code.AccessAccept ? userFor(needs, name) : "wrong";
  };
}
