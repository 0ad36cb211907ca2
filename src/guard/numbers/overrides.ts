import type { NumberClass } from "./classes.ts";
import { normaliseDialled } from "./dialled.ts";
import { type Home, NANP } from "./home.ts";
import { type Reading, read } from "./spelling.ts";

/** The administrator's class for the numbers that start with `prefix`. */
export interface Override {
  readonly prefix: string;
  readonly class: NumberClass;
}

/** One way to write a number, and the shortest prefix that says anything about it written so. */
type Spelling = readonly [text: string, shortestPrefix: number];

/** A prefix that is not a number could match nothing, and is left out. */
export function normaliseOverrides(overrides: readonly Override[]): Override[] {
  return overrides.flatMap((override) => {
    const prefix = normaliseDialled(override.prefix);
    return prefix === undefined ? [] : [{ prefix, class: override.class }];
  });
}

function domesticSpellings({ e164, number }: Reading, home: Home): Spelling[] {
  const nsn = e164.slice(1 + home.callingCode.length);
  const spellings: Spelling[] = [
    [home.nationalPrefix + nsn, 1],
    [nsn, 1],
  ];
  if (home.areaCode !== undefined && nsn.startsWith(home.areaCode)) {
    const subscriber = nsn.slice(home.areaCode.length);
    // In North America a prefix such as 900 means the area code, not the local exchange of the same digits.
    spellings.push([subscriber, home.callingCode === NANP ? subscriber.length : 1]);
  }
  if (number && !spellings.some(([text]) => text === number.written())) spellings.push([number.written(), 1]);
  return spellings.filter(([text]) => read(text, home)?.e164 === e164);
}

/** The prefix 0 does not cover 00 44…, and 00 does not cover the box's own country. */
function spellingsOf(dialled: string, reading: Reading | undefined, home: Home | undefined): Spelling[] {
  if (!reading) return [[dialled, 1]];
  const digits = reading.e164.slice(1);
  const ownCode = home && digits.startsWith(home.callingCode) ? home.callingCode : "";
  const dialledExit = dialled.endsWith(digits) ? home?.anyInternationalPrefix.exec(dialled)?.[0] : undefined;
  const exits = ["+", home ? home.internationalPrefix : "00", dialledExit].filter((exit) => exit !== undefined);
  const international = exits.map((exit): Spelling => [exit + digits, exit.length + ownCode.length]);
  return home && ownCode ? [...international, ...domesticSpellings(reading, home)] : international;
}

/**
 * The override with the longest prefix. Length is judged by the digits left over, so that 09001 is longer than
 * +49900. `emergency` frees a call from every limit, so it must name the whole number.
 */
export function findOverride(
  overrides: readonly Override[],
  dialled: string,
  reading: Reading | undefined,
  home: Home | undefined,
): Override | undefined {
  if (overrides.length === 0) return undefined;
  let best: Override | undefined;
  let fewestLeft = Number.POSITIVE_INFINITY;
  const spellings = spellingsOf(dialled, reading, home);
  for (const override of overrides) {
    for (const [text, shortestPrefix] of spellings) {
      const left = text.length - override.prefix.length;
      if (left >= fewestLeft || override.prefix.length < shortestPrefix || !text.startsWith(override.prefix)) continue;
      if (override.class === "emergency" && left > 0) continue;
      best = override;
      fewestLeft = left;
    }
  }
  return best;
}
