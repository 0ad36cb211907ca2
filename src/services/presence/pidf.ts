/** Presence documents (RFC 3863), with the activities of RFC 4480. What a phone publishes is read, and written anew. */
import type { XML } from "bun";
import { elementsIn, localName, PROLOGUE, textIn, xmlText } from "../../base/xml.ts";

export interface Status {
  readonly isOpen: boolean;
  readonly activities: readonly string[];
  readonly note: string;
}

const MAX_NOTE = 200;
const ACTIVITIES = new Set(
  `appointment away breakfast busy dinner holiday in-transit looking-for-work lunch meal meeting on-the-phone performance
  permanent-absence playing presentation shopping sleeping spectator steering travel tv vacation working worship`.split(
    /\s+/,
  ),
);

const descendants = (node: XML.Node): XML.Node[] => elementsIn(node).flatMap((child) => [child, ...descendants(child)]);

function parsed(body: Buffer): XML.Node | undefined {
  // Entities could only make it grow. The zeros are those of UTF-16, in which they would go unseen.
  if (body.includes("<!DOCTYPE") || body.includes(0)) return undefined;
  try {
    return Bun.XML.parse(body, { compact: false });
  } catch {
    return undefined;
  }
}

/** Undefined for what is no presence document. */
export function readPidf(body: Buffer): Status | undefined {
  const root = parsed(body);
  if (!root || localName(root) !== "presence") return undefined;
  const byName = Map.groupBy(descendants(root), localName);
  const named = (name: string): XML.Node[] => byName.get(name) ?? [];
  const basics = named("basic").map(textIn);
  return {
    isOpen: basics.includes("open") || !basics.includes("closed"),
    activities: [...new Set(named("activities").flatMap(elementsIn).map(localName)).intersection(ACTIVITIES)],
    note: [...(named("note").map(textIn).find(Boolean) ?? "")].slice(0, MAX_NOTE).join(""),
  };
}

/** Phones look for these very prefixes, and show the note of either the tuple or the person. */
export function writePidf(entity: string, { isOpen, activities, note }: Status): string {
  const noted = (name: string): string => note && `<${name}>${xmlText(note)}</${name}>`;
  const doing = activities.map((name) => `<rpid:${name}/>`).join("");
  return (
    `${PROLOGUE}<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:dm="urn:ietf:params:xml:ns:pidf:data-model" ` +
    `xmlns:rpid="urn:ietf:params:xml:ns:pidf:rpid" entity="${xmlText(entity)}">\n` +
    `<tuple id="t"><status><basic>${isOpen ? "open" : "closed"}</basic></status>${noted("note")}</tuple>\n` +
    `<dm:person id="p">${doing && `<rpid:activities>${doing}</rpid:activities>`}${noted("dm:note")}</dm:person>\n</presence>\n`
  );
}
