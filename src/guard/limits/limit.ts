import type { Collection } from "../../store/collection.ts";
import type { NumberClass } from "../numbers/classes.ts";

export const SCOPES = ["user", "class", "trunk"] as const;

/** Whose outside calls are counted together. In a rule, an empty name stands for each user, class or trunk. */
export interface Subject {
  readonly scope: (typeof SCOPES)[number];
  readonly name: string;
  /** Narrows a user's calls to those of one class. */
  readonly class?: NumberClass | undefined;
}

/** Null lifts what a more general rule says, and an absent field leaves it. */
export interface Limit {
  readonly calls?: number | null;
  readonly callsPerHour?: number | null;
  readonly minutesPerDay?: number | null;
  readonly spendPerDay?: number | null;
  /** In minutes. */
  readonly longestCall?: number | null;
  /** As `parseWeek` reads them. */
  readonly hours?: string | null;
}

export interface LimitRule extends Subject {
  readonly limit: Limit;
}

/** docs/limits.md derives from these the most that a stolen password can dial. */
export const DEFAULT_RULES: readonly LimitRule[] = [
  { scope: "user", name: "", limit: { calls: 6, callsPerHour: 120, minutesPerDay: 720, longestCall: 240 } },
  { scope: "user", name: "", class: "international", limit: { calls: 3, minutesPerDay: 240 } },
  { scope: "user", name: "", class: "premium", limit: { calls: 2, callsPerHour: 20, minutesPerDay: 60 } },
  { scope: "user", name: "", class: "unknown", limit: { calls: 2, minutesPerDay: 60 } },
];

export function subjectKey(subject: Subject): string {
  return `${subject.scope} ${subject.name.toLowerCase()} ${subject.class ?? ""}`;
}

const DEFAULTS = new Map(DEFAULT_RULES.map((rule) => [subjectKey(rule), rule.limit]));

/** Field by field: the subject's own rule, else that for each of its kind, else the default. */
export function limitFor(rules: Collection<LimitRule>, subject: Subject): Limit {
  const general = subjectKey({ ...subject, name: "" });
  return { ...DEFAULTS.get(general), ...rules.find(general)?.limit, ...rules.find(subjectKey(subject))?.limit };
}

/** Such as "201", "201's premium calls" or "the trunk gateway". */
export function describeSubject({ scope, name, class: only }: Subject): string {
  if (scope === "trunk") return name ? `the trunk ${name}` : "each trunk";
  if (scope === "class") return name ? `the office's ${name} calls` : "each class";
  return only ? `${name || "each user"}'s ${only} calls` : name || "each user";
}
