/** How a call is aimed at the voicemail. Only a target can lead there: a URI that a caller writes cannot. */
import type { Target } from "../../proxy/draft.ts";
import { parseUri, uriParam } from "../../sip/uri.ts";
import { insideFlow } from "../../transport/inside.ts";
import type { Listener } from "../../transport/network.ts";
import type { Services } from "../services.ts";

export const VOICEMAIL_URI = "sip:voicemail@ringfence.invalid";

const PURPOSES = ["leave", "listen"] as const;

export interface Errand {
  readonly purpose: (typeof PURPOSES)[number];
  readonly user: string;
}

/** A user's name needs no escapes. */
export function voicemailTarget({ purpose, user }: Errand, near: Listener): Target {
  return { uri: `${VOICEMAIL_URI};${purpose}=${user}`, flow: insideFlow(near) };
}

export function errandOf(requestUri: string): Errand | undefined {
  const uri = parseUri(requestUri);
  return PURPOSES.flatMap((purpose) => {
    const user = uri && uriParam(uri, purpose);
    return user ? { purpose, user } : [];
  })[0];
}

/** Whose mailbox a name dials: empty for the caller's own, and undefined for none. */
export function mailboxDialled({ settings, accounts, aliases }: Services, name: string): string | undefined {
  const code = settings.get("voicemail-code");
  if (!name.startsWith(code) || settings.get("voicemail") === "off") return undefined;
  const rest = name.slice(code.length);
  return rest && accounts.find(aliases.resolve(rest)?.target ?? rest)?.name;
}
