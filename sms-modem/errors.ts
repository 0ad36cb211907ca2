/** What a modem's refusals and the network's reports mean (3GPP TS 27.005 §3.2.5, 27.007 §9.2, 24.011 Annex E). */

const MEANINGS: Readonly<Record<string, string>> = {
  "CMS 1": "the number does not exist",
  "CMS 8": "the operator has barred it",
  "CMS 10": "the SIM is barred",
  "CMS 21": "the network rejected it, as it does when the credit is used up",
  "CMS 28": "the network does not know the SIM",
  "CMS 38": "the network is out of order",
  "CMS 42": "the network is congested",
  "CMS 50": "the SIM's contract has no text messages",
  "CMS 304": "the modem rejected its form",
  "CMS 310": "there is no SIM",
  "CMS 330": "the SIM names no service centre",
  "CMS 331": "there is no network",
  "CMS 332": "the network did not answer",
  "CME 10": "there is no SIM",
  "CME 13": "the SIM has failed",
};
const ABOUT_THE_MESSAGE = ["CMS 1", "CMS 8", "CMS 304"];
const BUSY = ["CMS 515", "CME 515", "CMS 314", "CME 14"];

/** A final result other than OK. */
export class AtError extends Error {
  readonly isBusy: boolean;
  /** Whether no later try and no other modem would do better. */
  readonly isFinal: boolean;

  constructor(line: string) {
    const code = line.replace(/^\+(CM[ES]) ERROR: ?(\d+)$/, "$1 $2");
    super(MEANINGS[code] ?? `the modem answered ${line.slice(0, 80)}`);
    this.isBusy = BUSY.includes(code);
    this.isFinal = ABOUT_THE_MESSAGE.includes(code);
  }
}

/** By TP-Status (TS 23.040 §9.2.3.15): empty when it has arrived, and undefined while the network is still trying. */
export function deliveryProblem(status: number): string | undefined {
  if (status < 0x40) return status < 0x20 ? "" : undefined;
  if (status === 0x46) return "the phone could not be reached for a day";
  return status === 0x43 ? "the number cannot be reached" : `the network gave up, with status ${status}`;
}
