/** Kamailio's two clients of an outside media relay. Here their calls go to the box's own. */
import type { Context, Functions, ScriptModule } from "../context.ts";
import { checked, fn, idle, optional, text } from "../language/module.ts";
import { refuse } from "./checks.ts";
import { relayAlways } from "./nat.ts";
import { ignored, lacking, words } from "./parameters.ts";
import { withSynonyms } from "./synonyms.ts";

/** What the relay does anyway, or has no need to be told. */
const SERVED =
  /^(replace-[\w-]+|SIP-source-address|trust-address|a?symmetric|force|strict-source|media-handover|loop-protect|ICE=(remove|default)|via-branch=.*|direction=.*|internal|external|(to|from)-tag.*|call-id=.*|label=.*|port-latching|RTP\/AVP)$/i;

function requireServed(flags: string): string {
  const odd = words(flags).find((flag) => !SERVED.test(flag));
  return odd
    ? refuse(
        odd,
        "is not supported: the relay passes packets on as they are, without ICE, SRTP or transcoding of its own",
      )
    : flags;
}

const ABOUT =
  "Has the audio of the call that this INVITE starts go through the box, and tracks the call. Answers and later offers follow by themselves.";
const NO_MEDIA = "the relay neither records nor plays";

function relaying(stem: string, flags: (text: string) => string): Functions {
  return withSynonyms(
    [`${stem}_manage`, `${stem}_offer`, `${stem}_answer`],
    fn({
      about: ABOUT,
      args: [optional(checked("flags", flags)), optional(text("address"))],
      run: (ctx: Context) => relayAlways(ctx),
    }),
  );
}

const OWN_RELAY = "the box relays media itself, on the ports of `media-ports`";

export const rtpproxy: ScriptModule = {
  name: "rtpproxy",
  about: "rtpproxy's calls, served by the box's own relay. It always sends to where a phone's packets come from.",
  parameters: ignored(
    OWN_RELAY,
    "rtpproxy_sock rtpproxy_disable_tout rtpproxy_tout rtpproxy_retr nortpproxy_str timeout_socket db_url table_name",
  ),
  functions: {
    ...relaying("rtpproxy", (flags) =>
      /z\d/.test(flags) ? refuse(flags, "asks for packets of another length, which the relay does not make") : flags,
    ),
    ...idle("the relay's ports close with the call", "rtpproxy_destroy"),
    ...idle("there is one relay", "set_rtp_proxy_set"),
  },
  absent: lacking(
    NO_MEDIA,
    "start_recording rtpproxy_stream2uac rtpproxy_stream2uas rtpproxy_stop_stream2uac rtpproxy_stop_stream2uas",
  ),
};

export const rtpengine: ScriptModule = {
  name: "rtpengine",
  about: "The same for rtpengine's. A flag that asks for ICE, SRTP or transcoding is an error.",
  parameters: ignored(
    OWN_RELAY,
    "rtpengine_sock rtpengine_disable_tout rtpengine_tout_ms rtpengine_retr rtpengine_allow_op queried_nodes_limit hash_table_size hash_table_tout setid_default db_url table_name",
  ),
  functions: {
    ...relaying("rtpengine", requireServed),
    ...idle("the relay's ports close with the call", "rtpengine_delete"),
    ...idle("there is one relay", "set_rtpengine_set"),
  },
  absent: lacking(NO_MEDIA, "stop_recording play_media stop_media play_dtmf block_dtmf block_media rtpengine_query"),
};
