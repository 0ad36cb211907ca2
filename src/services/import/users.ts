/** subscriber, grp, dbaliases and domain. */
import { Failure, messageOf } from "../../base/failure.ts";
import { parseIp } from "../../sip/ip.ts";
import { type Account, acceptGroup, applyChanges, isCallClass, newAccount } from "../accounts/account.ts";
import type { NewUser } from "../accounts/accounts.ts";
import { acceptPassword, type Hashes } from "../accounts/passwords.ts";
import type { Row } from "../scripting/rows.ts";
import { type Job, skip, textOf } from "./job.ts";

const aorOf = (row: Row): string =>
  [textOf(row, "username", "user_id", "user"), textOf(row, "domain", "realm")].filter(Boolean).join("@");
const isHash = (text: string, digits: number): boolean => text.length === digits && /^[\da-f]+$/i.test(text);

function hashesOf(row: Row, name: string, domain: string): Hashes {
  const [plain, withDomain, sha256] = ["ha1", "ha1b", "ha1_sha256"].map((column) => textOf(row, column).toLowerCase());
  const own = {
    ...(plain && isHash(plain, 32) && { MD5: plain }),
    ...(sha256 && isHash(sha256, 64) && { "SHA-256": sha256 }),
  };
  if (Object.keys(own).length === 0) skip("it has neither a password nor a hash");
  if (!domain || /["\\\p{Cc}]/u.test(domain)) skip("it has only a hash, and no domain that could be its realm");
  return new Map([
    [name, own],
    ...(withDomain && isHash(withDomain, 32) ? [[`${name}@${domain}`, { MD5: withDomain }] as const] : []),
  ]);
}

/** A name or an address that does not fit is no reason to lose the user. */
function withDetails(job: Job, account: Account, row: Row): Account {
  const displayName = [textOf(row, "first_name"), textOf(row, "last_name")].filter(Boolean).join(" ");
  try {
    return applyChanges(account, { displayName, email: textOf(row, "email_address") });
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    job.leftOut.push(`${job.name} ${account.name}, its name and e-mail address only: ${error.message}`);
    return account;
  }
}

/** Says whether it was new. */
async function serve(job: Job, domain: string): Promise<boolean> {
  const { settings } = job.box;
  const known = [settings.get("domain"), ...settings.get("domains")];
  if (known.includes(domain.toLowerCase())) return false;
  if (settings.get("domain") === "") await settings.set("domain", domain);
  else await settings.set("domains", [...settings.get("domains"), domain].join(","));
  job.notes.add(`The import makes the box serve the domain ${domain}`);
  return true;
}

export const importDomains = (job: Job): Promise<void> =>
  job.each(
    (row) => textOf(row, "domain"),
    async (row) => (await serve(job, textOf(row, "domain"))) || skip("the box serves it already"),
  );

/** A hash is bound to its realm, which in Kamailio is the user's domain. */
export async function importSubscribers(job: Job): Promise<void> {
  const { accounts, settings } = job.box;
  const domains = [...Map.groupBy(job.rows, (row) => textOf(row, "domain", "realm"))].filter(
    ([domain]) => domain !== "",
  );
  const [commonest] = domains.sort(([, a], [, b]) => b.length - a.length)[0] ?? [];
  if (commonest && accounts.size === 0 && settings.get("realm") !== commonest) {
    await settings.set("realm", commonest).then(
      () => job.notes.add(`The import makes the realm ${commonest}, as phones know it`),
      () => {},
    );
  }
  for (const [domain] of domains.filter(([each]) => !parseIp(each))) {
    await serve(job, domain).catch((error) => job.leftOut.push(`the domain ${domain}: ${messageOf(error)}`));
  }
  const users = new Map<string, NewUser>();
  await job.each(aorOf, (row) => {
    const [name, domain] = [accounts.acceptNew(textOf(row, "username", "user_id")), textOf(row, "domain", "realm")];
    if (users.has(name.toLowerCase())) skip("another row has that name, and here a name is the same in every domain");
    const password = textOf(row, "password");
    const account = withDetails(job, newAccount(name), row);
    const md5 = Bun.CryptoHasher.hash("md5", `${name}:${domain}:${password}`, "hex");
    // Where the two disagree, the password is a leftover: a server that stores hashes goes by those.
    if (password !== "" && (!isHash(textOf(row, "ha1"), 32) || textOf(row, "ha1").toLowerCase() === md5 || !domain)) {
      acceptPassword(password);
      users.set(name.toLowerCase(), { account, password });
      return;
    }
    if (password !== "") job.notes.add("Where a user's password did not match its hash, the hash was taken");
    const hashes = hashesOf(row, name, domain);
    const algorithms = hashes.get(name)?.MD5 ? account.algorithms : (["SHA-256"] as const);
    users.set(name.toLowerCase(), {
      account: { ...account, algorithms, realm: domain === settings.get("realm") ? "" : domain },
      password: "",
      hashes,
    });
  });
  await accounts.putAll([...users.values()]);
  if (users.size > 0)
    job.notes.add("A user calls out through a trunk only with a calling class: grant those with `ringfence acl grant`");
}

export async function importGroups(job: Job): Promise<void> {
  const { accounts } = job.box;
  const changed = new Map<string, Account>();
  await job.each(
    (row) => `${aorOf(row)} in ${textOf(row, "grp")}`,
    (row) => {
      const { name } = accounts.get(textOf(row, "username", "user"));
      const [account, group] = [changed.get(name) ?? accounts.get(name), acceptGroup(textOf(row, "grp"), true)];
      if (account.groups.has(group)) skip("the user is in it already");
      if (isCallClass(group))
        job.notes.add(`The group ${group} is also a calling class here, so its members may dial such numbers`);
      changed.set(name, { ...account, groups: new Set([...account.groups, group]) });
    },
  );
  await accounts.putAll(Array.from(changed.values(), (account) => ({ account, password: "" })));
}

export function importAliases(job: Job): Promise<void> {
  const { aliases, accounts, settings } = job.box;
  return job.each(
    (row) => textOf(row, "alias_username"),
    (row) => {
      const [user, domain] = [textOf(row, "username"), textOf(row, "domain")];
      const isOurs =
        !domain ||
        parseIp(domain) !== undefined ||
        [settings.get("domain"), ...settings.get("domains")].includes(domain.toLowerCase());
      return aliases.add(
        textOf(row, "alias_username"),
        (isOurs && accounts.find(user)) || !domain ? user : `sip:${user}@${domain}`,
      );
    },
  );
}
