/** The variables that read the message as it came. */
import type { Message } from "../../../sip/message.ts";
import { parseNameAddr } from "../../../sip/name-addr.ts";
import { Header, type HeaderKind } from "../../../sip/table.ts";
import type { Flow } from "../../../transport/network.ts";
import type { ScriptConfig } from "../../config.ts";
import type { Context } from "../../context.ts";
import type { Loading, Value, Variable, VariableFamily } from "../../language/module.ts";
import { requireHeaderName } from "../checks.ts";
import { pick } from "./indexing.ts";

type Entry = Variable<Context>;

const ofMessage = (about: string, read: (message: Message) => Value): Entry => ({
  about,
  get: ({ draft }) => read(draft.message),
});

const ofSource = (about: string, read: (source: Flow) => Value): Entry => ({
  about,
  get: ({ draft }) => read(draft.source),
});

const header = (name: string, kind: HeaderKind): Entry =>
  ofMessage(`The value of ${name}.`, (message) => message.header(kind) ?? null);

const uriInHeader = (name: string): Entry =>
  ofMessage(`The first URI in ${name}.`, (message) => parseNameAddr(message.list(name)[0] ?? "")?.uri ?? null);

function rowsNamed(name: string, { interpolate }: Loading<Context, ScriptConfig>): (ctx: Context) => number[] {
  if (name.includes("$")) {
    const current = interpolate(name);
    return (ctx) => ctx.draft.message.rows(current(ctx));
  }
  const constant = requireHeaderName(name);
  return ({ draft }) => draft.message.rows(constant);
}

const sourceUri = ({ remote, port }: Flow): string => `sip:${remote.host}:${port}`;
const sourceUriWithTransport = (source: Flow): string => `${sourceUri(source)};transport=${source.listener.transport}`;

export const messageVariables: Record<string, Entry | VariableFamily<Context, ScriptConfig>> = {
  rm: ofMessage("The method; in a reply, that of its request.", ({ method }) => method),
  rs: ofMessage("The status of a reply.", ({ status }) => status || null),
  rr: ofMessage("The reason phrase of a reply.", ({ status, target }) => (status ? target : null)),
  mt: ofMessage("1 in a request, 2 in a reply.", ({ status }) => (status ? 2 : 1)),
  ci: ofMessage("The Call-ID.", ({ callId }) => callId),
  cs: ofMessage("The number in CSeq, as text.", ({ cseq }) => String(cseq)),
  ua: header("User-Agent", Header.UserAgent),
  ct: header("Contact", Header.Contact),
  cT: header("Content-Type", Header.ContentType),
  ai: uriInHeader("P-Asserted-Identity"),
  pu: uriInHeader("P-Preferred-Identity"),
  re: uriInHeader("Remote-Party-ID"),
  di: uriInHeader("Diversion"),
  rt: uriInHeader("Refer-To"),
  cl: ofMessage("The Content-Length.", (message) =>
    message.find(Header.ContentLength) < 0 ? null : message.body.length,
  ),
  rb: ofMessage("The body.", ({ body }) => body),
  bs: ofMessage("The size of the body.", ({ body }) => body.length),
  mb: ofMessage("The whole message.", ({ text }) => text),
  ml: ofMessage("Its size.", ({ text }) => text.length),
  hdr: {
    about:
      "The value of a header, by its full or compact name. An index picks among several lines, and `[*]` joins them.",
    bind(name, index, loading) {
      const rows = rowsNamed(name, loading);
      const values = (ctx: Context): string[] => rows(ctx).map((row) => ctx.draft.message.value(row));
      return { get: (ctx) => pick(values(ctx), index, ctx, ",") };
    },
  },
  hdrc: {
    about: "The number of header lines with a name.",
    bind(name, _, loading) {
      const rows = rowsNamed(name, loading);
      return { get: (ctx) => rows(ctx).length };
    },
  },
  si: ofSource("The address that the message came from.", ({ remote }) => remote.text),
  siz: ofSource("The same, with IPv6 in brackets.", ({ remote }) => remote.host),
  sp: ofSource("The port that it came from.", ({ port }) => port),
  su: ofSource("Both as a URI, with the transport unless that is UDP.", (source) =>
    source.listener.transport === "udp" ? sourceUri(source) : sourceUriWithTransport(source),
  ),
  sut: ofSource("Both as a URI, with the transport.", sourceUriWithTransport),
  pr: ofSource("The transport: udp or tcp.", ({ listener }) => listener.transport),
  proto: ofSource("The same as `$pr`.", ({ listener }) => listener.transport),
  Ri: ofSource("The box's address at which it arrived.", ({ local }) => local.text),
  Rp: ofSource("The port at which it arrived.", ({ listener }) => listener.port),
};
