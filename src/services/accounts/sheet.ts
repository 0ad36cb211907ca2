import { Failure } from "../../base/failure.ts";
import { type Cells, type Columns, readSheet, type Sheet } from "../sheets/sheet.ts";
import { type Account, acceptGroup, applyChanges, isCallClass, newAccount } from "./account.ts";
import type { Accounts } from "./accounts.ts";
import { acceptPassword } from "./passwords.ts";

export interface ImportedUser {
  readonly account: Account;
  /** Empty keeps that of a user who exists. */
  readonly password: string;
}

const HEADINGS = {
  user: /^(extension|ext|user|user ?name|account|login)( (number|no))?$/,
  password: /^(sip )?(password|secret)$/,
  name: /^((display|full) ?)?name$/,
  email: /^e ?mail( address)?$/,
  callerId: /^(outbound )?(caller ?id|cid)$/,
  classes: /^(class(es)?|rights|may call)$/,
  groups: /^(custom|script) groups$/,
  locked: /^locked$/,
  digest: /^digest$/,
};

const COLUMNS: Columns<keyof typeof HEADINGS> = {
  headings: HEADINGS,
  required: ["user"],
  // Without headings, nothing tells a name from a password.
  unheaded: () => undefined,
  advice: '"extension" and, as you need them, "name", "password", "email", "caller id" and "classes"',
};

const wordsOf = (text = ""): string[] => text.match(/[^\s,;|/]+/g) ?? [];

function acceptYes(text: string | undefined): boolean | undefined {
  if (text === undefined || /^(yes|true|1|x|no|false|0|)$/i.test(text))
    return text === undefined ? text : /^[yt1x]/i.test(text);
  throw new Failure('"locked" is yes or no');
}

/** A column that the file lacks leaves what a user has. */
export function readUsers(accounts: Accounts, text: string): Promise<Sheet<ImportedUser>> {
  const seen = new Set<string>();
  return readSheet(text, COLUMNS, (cells: Cells<keyof typeof HEADINGS>) => {
    const { user = "", password = "", name, email, callerId, digest } = cells;
    if (seen.has(user.toLowerCase())) throw new Failure(`${user} is in the file twice`);
    const before = accounts.find(user) ?? newAccount(accounts.acceptNew(user));
    seen.add(user.toLowerCase());
    if (password) acceptPassword(password);
    const held = [...before.groups];
    const classes =
      cells.classes === undefined
        ? held.filter(isCallClass)
        : wordsOf(cells.classes).map((word) => acceptGroup(word, false));
    const groups =
      cells.groups === undefined
        ? held.filter((group) => !isCallClass(group))
        : wordsOf(cells.groups).map((word) => acceptGroup(word, true));
    const changes = {
      displayName: name,
      email,
      callerId,
      locked: acceptYes(cells.locked),
      algorithms: digest ? wordsOf(digest) : undefined,
    };
    return { account: { ...applyChanges(before, changes), groups: new Set([...classes, ...groups]) }, password };
  });
}
