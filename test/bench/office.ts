/** One office for both servers: Kamailio's database, and a data directory that has imported it. */
import { Database } from "bun:sqlite";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { makeKamailioDatabase } from "../support/kamailio-database.ts";
import { execute } from "../transport/namespace.ts";
import { newFolder } from "./programs.ts";
import { CALLEE_PORT, RINGFENCE } from "./servers.ts";

export const PASSWORD = "bench-secret";

const rows = (count, row) => Array.from({ length: count }, (_, index) => row(index + 1)).join("\n");
const ha1 = (user) => Bun.CryptoHasher.hash("md5", `${user}:127.0.0.1:${PASSWORD}`, "hex");

const sqlOf = ({ users, callers, bindings, rules }) => `
  ${rows(users, (n) => `INSERT INTO subscriber (username, domain, ha1) VALUES ('u${n}', '127.0.0.1', '${ha1(`u${n}`)}');`)}
  ${rows(callers, (n) => `INSERT INTO grp (username, grp) VALUES ('u${n}', 'national');`)}
  ${rows(bindings, (n) => `INSERT INTO location (ruid, username, contact, expires) VALUES ('${n}', 'u${n}', 'sip:u${n}@198.18.${n >> 8}.${n & 255}', '2037-01-01 00:00:00');`)}
  ${rows(rules, (n) => `INSERT INTO dialplan (dpid, pr, match_op, match_exp, match_len, subst_exp, repl_exp, attrs) VALUES (1, ${n}, 1, '^8${1000 + n}(\\d*)$', 0, '', '030\\1', '');`)}`;

/** Every limit is still checked. They are only too high to be reached. */
const SET_UP = [
  "set country DE",
  `trunk add gateway 127.0.0.1:${CALLEE_PORT} --check 0`,
  "limit set user --calls 100000 --calls-per-hour 1000000 --minutes-per-day 1000000",
];

/** `list` is SIPp's file of the users, each with its credentials and a number to dial. */
export function makeOffice(server, { users, callers = users, bindings = 0, rules = 0, bans = 0 }) {
  const folder = newFolder();
  const [database, data, list] = ["kamailio.db", "data", "users.csv"].map((name) => join(folder, name));
  makeKamailioDatabase(database, sqlOf({ users, callers, bindings, rules }));
  writeFileSync(
    list,
    `SEQUENTIAL\n${rows(users, (n) => `u${n};[authentication username=u${n} password=${PASSWORD}];030${2_000_000 + n}`)}\n`,
  );
  if (server === "kamailio") {
    using opened = new Database(database);
    opened.run("PRAGMA journal_mode = WAL");
  } else {
    for (const line of [`import kamailio ${database}`, ...SET_UP])
      execute(RINGFENCE, ...line.split(" "), "--data", data);
  }
  return { database, data, list, bans: Array.from({ length: bans }, (_, n) => `198.19.${n >> 8}.${n & 255}`) };
}
