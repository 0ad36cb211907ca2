/** The regions that libphonenumber has a plan for, listed here so that checking a setting does not load it. */
const CODES = `
  AC AD AE AF AG AI AL AM AO AR AS AT AU AW AX AZ BA BB BD BE BF BG BH BI BJ BL BM BN BO BQ BR BS BT BW BY BZ
  CA CC CD CF CG CH CI CK CL CM CN CO CR CU CV CW CX CY CZ DE DJ DK DM DO DZ EC EE EG EH ER ES ET FI FJ FK FM
  FO FR GA GB GD GE GF GG GH GI GL GM GN GP GQ GR GT GU GW GY HK HN HR HT HU ID IE IL IM IN IO IQ IR IS IT JE
  JM JO JP KE KG KH KI KM KN KP KR KW KY KZ LA LB LC LI LK LR LS LT LU LV LY MA MC MD ME MF MG MH MK ML MM MN
  MO MP MQ MR MS MT MU MV MW MX MY MZ NA NC NE NF NG NI NL NO NP NR NU NZ OM PA PE PF PG PH PK PL PM PR PS PT
  PW PY QA RE RO RS RU RW SA SB SC SD SE SG SH SI SJ SK SL SM SN SO SR SS ST SV SX SY SZ TA TC TD TG TH TJ TK
  TL TM TN TO TR TT TV TW TZ UA UG US UY UZ VA VC VE VG VI VN VU WF WS XK YE YT ZA ZM ZW
`;

/** Whether `code`, in either case, is the ISO 3166-1 code of a country with a numbering plan. */
export function isCountry(code: string): boolean {
  return /^[a-z]{2}$/i.test(code) && CODES.includes(code.toUpperCase());
}

export const countryCodes = (): string[] => CODES.trim().split(/\s+/);

let names: Intl.DisplayNames | undefined;
/** At most one entry for each country. */
const known = new Map<string, string>();

/** The English name as it stands in a sentence: "Germany", "the Netherlands". */
export function countryName(code: string): string {
  return known.getOrInsertComputed(code, () => {
    names ??= new Intl.DisplayNames("en", { type: "region" });
    const name = names.of(code) ?? code;
    return /^(United|Netherlands|Philippines|Bahamas|Isle)|(Islands|Republic)$/.test(name) ? `the ${name}` : name;
  });
}
