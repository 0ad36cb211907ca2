import { Failure } from "../../base/failure.ts";
import { normaliseDialled } from "../../guard/numbers/dialled.ts";
import { homeIn } from "../../guard/numbers/home.ts";
import { meaningsOf, read } from "../../guard/numbers/spelling.ts";
import { unescaped } from "../../sip/text.ts";
import type { Services } from "../services.ts";
import { plainNumber, quote } from "../settings/values.ts";
import type { IncomingNumber } from "./tables.ts";

export const CATCH_ALL = "*";

/** The stored form: international where it has one. A carrier may also call by the name of an account. */
export function acceptIncomingNumber({ settings, incomingNumbers }: Services, given: string): string {
  const text = given.trim();
  if ([CATCH_ALL, "any", "all", "default"].includes(text.toLowerCase())) return CATCH_ALL;
  const number = plainNumber(text);
  if (number === undefined && !/^[\w.+-]{1,64}$/.test(text))
    throw new Failure(`${quote(text)} is not a number, or "any" for all others`);
  if (number === undefined || incomingNumbers.find(number)) return number ?? text;
  return read(number, homeIn(settings))?.e164 ?? number;
}

/** Finds an incoming number by the user part of a URI, however each of the two is spelled. */
export function incomingNumberFinder({
  settings,
  incomingNumbers,
}: Services): (userPart: string) => IncomingNumber | undefined {
  let index: Map<string, IncomingNumber> | undefined;
  const forget = (): void => {
    index = undefined;
  };
  settings.onChange(forget);
  incomingNumbers.onChange(forget);

  return (userPart) => {
    if (incomingNumbers.size === 0) return undefined;
    const [dialled, home] = [normaliseDialled(userPart), homeIn(settings)];
    const exact = incomingNumbers.find(dialled ?? unescaped(userPart));
    if (exact || dialled === undefined) return exact;
    index ??= new Map(
      incomingNumbers.list().flatMap((each) => meaningsOf(each.number, home).map((meaning) => [meaning, each])),
    );
    return meaningsOf(dialled, home)
      .map((meaning) => index?.get(meaning))
      .find(Boolean);
  };
}
