/** dialplan, address, dispatcher, location, and the tables of htable. */
import { globPattern } from "../../base/glob.ts";
import { parseIp } from "../../sip/ip.ts";
import { ALL_METHODS } from "../../sip/methods.ts";
import { oneLine, toWire } from "../../sip/text.ts";
import { sameUri } from "../../sip/uri.ts";
import { refuseEmergencyName } from "../accounts/names.ts";
import { STOCK_SET } from "../dialplan/dialplan.ts";
import { compileRule, type Rule } from "../dialplan/rule.ts";
import { MAX_LENGTH, MAX_LIFETIME, MAX_PER_AOR } from "../registrar/binding.ts";
import { acceptBinding } from "../registrar/manual.ts";
import { type AddressRule, acceptAddressRule } from "../scripting/addresses.ts";
import type { Row } from "../scripting/rows.ts";
import { type Job, numberOf, skip, textOf } from "./job.ts";

const byId = (row: Row): string => `row ${textOf(row, "id")}`;
const contentOf = ({ id: _, ...rule }: Rule): string => JSON.stringify(rule, Object.keys(rule).sort());

export async function importDialplan(job: Job): Promise<void> {
  const { dialplan } = job.box;
  const known = new Set(dialplan.rules.list().map(contentOf));
  const rules: Rule[] = [];
  const firstId = dialplan.nextId();
  await job.each(byId, (row) => {
    const [operator, match] = [numberOf(row, "match_op"), textOf(row, "match_exp")];
    if (numberOf(row, "disabled") || textOf(row, "timerec")) skip("it is disabled, or holds only at certain times");
    if (/\$[a-z(]/i.test(match + textOf(row, "repl_exp")))
      skip("it has script variables, which a rule here cannot read");
    const ignoresCase = operator === 1 && numberOf(row, "match_flags") === 1;
    const rule: Rule = {
      id: firstId + rules.length,
      set: numberOf(row, "dpid"),
      priority: numberOf(row, "pr"),
      operator: operator === 0 ? "equal" : "regex",
      match: operator === 2 ? globPattern(match) : `${ignoresCase ? "(?i)" : ""}${match}`,
      length: numberOf(row, "match_len"),
      substitution: textOf(row, "subst_exp"),
      replacement: textOf(row, "repl_exp"),
      attributes: textOf(row, "attrs"),
    };
    compileRule(rule);
    if (known.has(contentOf(rule))) skip("the box has this rule already");
    known.add(contentOf(rule));
    rules.push(rule);
  });
  await dialplan.rules.putAll(() => rules, false);
  if (rules.some(({ set }) => set === STOCK_SET))
    job.notes.add(`The stock policy applies set ${STOCK_SET} of the dial plan to all that phones dial`);
}

export async function importAddresses(job: Job): Promise<void> {
  const { rules } = job.box.addresses;
  const fresh = new Map<string, AddressRule>();
  await job.each(
    (row) => textOf(row, "ip_addr", "ip"),
    (row) => {
      const [ip, mask, group, port] = [
        textOf(row, "ip_addr", "ip"),
        textOf(row, "mask"),
        numberOf(row, "grp"),
        numberOf(row, "port"),
      ];
      const address =
        ["", "0", parseIp(ip)?.v6 ? "128" : "32"].includes(mask) && !/^(0\.0\.0\.0|::)$/.test(ip)
          ? ip
          : `${ip}/${mask}`;
      if (!/^(any)?$/i.test(textOf(row, "proto")) || textOf(row, "pattern"))
        skip("it is bound to a transport or a pattern, which an address here is not");
      const name = `${group}-${address.replace(/[^\w.]/g, "_")}${port ? `-${port}` : ""}`;
      if (rules.find(name) || fresh.has(name)) skip("the box has it already");
      fresh.set(name, acceptAddressRule({ name, address, group, port, tag: textOf(row, "tag", "context_info") }));
    },
  );
  await rules.putAll(() => [...fresh.values()], false);
}

/** Kamailio tries the highest priority first, and a trunk's lowest is. */
export async function importDispatcher(job: Job): Promise<void> {
  const { trunks } = job.box;
  const highest = job.rows.reduce((most, row) => Math.max(most, numberOf(row, "priority")), 0);
  await job.each(
    (row) => textOf(row, "destination"),
    async (row) => {
      const uri = textOf(row, "destination");
      // OpenSIPS has a state, of which 1 is inactive. Kamailio's flags have 1 for inactive and 4 for disabled.
      if ("state" in row ? numberOf(row, "state") === 1 : numberOf(row, "flags") & 4) skip("it is disabled");
      if (trunks.list().some((trunk) => sameUri(trunk.uri, uri))) skip("it is a trunk already");
      let count = 1;
      while (trunks.find(`set${numberOf(row, "setid")}-${count}`)) count++;
      await trunks.add(`set${numberOf(row, "setid")}-${count}`, uri, {
        priority: Math.min(65535, 10 + highest - numberOf(row, "priority")),
      });
    },
  );
  if (job.taken > 0)
    job.notes.add(
      "Each dispatcher destination, of whatever set, becomes a trunk for outside calls. Remove those that are not gateways with `ringfence trunk rm`",
    );
}

/** In seconds since 1970. Kamailio writes SQLite's Julian days, or a local time; OpenSIPS writes seconds, and 0 for ever. */
function expiryOf(value: Row[string] | undefined): number {
  if (typeof value === "number" || /^[\d.]+$/.test(value ?? "")) {
    const number = Number(value);
    return number > 2_000_000 && number < 3_000_000 ? (number - 2_440_587.5) * 86_400 : number;
  }
  const seconds = Date.parse(`${value?.replace(" ", "T")}Z`) / 1000;
  return Math.abs(seconds) < 86_400 ? 0 : seconds;
}

/** `table` is the one that lookup() names. */
export const importLocation =
  (table: string) =>
  async (job: Job): Promise<void> => {
    const { location, accounts, settings } = job.box;
    const { clock } = location;
    await job.each(
      (row) => textOf(row, "username"),
      (row) => {
        const [user, expiry, q] = [textOf(row, "username"), expiryOf(row.expires), Number(row.q ?? -1)];
        const lifetime = expiry === 0 ? 0 : Math.min(MAX_LIFETIME, Math.ceil(expiry - clock.wall() / 1000));
        if (expiry !== 0 && !(lifetime > 0)) skip("it has expired");
        refuseEmergencyName("binding", user, settings);
        const binding = acceptBinding({
          ...{ table, aor: user, contact: textOf(row, "contact"), lifetime, q: q >= 0 && q <= 1 ? q : undefined },
          ...{ path: textOf(row, "path"), received: textOf(row, "received"), flags: numberOf(row, "cflags") | 0 },
          methods: numberOf(row, "methods") | 0 || ALL_METHODS,
        });
        const others = location.bindings(binding.aor, table);
        if (others.some(({ contact }) => sameUri(contact, binding.contact))) skip("the box has this contact already");
        if (others.length >= MAX_PER_AOR || !location.hasRoom(binding.aor, table, 1)) skip("there is no room for it");
        const userAgent = oneLine(toWire(textOf(row, "user_agent"))).slice(0, MAX_LENGTH.userAgent);
        location.change([], [{ ...binding, userAgent, user: accounts.find(user)?.name, updatedAt: clock.now() }]);
      },
    );
    await location.flush();
  };

export async function importHtable(job: Job): Promise<void> {
  const { rows } = job.box;
  if ((await rows.latest(job.name, 1)).length > 0) {
    job.leftOut.push(`${job.name}: the box has rows of this table already`);
    return;
  }
  await rows.replace(
    job.name,
    job.rows.map((row, index) => [`imported ${index}`, row]),
  );
  job.taken = job.rows.length;
  job.notes.add(
    `A script gets the rows of ${job.name} with dbtable=${job.name}; one that is running needs htable.reload`,
  );
}
