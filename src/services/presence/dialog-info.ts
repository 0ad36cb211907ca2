/** What a busy lamp is told (RFC 4235). */

import { PROLOGUE, xmlText } from "../../base/xml.ts";
import { parseNameAddr } from "../../sip/name-addr.ts";
import { fromWire, unquoted } from "../../sip/text.ts";
import { isRinging, type Part } from "./lamps.ts";

/** More would not fit a datagram, and a lamp has one colour. */
const MAX_DIALOGS = 2;
const MAX_IDENTITY = 80;

/** How a watcher's key takes a ringing call. The real identifiers are never shown: they would let it replace any call. */
export interface PickupKey {
  readonly uri: string;
  readonly callId: string;
}

function callerOf({ dialog }: Part, { uri }: PickupKey): string {
  const from = parseNameAddr(dialog.callee.peerAddress);
  const shown = (wire = ""): string => xmlText(fromWire(wire.slice(0, MAX_IDENTITY)));
  const identity = `<identity display="${shown(unquoted(from?.display ?? ""))}">${shown(from?.uri)}</identity>`;
  return `<remote>${identity}<target uri="${xmlText(uri)}"/></remote>`;
}

function describe(part: Part, key: PickupKey | undefined): string {
  const { dialog, direction } = part;
  const offered = isRinging(part) ? key : undefined;
  const identifiers = offered ? ` call-id="${xmlText(offered.callId)}" local-tag="a" remote-tag="b"` : "";
  const caller = offered ? callerOf(part, offered) : "";
  return `<dialog id="${dialog.id}"${identifiers} direction="${direction}"><state>${dialog.state}</state>${caller}</dialog>`;
}

/** Some phones leave a lamp as it is until they are told of a dialog that has ended. */
export function writeDialogs(parts: readonly Part[], key: PickupKey | undefined): string {
  const described = parts.slice(0, MAX_DIALOGS).map((part) => describe(part, key));
  return described.join("\n") || '<dialog id="idle"><state>terminated</state></dialog>';
}

export const writeDialogInfo = (entity: string, version: number, dialogs: string): string =>
  `${PROLOGUE}<dialog-info xmlns="urn:ietf:params:xml:ns:dialog-info" version="${version}" state="full" ` +
  `entity="${xmlText(entity)}">\n${dialogs}\n</dialog-info>\n`;
