/** The headers of a registrar's 200 (RFC 3261 §10.3 step 8). */
import { quoted } from "../../sip/text.ts";
import { type Binding, distinct, newestFirst, secondsLeft } from "./binding.ts";
import type { RegistrarConfig } from "./config.ts";

/** Phones set their clocks by Date, so a box that has not learnt the time sends none. */
const EARLIEST_PLAUSIBLE = Date.UTC(2020, 0);

function contactLine(config: Readonly<RegistrarConfig>, binding: Binding, now: number): string {
  const { contact, q, permanent, received, instance, regId } = binding;
  let line = `Contact: <${contact}>${q === undefined ? "" : `;q=${q}`}`;
  line += `;expires=${permanent ? config.defaultExpires : secondsLeft(binding, now)}`;
  if (received && config.receivedParam) line += `;${config.receivedParam}=${quoted(received)}`;
  if (instance) line += `;+sip.instance=${quoted(instance)}`;
  return `${line}${regId ? `;reg-id=${regId}` : ""}\r\n`;
}

/** The newest come first, for phones that take the first Contact to be their own. */
export function contactLines(config: Readonly<RegistrarConfig>, bindings: readonly Binding[], now: number): string {
  let lines = "";
  for (const binding of distinct(bindings).toSorted(newestFirst)) lines += contactLine(config, binding, now);
  return lines;
}

export function dateLine(wall: number): string {
  return wall < EARLIEST_PLAUSIBLE ? "" : `Date: ${new Date(wall).toUTCString()}\r\n`;
}
