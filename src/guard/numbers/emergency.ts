/** Each country's emergency numbers besides 112, which counts everywhere. */
const NUMBERS: Readonly<Record<string, string>> = {
  AT: "122 128 133 140 141 144",
  AU: "000 106",
  BE: "100 101",
  BG: "150 160 166",
  CA: "911",
  CH: "117 118 144 145 1414 1415",
  CY: "199",
  CZ: "150 155 156 158",
  DE: "110",
  DK: "",
  EE: "110",
  ES: "061 062 080 085 091 092",
  FI: "",
  FR: "15 17 18 114 115 119 191 196 197",
  GB: "999 18000",
  GR: "100 108 166 199",
  HR: "192 193 194 195",
  HU: "104 105 107",
  IE: "999",
  IN: "100 101 102 108",
  IS: "",
  IT: "113 115 118 1530",
  LI: "117 118 144",
  LT: "",
  LU: "113",
  LV: "110 113",
  MT: "",
  NL: "",
  NO: "110 113 120",
  NZ: "111",
  PL: "997 998 999",
  PT: "",
  RO: "",
  SE: "90000",
  SI: "113",
  SK: "150 155 158 159",
  US: "911",
};

const listed = new Map(
  Object.entries(NUMBERS).map(([country, numbers]) => [country, numbers.split(" ").filter(Boolean)]),
);

/** `dialled` is the normalised number; `country` is an ISO code, or empty when none is set. */
export function isEmergency(dialled: string, country: string): boolean {
  if (dialled === "112") return true;
  return (country === "" ? ["911", "999", "000"] : (listed.get(country.toUpperCase()) ?? ["911"])).includes(dialled);
}
