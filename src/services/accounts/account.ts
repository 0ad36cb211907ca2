import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import { CALL_CLASSES } from "../../guard/numbers/classes.ts";
import { accept, EMAIL, matching, plainNumber, quote } from "../settings/values.ts";
import { DIGEST_ALGORITHMS, type DigestAlgorithm } from "./passwords.ts";

/** A snapshot: a change replaces it. Text that is not set is empty. */
export interface Account {
  /** As it was created. Look-ups ignore case. */
  readonly name: string;
  readonly displayName: string;
  readonly email: string;
  readonly callerId: string;
  /** Stops outside calls, other than emergency ones. */
  readonly locked: boolean;
  /** Calling classes and custom groups, in lower case. */
  readonly groups: ReadonlySet<string>;
  /** What to challenge with, in order of preference. */
  readonly algorithms: readonly DigestAlgorithm[];
  /** That of an imported hash, where it is not the box's. A new password clears it. */
  readonly realm: string;
}

/** What is undefined stays as it is. Empty text clears. */
export interface AccountChanges {
  readonly displayName?: string;
  readonly email?: string;
  readonly callerId?: string;
  readonly locked?: boolean;
  readonly algorithms?: readonly string[];
}

export const DISPLAY_NAME = matching(
  /^[^\p{Cc}\p{Cs}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]{0,100}$/u,
  "use one line of up to 100 characters",
);
const CALLER_ID = v.pipe(
  v.string(),
  v.transform((text) => plainNumber(text) ?? text),
  matching(/^(\+?\d{1,20})?$/, "give up to 20 digits, with or without a leading +"),
);
const ALGORITHM = v.pipe(
  v.string(),
  v.trim(),
  v.toUpperCase(),
  v.picklist(DIGEST_ALGORITHMS, `choose from ${DIGEST_ALGORITHMS.join(", ")}`),
);
const GROUP = matching(/^\w[\w.-]{0,63}$/, "use up to 64 of the letters a to z, digits and . _ -");

export function newAccount(name: string): Account {
  return {
    name,
    displayName: "",
    email: "",
    callerId: "",
    locked: false,
    groups: new Set(),
    algorithms: ["MD5"],
    realm: "",
  };
}

export function applyChanges(account: Account, changes: AccountChanges): Account {
  const algorithms = (changes.algorithms ?? account.algorithms).map((each) => accept(ALGORITHM, "digest", each));
  if (algorithms.length === 0) throw new Failure("A user needs at least one digest algorithm");
  return {
    ...account,
    displayName: accept(DISPLAY_NAME, "display name", changes.displayName ?? account.displayName),
    email: accept(EMAIL, "e-mail address", changes.email ?? account.email),
    callerId: accept(CALLER_ID, "caller id", changes.callerId ?? account.callerId),
    locked: changes.locked ?? account.locked,
    algorithms: [...new Set(algorithms)],
  };
}

export function isCallClass(group: string): boolean {
  return CALL_CLASSES.some((known) => known === group);
}

/** Only with `custom` may it be other than a calling class, so that a misspelt class is noticed. */
export function acceptGroup(text: string, custom: boolean): string {
  const group = text.trim().toLowerCase();
  if (custom || isCallClass(group)) return accept(GROUP, "group name", group);
  throw new Failure(
    `There is no class ${quote(text)}. The classes are ${CALL_CLASSES.join(", ")}; for a script's own group, add --custom`,
  );
}
