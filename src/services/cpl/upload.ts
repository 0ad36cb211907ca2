/** What is checked when a script is uploaded, beyond its form. */
import { Failure } from "../../base/failure.ts";
import type { Rights } from "../../guard/rights.ts";
import { parseMessage } from "../../sip/message.ts";
import { parseUri } from "../../sip/uri.ts";
import { VOICEMAIL } from "../routing/places.ts";
import type { Services } from "../services.ts";
import { BYTES, decodeFile } from "../sheets/decode.ts";
import { compileScript, type Node } from "./script.ts";

interface Needs extends Services {
  readonly rights: Rights;
}

async function textOf(file: string): Promise<string> {
  const bytes = Buffer.from(file.startsWith(BYTES) ? file.slice(BYTES.length) : "", "base64");
  const declared = /^\s*<\?xml[^>]*encoding *= *["']([\w-]+)/.exec(bytes.toString("latin1", 0, 200))?.[1];
  // An editor saves as it likes, and leaves the declaration as it was.
  const isUtf8 = Buffer.from(bytes.toString()).equals(bytes);
  const { text } = await decodeFile(file, isUtf8 || /^utf/i.test(declared ?? "") ? undefined : declared);
  return text.replace(/^\uFEFF/, "");
}

function warningsFor({ rights, accounts, settings }: Needs, user: string, node: Node): string[] {
  if (node.kind === "mail")
    return node.to.toLowerCase() === accounts.get(user).email.toLowerCase()
      ? []
      : [`No mail will go to ${node.to}: it goes only to the address of ${user}`];
  if (node.kind !== "location") return [];
  if (node.url.startsWith(VOICEMAIL)) {
    accounts.get(node.url.slice(VOICEMAIL.length) || user);
    return settings.get("voicemail") === "on" ? [] : ["Voicemail is switched off"];
  }
  const uri = parseUri(node.url);
  if (rights.reachesHelp(uri?.user ?? ""))
    throw new Failure(`Calls cannot be sent on to an emergency number, such as ${node.url}`);
  const number = uri?.scheme === "tel" ? rights.outsideNumber(uri.user) : undefined;
  const refusal = number && rights.refusal(user, number);
  return refusal ? [`Calls to ${node.url} will be refused: ${refusal.cause}`] : [];
}

/** Throws a Failure for a script that will not do. Each condition is tried once, so that one which takes too long shows now. */
export async function acceptScript(
  needs: Needs,
  user: string,
  file: string,
): Promise<{ script: string; warnings: string[] }> {
  const script = await textOf(file);
  const { nodes } = compileScript(script, needs.settings.get("timezone"));
  const facts = { request: parseMessage("INVITE sip:a@b SIP/2.0\r\n\r\n"), destination: "", wall: Date.now() };
  for (const node of nodes) if (node.kind === "switch") for (const [test] of node.outputs) test(facts);
  const warnings = nodes.flatMap((node) => warningsFor(needs, user, node));
  if (needs.settings.get("cpl") === "off") warnings.push("It has no effect while the setting cpl is off");
  return { script, warnings: [...new Set(warnings)] };
}
