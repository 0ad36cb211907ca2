/** Text messages through modems, and messages for users who are offline. */
import { authoriseText, canonicalNumber } from "../../guard/texting.ts";
import type { Refusal } from "../../proxy/gate.ts";
import { openTransaction, reply } from "../../proxy/respond.ts";
import { contentOf } from "../../services/messaging/body.ts";
import { usersBehind } from "../../services/messaging/letters.ts";
import { modemsFor } from "../../services/messaging/modems.ts";
import { isName } from "../../services/routing/places.ts";
import { formatNameAddr, parseNameAddr } from "../../sip/name-addr.ts";
import { Header } from "../../sip/table.ts";
import { detached, oneLine, unescaped } from "../../sip/text.ts";
import { parseUri, userOf } from "../../sip/uri.ts";
import type { Context, ScriptModule } from "../context.ts";
import { fn, optional, text } from "../language/module.ts";
import { ignored } from "./parameters.ts";
import { requestOf } from "./targets.ts";

const MAX_STORED_BYTES = 8192;
const routes = ["request", "failure"] as const;

/** What the Request-URI dials outside the office, by itself or as an alias. */
function outsideNumber({ box, draft }: Context): string {
  const dialled = parseUri(draft.target.uri)?.user ?? "";
  const alias = box.aliases.resolve(unescaped(dialled));
  return alias?.kind === "number" ? alias.target : box.guard.rights.isExtension(dialled) ? "" : dialled;
}

function hasModem(ctx: Context): boolean {
  const { modems, guard } = ctx.box;
  const dialled = modems.size > 0 ? outsideNumber(ctx) : "";
  return dialled !== "" && modemsFor(modems, canonicalNumber(guard.rights, dialled)).length > 0;
}

export function refuse({ box, draft }: Context, refusal: Refusal): false {
  const { user } = draft.exchange;
  if (user !== undefined) box.core.log.info(`Refused a message from ${user}: ${refusal.cause}`);
  reply(box.core, draft, refusal);
  return false;
}

/** Its transaction absorbs the retransmissions that come while it is being saved. */
export function mayTake(ctx: Context): boolean {
  const { exchange, message } = requestOf(ctx);
  if (message.method !== "MESSAGE" || exchange.isAnswered || exchange.isHeld) return false;
  return openTransaction(ctx.box.core, exchange) !== undefined;
}

function hold({ draft: { exchange } }: Context, saved: Promise<void>): true {
  exchange.saving = Promise.all([exchange.saving, saved]);
  // A script need not answer.
  exchange.saving.catch(() => {});
  return true;
}

export function swallow({ box, draft }: Context): true {
  reply(box.core, draft, { status: 200, reason: "OK" });
  return true;
}

function sendText(ctx: Context, modem?: string): boolean {
  const { box, draft } = ctx;
  const { exchange, message } = draft;
  if (!(modem === undefined ? hasModem(ctx) : box.modems.find(modem)) || !mayTake(ctx)) return false;
  const user = exchange.trunk === undefined ? exchange.user : undefined;
  const number = authoriseText(box.guard.rights, user, outsideNumber(ctx));
  if (typeof number !== "string") return refuse(ctx, number);
  const content = contentOf(message);
  if ("cause" in content) return refuse(ctx, content);
  if ("notice" in content) return swallow(ctx);
  const origin = { callId: detached(message.callId.slice(0, 256)), modem: modem && box.modems.get(modem).name };
  const accepted = box.outbox.accept(user ?? "", number, content.text, origin);
  return "cause" in accepted ? refuse(ctx, accepted) : hold(ctx, accepted.saved);
}

/** A script with an open registrar has users of whom the box knows nothing. */
function keepersFor({ box }: Context, name: string): string[] {
  if (isName(box, name)) return usersBehind(box, name);
  return /^[\w.+*-]{1,64}$/.test(name) ? [name] : [];
}

function store(ctx: Context, owner: string | undefined): boolean {
  const { box, draft } = ctx;
  const { message, exchange } = draft;
  const name = userOf(owner ?? draft.target.uri);
  const users = keepersFor(ctx, name);
  const [from, type] = [parseNameAddr(message.from), message.header(Header.ContentType)];
  if (users.length === 0 || !from || !type || message.header("content-encoding") || !mayTake(ctx)) return false;
  const content = contentOf(message);
  if ("notice" in content && content.notice === "typing") return swallow(ctx);
  if (message.body.length + message.from.length + type.length > MAX_STORED_BYTES)
    return refuse(ctx, { status: 413, reason: "Too Large To Keep", cause: `it is over ${MAX_STORED_BYTES} bytes` });
  const withRoom = users.filter((user) => box.silo.hasRoom(user));
  if (withRoom.length === 0)
    return refuse(ctx, {
      status: 480,
      reason: "Too Many Messages Are Waiting",
      cause: `too many are waiting for ${name}`,
    });
  const sender = oneLine(formatNameAddr({ ...from, params: "" }));
  const letter = { sender, number: "", type: oneLine(type), body: exchange.request.body, text: null };
  const written = box.core.timers.clock.wall();
  return hold(ctx, box.silo.add(withRoom.map((user) => ({ ...letter, user, written }))));
}

const ANSWERING =
  "The script's reply is held back until it is on the disk. One that is refused is answered here, and gives false.";

export const sms: ScriptModule = {
  name: "sms",
  about:
    "Sends text messages through the modems of `ringfence modem`. The sender needs to have proved a user with the class sms.",
  parameters: ignored(
    "modems and their limits are set with ringfence modem and ringfence set",
    ..."modems networks links default_net max_sms_parts domain use_contact sms_report_type".split(" "),
  ),
  functions: {
    has_modem: fn({ about: "Whether the Request-URI is an outside number to which a modem sends.", run: hasModem }),
    sms_send_msg: fn({
      about: `Queues a MESSAGE as a text for the number of its Request-URI. ${ANSWERING}`,
      routes,
      run: (ctx: Context) => sendText(ctx),
    }),
    sms_send_msg_to_net: fn({
      about: "Like sms_send_msg(), through the modem of this name.",
      args: [text("modem")],
      routes,
      run: sendText,
    }),
  },
};

export const msilo: ScriptModule = {
  name: "msilo",
  about: "Keeps messages for users who are offline.",
  parameters: {
    ...ignored("messages are in the box's own store", "db_url", "db_table", "check_time", "clean_period", "send_time"),
    ...ignored("see the settings message-quota and message-retention", "expire_time", "max_messages"),
    ...ignored(
      "a message is delivered as it came, with a Date header",
      ..."registrar from_address contact_hdr content_type_hdr offline_message add_date use_contact".split(" "),
    ),
  },
  functions: {
    m_store: fn({
      about: `Keeps a MESSAGE for the user, alias or ring group of \`owner\`, a URI, or else of the Request-URI. ${ANSWERING}`,
      args: [optional(text("owner"))],
      routes,
      run: store,
    }),
    m_dump: fn({
      about:
        "Delivers what is kept for `owner`, or for the user of To, and says whether there is any. Registering does so too.",
      args: [optional(text("owner"))],
      run: ({ box, draft }: Context, owner) => box.courier.callOn(userOf(owner ?? draft.message.toUri)),
    }),
  },
};
