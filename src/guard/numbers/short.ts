/** What a short number reaches. */
const KINDS = {
  free: { class: "local", what: "a free helpline or public service" },
  ordinary: { class: "local", what: "a public service at the price of an ordinary call" },
  directory: { class: "premium", what: "a directory-enquiry service" },
  charged: { class: "premium", what: "a charged short number" },
} as const;

type Kind = keyof typeof KINDS;
type Table = Readonly<Partial<Record<Kind, string>>>;
export type ShortNumber = (typeof KINDS)[Kind];

const EUROPE = "AT BE BG CH CY CZ DE DK EE ES FI FR GB GR HR HU IE IS IT LI LT LU LV MT NL NO PL PT RO SE SI SK";

/** 116 is harmonised across Europe. 118 is for directory enquiries, with up to three more digits by country. */
const EUROPEAN: Table = { free: "116xxx", directory: "118 118x 118xx 118xxx" };

const NORTH_AMERICAN: Table = { free: "211 611 711 811 933 988", ordinary: "311 511", directory: "411" };

/** `x` stands for any digit. */
const NATIONAL: Readonly<Record<string, Table>> = {
  AT: { free: "120 123 130 142 147", ordinary: "1450 1455" },
  AU: { ordinary: "131114 131444 132500", directory: "1223 1225 1234 12455 12456" },
  BE: { free: "102 103 106 107 108 110 1712 1813", ordinary: "1722 1733", directory: "1[234]0[47] 1212 1313 1414" },
  CA: NORTH_AMERICAN,
  CH: { free: "142 147", ordinary: "140 143", directory: "18xx", charged: "16[1-4]" },
  CZ: { ordinary: "1221", charged: "14xxx" },
  DE: { ordinary: "115" },
  DK: { ordinary: "114 1813" },
  EE: { ordinary: "1220 1247" },
  ES: { free: "016 017 024", ordinary: "010 012 060" },
  FR: { free: "3[01]xx", charged: "10xx 3[2-9]xx" },
  GB: { free: "101 105 111 119 195 1800[12]101 1800[12]111", ordinary: "159", charged: "123" },
  GR: { free: "109 197 1056" },
  HR: { ordinary: "1987" },
  HU: { ordinary: "1818", directory: "19[89]" },
  IN: { free: "104 181 1033 1077 1091 1098 1930 14416 14567", ordinary: "139", directory: "197" },
  IS: { free: "1717", ordinary: "1700", directory: "18xx" },
  IT: { free: "114 117 1500 1515 1522", directory: "12xx" },
  LU: { ordinary: "12333" },
  MT: { free: "179", ordinary: "153" },
  NL: { ordinary: "113 144", directory: "18xx" },
  NO: { ordinary: "02800", directory: "18xx" },
  NZ: { free: "105 1737", directory: "018 0172" },
  PL: { free: "98[4-7] 99[1-4]", charged: "19xxx" },
  PT: { free: "117 144", directory: "18xx" },
  RO: { free: "113 119" },
  SE: { ordinary: "1177 11313 11414" },
  US: NORTH_AMERICAN,
};

type Row = readonly [pattern: RegExp, number: ShortNumber];

const compiled = new Map<string, readonly Row[]>();

function compile(table: Table | undefined): Row[] {
  return Object.entries(KINDS).flatMap(([kind, number]) => {
    const patterns = table?.[kind as Kind]?.split(" ") ?? [];
    return patterns.map((pattern) => [new RegExp(`^${pattern.replaceAll("x", "\\d")}`), number] as const);
  });
}

function rowsOf(country: string): readonly Row[] {
  let rows = compiled.get(country);
  if (!rows) {
    rows = [...compile(NATIONAL[country]), ...compile(EUROPE.includes(country) ? EUROPEAN : undefined)];
    compiled.set(country, rows);
  }
  return rows;
}

export function shortNumber(dialled: string, country: string): ShortNumber | undefined {
  return rowsOf(country).find(([pattern]) => pattern.exec(dialled)?.[0] === dialled)?.[1];
}

/** An exchange connects as soon as it has a whole number, whatever digits follow. */
export function startsWithPremiumShort(dialled: string, country: string): boolean {
  return rowsOf(country).some(([pattern, number]) => number.class === "premium" && pattern.test(dialled));
}
