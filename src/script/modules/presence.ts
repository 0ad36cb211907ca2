import { openTransaction, reply } from "../../proxy/respond.ts";
import { pickedName, pickUp } from "../../services/presence/pickup.ts";
import type { Answer } from "../../services/presence/requests.ts";
import type { Context, ScriptModule } from "../context.ts";
import { fn } from "../language/module.ts";
import { ignored } from "./parameters.ts";

const routes = ["request"] as const;

const whileOff = (isWithin: boolean): Answer =>
  isWithin ? { status: 481, reason: "Subscription Does Not Exist" } : { status: 489, reason: "Bad Event" };

/** Its transaction absorbs retransmissions, each of which would otherwise make a subscription of its own. */
function answer({ box, draft }: Context, method: string): boolean {
  const { exchange, message } = draft;
  if (message.method !== method || exchange.isAnswered || !openTransaction(box.core, exchange)) return false;
  const { afterwards, ...response } = box.presence.current?.answer(draft) ?? whileOff(message.toTag !== "");
  reply(box.core, draft, response);
  afterwards?.();
  return response.status === 200;
}

function isPresence({ box, draft: { message } }: Context): boolean {
  return (
    (message.method === "SUBSCRIBE" || message.method === "PUBLISH") && box.presence.current?.serves(message) === true
  );
}

function pickUpCall({ box, draft }: Context): boolean {
  const { exchange, message } = draft;
  const name = exchange.startsCall && !draft.isDetour ? pickedName(box, message) : undefined;
  if (name === undefined) return false;
  if (exchange.rehearsal || openTransaction(box.core, exchange)) reply(box.core, draft, pickUp(box, exchange, name));
  return true;
}

const ANSWERS = "It answers the request, and is true if it took it. The sender needs to have proved a user.";

export const presence: ScriptModule = {
  name: "presence",
  about: "Presence, busy lamps, the message-waiting lamp and call pickup, as the settings presence and pickup allow.",
  aliases: ["presence_xml", "presence_dialoginfo", "presence_mwi"],
  parameters: {
    ...ignored(
      "subscriptions are in the box's own store",
      ..."db_url subs_db_mode db_update_period clean_period presentity_table active_watchers_table watchers_table".split(
        " ",
      ),
    ),
    ...ignored("the setting presence says who may watch", "force_active", "integrated_xcap_server", "xcap_table"),
    ...ignored("a subscription lasts from a minute to an hour", "max_expires", "min_expires", "expires_offset"),
    ...ignored("the box names the address that the watcher has used", "server_address"),
  },
  functions: {
    is_presence: fn({
      about:
        "Whether this is a SUBSCRIBE or PUBLISH that the box serves itself, by the settings presence and voicemail.",
      run: isPresence,
    }),
    handle_subscribe: fn({
      about: `Takes a SUBSCRIBE for presence, dialog or message-summary. ${ANSWERS}`,
      routes,
      run: (ctx: Context) => answer(ctx, "SUBSCRIBE"),
    }),
    handle_publish: fn({
      about: `Takes a PUBLISH of the sender's own presence. ${ANSWERS}`,
      routes,
      run: (ctx: Context) => answer(ctx, "PUBLISH"),
    }),
    pick_up_call: fn({
      about:
        "If the INVITE dials the pickup code or comes from a busy lamp's key, answers it, sends the ringing call to " +
        "its phone if there is one, and is true.",
      routes,
      run: pickUpCall,
    }),
  },
};
