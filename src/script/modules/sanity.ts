import type { Exchange } from "../../proxy/exchange.ts";
import { reply } from "../../proxy/respond.ts";
import { parseDigest } from "../../sip/digest.ts";
import type { Message } from "../../sip/message.ts";
import { parseNameAddr } from "../../sip/name-addr.ts";
import type { Reply } from "../../sip/response.ts";
import { Header } from "../../sip/table.ts";
import { splitOutside } from "../../sip/text.ts";
import { parseUri } from "../../sip/uri.ts";
import type { Context, ScriptModule } from "../context.ts";
import { fn, integer, optional } from "../language/module.ts";
import { ownPart, parametersOf, words } from "./parameters.ts";

const sanityOf = ownPart(() => ({
  checks: 1 + 2 + 4 + 32 + 64 + 128 + 256 + 512 + 2048 + 16384,
  uriChecks: 7,
  options: "",
  drops: true,
  isSilent: false,
}));
const parameter = parametersOf(sanityOf);
const unsent = new WeakMap<Exchange, Reply>();

type Check = (message: Message, uriChecks: number, options: string) => Reply | undefined;

const unless = (isSound: boolean, reason: string): Reply | undefined => (isSound ? undefined : { status: 400, reason });

function checkUris(message: Message, bits: number): Reply | undefined {
  const contacts = message.list(Header.Contact).filter((value) => value !== "*");
  return (
    unless(!(bits & 2) || parseUri(message.fromUri) !== undefined, "Bad From URI") ??
    unless(!(bits & 4) || parseUri(message.toUri) !== undefined, "Bad To URI") ??
    unless(!(bits & 8) || contacts.every((value) => parseUri(parseNameAddr(value)?.uri ?? "")), "Bad Contact URI")
  );
}

function checkDigest(message: Message): Reply | undefined {
  const values = [...message.rows(Header.Authorization), ...message.rows(Header.ProxyAuthorization)].map((row) =>
    message.value(row),
  );
  const isWhole = (value: string): boolean => {
    const digest = parseDigest(value);
    const needed = ["username", "realm", "nonce", "uri", "response", ...(digest?.has("qop") ? ["cnonce", "nc"] : [])];
    return !/^digest\b/i.test(value) || needed.every((name) => digest?.get(name));
  };
  return unless(values.every(isWhole), "Bad Credentials");
}

const tagsIn = (value: string): number =>
  splitOutside(parseNameAddr(value)?.params ?? "", ";").filter((each) => /^tag\s*=/i.test(each)).length;

/** By their bits. What the others test, the parser has already refused. */
const CHECKS: readonly [number, Check][] = [
  [
    256,
    (message) =>
      unless(
        /^\d{1,10}$/.test(message.header(Header.Expires) ?? "0") &&
          Number(message.header(Header.Expires) ?? 0) < 2 ** 32,
        "Expires value is illegal",
      ),
  ],
  [
    512,
    (message, _, options) => {
      const [unknown] = message.list(Header.ProxyRequire).filter((option) => !words(options).includes(option));
      return unknown
        ? { status: 420, reason: "Bad Proxy Require Extension", headers: `Unsupported: ${unknown}\r\n` }
        : undefined;
    },
  ],
  [1024, checkUris],
  [2048 | 8192, checkDigest],
  [4096, ({ from, to }) => unless(tagsIn(from) < 2 && tagsIn(to) < 2, "Many Tag Params")],
  [32768, ({ branch }) => unless(branch !== "", "No Via Branch")],
];

function sanityCheck({ box, draft }: Context, checks?: number, uriChecks?: number): number {
  const { message, exchange } = draft;
  const sanity = sanityOf(box.config);
  for (const [bit, check] of CHECKS) {
    const fault =
      (checks ?? sanity.checks) & bit ? check(message, uriChecks ?? sanity.uriChecks, sanity.options) : undefined;
    if (!fault) continue;
    if (sanity.isSilent) unsent.set(exchange, fault);
    else if (!message.status) reply(box.core, draft, fault);
    return sanity.drops ? 0 : -1;
  }
  return 1;
}

export const sanity: ScriptModule = {
  name: "sanity",
  about:
    "Further checks of a message. One with a bad version, scheme, Via, CSeq or Content-Length, or without a required header, " +
    "is refused before any script sees it.",
  parameters: {
    default_checks: parameter.number(
      "checks",
      0,
      2 ** 31,
      "A sum of 256 Expires, 512 Proxy-Require, 1024 URIs, 2048 or 8192 credentials, 4096 repeated tags, 32768 a Via branch.",
    ),
    uri_checks: parameter.number("uriChecks", 0, 15, "Which URIs: a sum of 2 From, 4 To, 8 Contact. 7 by default."),
    proxy_require: parameter.text(
      "options",
      "The options that this check lets pass. A request with any is still not relayed.",
    ),
    autodrop: parameter.toggle("drops", "A message that fails ends the script. On by default."),
    noreply: parameter.toggle("isSilent", "It is answered only by sanity_reply. Off by default."),
  },
  functions: {
    sanity_check: fn({
      about: "Checks the message, and answers a request that fails.",
      args: [optional(integer("checks")), optional(integer("uri checks"))],
      run: sanityCheck,
    }),
    sanity_reply: fn({
      about: "Sends the reply that noreply has kept back.",
      routes: ["request"],
      run({ box, draft }: Context) {
        const fault = unsent.get(draft.exchange);
        if (fault) reply(box.core, draft, fault);
        return fault !== undefined;
      },
    }),
  },
};
