/** What a user can be granted. A class is a group in SER's sense. */
export const CALL_CLASSES = [
  "emergency",
  "local",
  "national",
  "mobile",
  "international",
  "premium",
  "unknown",
  "sms",
] as const;

export type CallClass = (typeof CALL_CLASSES)[number];

/** What a number can be: `sms` is a right, not a destination. */
export type NumberClass = Exclude<CallClass, "sms">;

export const NUMBER_CLASSES = CALL_CLASSES.filter((name) => name !== "sms");

export function mayDial(groups: ReadonlySet<string>, numberClass: NumberClass): boolean {
  return numberClass === "emergency" || groups.has(numberClass) || (numberClass === "local" && groups.has("national"));
}
