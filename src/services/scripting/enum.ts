/** From a telephone number to SIP URIs, through the DNS (RFC 6116, RFC 3764). */
import type { NaptrRecord } from "node:dns";
import { parseUri } from "../../sip/uri.ts";

export const enumName = (number: string, suffix: string): string =>
  `${[...number.slice(1)].reverse().join(".")}.${suffix.replace(/\.$/, "")}`;

/** `service` is empty for E2U+sip, a name such as "voice" for E2U+voice:sip, or a list such as "+voice:sip+video:sip". */
function offers({ flags, service: offered }: NaptrRecord, service: string): boolean {
  const [kind, ...services] = offered.toLowerCase().split("+");
  const wanted = service.startsWith("+") ? service.slice(1).split("+") : [service ? `${service}:sip` : "sip"];
  return flags.toLowerCase() === "u" && kind === "e2u" && wanted.some((each) => services.includes(each.toLowerCase()));
}

/** The pattern is a stranger's, so RE2 runs it. */
function rewrite(rule: string, number: string): string | undefined {
  const { RE2JS } = require("re2js") as typeof import("re2js");
  const [, pattern, replacement] = rule.split(rule.charAt(0));
  if (!pattern || replacement === undefined) return undefined;
  try {
    const match = RE2JS.compile(pattern).matcher(number);
    return match.find() ? replacement.replace(/\\(\d)/g, (_, group) => match.group(Number(group)) ?? "") : undefined;
  } catch {
    return undefined;
  }
}

/** Best first. Records of equal order and preference get the same q value. */
export function enumTargets(
  records: readonly NaptrRecord[],
  number: string,
  service: string,
): { uri: string; q: number }[] {
  const rank = ({ order, preference }: NaptrRecord): number => order * 65536 + preference;
  const usable = records.filter((record) => offers(record, service)).sort((a, b) => rank(a) - rank(b));
  const ranks = [...new Set(usable.map(rank))];
  return usable.flatMap((record) => {
    const uri = rewrite(record.regexp, number);
    return uri && parseUri(uri) ? { uri, q: (990 - 10 * ranks.indexOf(rank(record))) / 1000 } : [];
  });
}
