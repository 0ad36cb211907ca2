/** Who may manage the box over HTTP: administrators by password, and programs by token. */
import { Failure } from "../../base/failure.ts";
import { type Collection, openCollection } from "../../store/collection.ts";
import type { Database } from "../../store/database.ts";
import { createQueue } from "../../store/queue.ts";
import { accept, matching, randomHex } from "../settings/values.ts";

/** Each role may do all that the ones before it may. */
export const ROLES = ["viewer", "operator", "admin"] as const;
export type Role = (typeof ROLES)[number];

/** A user who has logged in has no role, and may call only what is marked as a user's own, for that user. */
export type Authority = Role | { readonly user: string };

export interface Holder {
  readonly name: string;
  readonly role: Role;
  /** argon2id of a password, or SHA-256 of a token, which is too long to guess. */
  readonly hash: string;
}

export interface Access {
  readonly admins: Collection<Holder>;
  readonly tokens: Collection<Holder>;
}

const LEAST_LENGTH = 8;
const NAME = matching(/^\w[\w.@-]{0,63}$/, "use up to 64 of the letters a to z, digits and . _ - @");
/** OWASP's least for argon2id: 19 MB. One runs at a time, so that a 256 MB box can afford it. */
const ARGON = { algorithm: "argon2id", memoryCost: 19_456, timeCost: 2 } as const;
const inTurn = createQueue();

export const acceptHolderName = (name: string): string => accept(NAME, "name", name);

export function acceptAdminPassword(password: string): string {
  if (password.length < LEAST_LENGTH || password.length > 256)
    throw new Failure(`The password needs ${LEAST_LENGTH} to 256 characters`);
  return password;
}

export function hashAdminPassword(password: string): Promise<string> {
  acceptAdminPassword(password);
  return inTurn(() => Bun.password.hash(password.normalize(), ARGON));
}

/** The first of `named` whose password this is. With none, `standIn` makes it take as long as a wrong password does. */
export function verifyPassword<Named extends Pick<Holder, "hash">>(
  named: readonly Named[],
  password: string,
  standIn?: Pick<Holder, "hash">,
): Promise<Named | undefined> {
  const fits = ({ hash }: Pick<Holder, "hash">): Promise<boolean> => Bun.password.verify(password.normalize(), hash);
  return inTurn(async () => {
    if (password === "") return undefined;
    if (named.length === 0 && standIn) await fits(standIn);
    for (const each of named) if (await fits(each)) return each;
    return undefined;
  });
}

export const hashToken = (token: string): string => Bun.CryptoHasher.hash("sha256", token, "hex");
export const newToken = (): string => `rf_${randomHex(24)}`;

export function findToken({ tokens }: Access, token: string): Holder | undefined {
  const hash = hashToken(token);
  return tokens.list().find((each) => each.hash === hash);
}

export async function openAccess(database: Database): Promise<Access> {
  const open = (table: string, noun: string) =>
    openCollection<Holder>(database, { table, noun, max: 1000, keyOf: ({ name }) => name });
  return { admins: await open("admins", "administrator"), tokens: await open("tokens", "token") };
}
