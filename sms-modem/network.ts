/** Registration and signal (3GPP TS 27.007 §7.2, §7.3, §8.5). */
import type { AtChannel } from "./at/channel.ts";
import { fieldsOf } from "./at/fields.ts";
import { sleep } from "./at/link.ts";

export interface Reception {
  readonly registration: "registered" | "searching" | "denied";
  /** In dBm. */
  readonly signal: number | null;
  readonly operator: string;
}

/** At home, roaming, and each of these for SMS only or without a fallback for calls. */
const REGISTERED = ["1", "5", "6", "7", "9", "10"];

/** A modem that is attached by LTE alone may call its GSM registration denied. */
async function registrationOf(channel: AtChannel): Promise<Reception["registration"]> {
  let isDenied = false;
  for (const command of ["AT+CREG?", "AT+CEREG?"]) {
    // An unsolicited line of the same name has no mode before the state.
    const states = (await channel.attempt(command))?.map((line) => fieldsOf(line)[1] ?? "") ?? [];
    if (states.some((state) => REGISTERED.includes(state))) return "registered";
    isDenied ||= states.includes("3");
  }
  return isDenied ? "denied" : "searching";
}

export async function readReception(channel: AtChannel): Promise<Reception> {
  const registration = await registrationOf(channel);
  const strength = Number.parseInt(fieldsOf((await channel.attempt("AT+CSQ"))?.[0])[0] ?? "", 10);
  const [, , operator = ""] = registration === "registered" ? fieldsOf((await channel.attempt("AT+COPS?"))?.[0]) : [];
  return { registration, signal: strength <= 31 ? strength * 2 - 113 : null, operator: operator.slice(0, 40) };
}

/** Setting up switches it on again. Flight mode is tried first, since some modems leave the bus at 0. */
export async function switchRadioOff(channel: AtChannel): Promise<void> {
  const options = { patience: 30_000 };
  if (!(await channel.attempt("AT+CFUN=4", options))) await channel.attempt("AT+CFUN=0", options);
  await sleep(channel.scheduler, 3000);
}
