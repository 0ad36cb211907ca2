import { contentOf } from "../../services/messaging/body.ts";
import { isName } from "../../services/routing/places.ts";
import { fromWire } from "../../sip/text.ts";
import { userOf } from "../../sip/uri.ts";
import type { Context, ScriptModule } from "../context.ts";
import { fn } from "../language/module.ts";
import { mayTake, refuse, swallow } from "./messages.ts";
import { ignored, lacking } from "./parameters.ts";

function contactOf({ box, draft }: Context): string | undefined {
  const name = box.jabber.current && fromWire(userOf(draft.target.uri));
  return name && !isName(box, name) ? box.jabber.current?.contactNamed(name) : undefined;
}

function sendMessage(ctx: Context): boolean {
  const { exchange, message } = ctx.draft;
  const contact = contactOf(ctx);
  if (!contact || !mayTake(ctx)) return false;
  if (exchange.user === undefined)
    return refuse(ctx, { status: 403, reason: "Only For Users", cause: "it proves no user" });
  const content = contentOf(message);
  if ("notice" in content) return swallow(ctx);
  const refusal = "cause" in content ? content : ctx.box.jabber.current?.write(exchange.user, contact, content.text);
  return refusal ? refuse(ctx, refusal) : true;
}

const send = fn({
  about:
    "Hands a MESSAGE to the Jabber server, from the user whom it has proved. One that is refused is answered here, and gives false.",
  routes: ["request", "failure"],
  run: sendMessage,
});

export const jabber: ScriptModule = {
  name: "jabber",
  about:
    "The gateway to Jabber. Messages from there, and presence, need nothing of the script beyond handle_subscribe().",
  aliases: ["xmpp"],
  parameters: ignored(
    "see the settings that begin with jabber-",
    "db_url jaddress jport jdomain aliases registrar proxy workers max_jobs cache_time delay_time sleep_time check_time priority",
    "backend domain_separator gateway_domain xmpp_domain xmpp_host xmpp_port xmpp_password outbound_proxy",
  ),
  functions: {
    is_jabber: fn({
      about:
        "Whether the gateway is on, and the Request-URI names a contact that it may reach, as in sip:ann*example.com@BOX.",
      run: (ctx: Context) => contactOf(ctx) !== undefined,
    }),
    jab_send_message: send,
    xmpp_send_message: send,
  },
  absent: {
    ...lacking("the gateway has no conferences", "jab_join_jconf jab_exit_jconf"),
    ...lacking("a user is online while a phone is registered", "jab_go_online jab_go_offline"),
  },
};
