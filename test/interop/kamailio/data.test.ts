import { test } from "uvu";
import { connect } from "../../support/agent.ts";
import { alike, answers, BOB, CAROL, loads, OK, params, script, show, truths, values } from "./twins.ts";

const db = (modules) => `${loads(modules)}modparam("${modules.replaceAll(" ", "|")}", "db_url", DBURL)\n`;
const md5 = (text) => Bun.CryptoHasher.hash("md5", text, "hex");
const USERS = ["ann", "bob"]
  .map(
    (name) =>
      `INSERT INTO subscriber (username, domain, ha1) VALUES ('${name}', '127.0.0.1', '${md5(`${name}:127.0.0.1:secret-${name}`)}');`,
  )
  .join("");

test(
  "auth and auth_db, with imported hashes",
  alike(
    script(
      `if (!auth_check("$fd", "subscriber", "1")) { ${show("$rc")} auth_challenge("$fd", "1"); exit; }
      if (is_method("REGISTER")) { ${show("$au", "$ar", "$adu")} ${truths('has_credentials("$fd")')} ${OK} }
      consume_credentials(); forward();`,
      { head: loads("auth") + db("auth_db") },
    ),
    async ({ ann, bob, carol }) => {
      await ann.register();
      await ann.authorised("MESSAGE", `sip:bob@${BOB}`);
      await bob.expect("MESSAGE");
      bob.password = "wrong";
      await bob.register();
      carol.password = ann.password;
      await carol.final(await carol.authorised("MESSAGE", "bob", { username: "ann" }));
    },
    // Ringfence gives each challenge of a call the same tag.
    { sql: USERS, mask: (text) => text.replace(/^(to: .*);tag=.*/m, "$1") },
  ),
);

test(
  "group, alias_db, domain and uri_db",
  answers(
    `${truths('is_user_in("From", "sales")', 'is_user_in("To", "sales")', 'is_user_in("From", "other")', 'is_domain_local("office.test")', 'is_domain_local("other.test")', "is_uri_host_local()", "is_from_local()", "does_uri_exist()", 'alias_db_lookup("dbaliases")')} ${show("$ru")}
    $rU = "nobody"; ${truths('alias_db_lookup("dbaliases")')}`,
    {
      uri: "sip:desk@office.test",
      head: loads("auth") + db("auth_db group alias_db domain uri_db"),
      sql: `${USERS} INSERT INTO grp (username, grp) VALUES ('ann', 'sales'); INSERT INTO domain (domain) VALUES ('office.test'), ('127.0.0.1');
        INSERT INTO dbaliases (alias_username, username, domain) VALUES ('desk', 'bob', 'far.test');`,
    },
  ),
);

test(
  "permissions",
  answers(
    `${truths("allow_source_address()", 'allow_source_address("2")', 'allow_address("3", "192.0.2.9", "5060")', 'allow_address("3", "192.0.2.9", "5061")')} ${show("$avp(tag)")}
    ${values("allow_source_address_group()", 'allow_address_group("192.0.2.9", "5060")', 'allow_address_group("198.51.100.1", "5060")')}`,
    {
      head: db("permissions") + params("permissions", { peer_tag_avp: "$avp(tag)" }),
      sql: "INSERT INTO address (grp, ip_addr, mask, port, tag) VALUES (2, '127.0.0.16', 29, 0, 'near'), (3, '192.0.2.9', 32, 5060, 'far');",
    },
  ),
);

test(
  "dialplan",
  alike(
    script(
      `${values('dp_translate("7", "$rU/$var(out)")')} ${show("$var(out)", "$avp(attrs)")} ${truths('dp_match("7", "$rU")')} ${OK}`,
      {
        head: db("dialplan") + params("dialplan", { attrs_pvar: "$avp(attrs)" }),
      },
    ),
    async ({ ann, rpc, note }) => {
      for (const user of ["0301234", "0049301", "110", "12345", "99x", "none"])
        await ann.final(ann.request("MESSAGE", user));
      note(await rpc("dialplan.translate", 7, "0301234"));
      note(await rpc("dialplan.translate", 7, "none"));
      note((await rpc("dialplan.dump", 8)).ENTRIES);
    },
    {
      sql: `INSERT INTO dialplan (dpid, pr, match_op, match_exp, match_len, subst_exp, repl_exp, attrs) VALUES
        (7, 2, 1, '^0', 0, '^0(\\d+)$', '+49\\1', 'national'), (7, 1, 1, '^00', 0, '^00(.*)', '+\\1', 'abroad'),
        (7, 3, 0, '110', 0, '', '112', 'police'), (7, 4, 1, '^1', 5, '', '', 'five'), (7, 5, 2, '99*', 0, '', 'glob', 'g'),
        (8, 1, 1, '^1', 0, '^1(.*)', '\\1', 'x');`,
    },
  ),
);

const TABLES =
  db("htable") +
  params("htable", {
    htable: ["a=>size=4;", "zero=>size=4;initval=0;", "short=>size=4;autoexpire=1;", "kept=>size=4;dbtable=htable;"],
    timer_interval: 1,
  });

for (const [what, statements] of Object.entries({
  "reading and counting": show(
    "$sht(a=>x1)",
    "$sht(a=>bob)",
    "$sht(a=>none)",
    "$sht(zero=>none)",
    "$shtinc(a=>x1)",
    "$shtinc(zero=>n)",
    "$shtdec(zero=>m)",
    "$shtinc(a=>none)",
    "$sht(a=>init)",
  ),
  "counting by pattern": show(
    "$shtcn(a=>^x)",
    "$shtcn(a=>~%x)",
    "$shtcn(a=>%~2)",
    "$shtcn(a=>==bob)",
    "$shtcv(a=>^tw)",
    "$shtcv(a=>eq1)",
  ),
  "loading, with arrays": show(
    "$sht(kept=>name)",
    "$sht(kept=>count)",
    "$sht(kept=>list[0])",
    "$sht(kept=>list[1])",
    "$sht(kept=>list::size)",
  ),
  matching: truths(
    'sht_match_name("a", "sw", "x")',
    'sht_match_name("a", "eq", "x")',
    'sht_match_str_value("a", "re", "^t")',
  ),
  iterating: `sht_iterator_start("i", "a"); $var(n) = 0;
    while (sht_iterator_next("i")) { if ($shtitkey(i) == "x2") $var(seen) = $shtitval(i); $var(n) = $var(n) + 1; }
    sht_iterator_end("i"); ${show("$var(n)", "$var(seen)")}`,
  removing: `sht_rm_name_re("a=>2"); sht_rm_name("a", "sw", "bo"); $sht(a=>x1) = $null; ${show("$shtcn(a=>.*)")} sht_reset("a"); ${show("$shtcn(a=>.*)")}`,
  expiry: `$sht(short=>e) = 1; $shtex(short=>e) = 60; ${truths("$shtex(short=>e) > 58")} $shtex(short=>e) = 5; ${truths("$shtex(short=>e) > 5")}`,
}))
  test(
    `htable: ${what}`,
    answers(`$sht(a=>x1) = 1; $sht(a=>x2) = "two"; $sht(a=>$rU) = "two"; ${statements}`, {
      head: TABLES,
      rest: 'event_route[htable:mod-init] { $sht(a=>init) = "done"; }',
      sql: "INSERT INTO htable (key_name, key_type, value_type, key_value) VALUES ('name', 0, 0, 'text'), ('count', 0, 1, '7'), ('list', 1, 0, 'a'), ('list', 1, 0, 'b');",
    }),
  );

test(
  "htable's expiry event and RPC methods",
  alike(
    script(`$sht(short=>k) = "v"; ${show("$sht(a=>s)")} ${OK}`, {
      head: TABLES,
      rest: 'event_route[htable:expired:short] { xerr("gone $shtrecord(key)=$shtrecord(value).\\n"); }',
    }),
    async ({ ann, rpc, note, peer }) => {
      for (const call of ["sets a s text", "get a s", "get a none", "get none s"])
        note(await rpc(...`htable.${call}`.split(" ")));
      await ann.final(ann.request("MESSAGE", "bob"));
      note((await rpc("htable.dump", "a")).map(({ size, slot }) => ({ size, slot })));
      note([
        await rpc("htable.seti", "a", "n", 3),
        await rpc("htable.get", "a", "n"),
        await rpc("htable.delete", "a", "n"),
        await rpc("htable.flush", "a"),
      ]);
      for (const method of ["listTables", "stats"])
        note((await rpc(`htable.${method}`)).find(({ name }) => name === "zero"));
      note((await peer.says(/gone .*\./))[0]);
    },
  ),
);

const registrar = (settings, route = "") =>
  script(
    `if (is_method("REGISTER")) { ${route || 'save("location");'} exit; }
    ${truths('registered("location")')} $var(r) = lookup("location"); if ($var(r) < 0) { sl_send_reply("404", "Result $var(r)"); exit; } t_relay();`,
    { head: loads("usrloc registrar") + params("registrar", { gruu_enabled: 0, ...settings }) },
  );
/** A second may pass between two requests. Kamailio gives the cause of a refusal in a header, and lists the contacts. */
const mask = (text) =>
  /^SIP.2.0 (400|503)/.test(text)
    ? text.slice(0, 11)
    : text.replace(/(?<=expires=)\d+/g, (n) => Math.ceil(n / 10) * 10);

test(
  "registrar: saving, limits, fetching and removing",
  alike(
    registrar({ min_expires: 60, max_expires: 600, default_expires: 300, max_contacts: 2 }),
    async ({ ann, bob }) => {
      for (const headers of [
        {},
        { Expires: 10 },
        { Expires: undefined },
        { Contact: `<sip:bob@${CAROL}>;q=0.5;expires=100` },
        { Contact: "<sip:third@127.0.0.25>" },
        { Contact: undefined },
        { Contact: "*" },
        { Expires: 0 },
        { Contact: "*", Expires: 0 },
      ])
        await bob.register(headers);
      await ann.final(ann.request("MESSAGE", "bob"));
    },
    { mask },
  ),
);

test(
  "registrar: forking, Path and method filtering; usrloc's RPC methods",
  alike(
    registrar({ use_path: 1, method_filtering: 1 }),
    async ({ ann, bob, carol, rpc, note }) => {
      await bob.register({ Allow: "MESSAGE" });
      await bob.register({
        Contact: "<sip:far@192.0.2.1>",
        Path: `<sip:${CAROL};lr>`,
        Supported: "path",
        Allow: "MESSAGE",
      });
      const sent = ann.request("MESSAGE", "bob");
      for (const each of [bob, carol]) each.reply(await each.expect("MESSAGE"), 486);
      await ann.final(sent);
      await ann.final(ann.request("INFO", "bob"));
      const { AoR, Contacts } = await rpc("ul.lookup", "location", "bob");
      note([
        AoR,
        Contacts.map(({ Contact }) => [
          Contact.Address,
          Contact.Path,
          Contact.Q,
          Contact.Methods,
          Object.keys(Contact),
        ]).sort(),
      ]);
      const [{ Domain }] = (await rpc("ul.dump")).Domains;
      note([Object.keys(Domain), Object.keys(Domain.AoRs[0].Info), Domain.Stats.Records]);
      await rpc("ul.rm", "location", "bob");
      note(await rpc("ul.lookup", "location", "bob"));
      await rpc("ul.add", "location", "added", carol.contact, 60, 0.5, ".", 0, 0, 8191);
      ann.request("MESSAGE", "added");
      await carol.expect("MESSAGE");
    },
    { mask },
  ),
);

test(
  "acc writes answered, ended and missed calls",
  alike(
    script(
      `if (is_method("ACK") && !loose_route()) { t_check_trans(); exit; }
      if (has_totag()) loose_route(); else record_route();
      if (is_method("INVITE|BYE")) { setflag(1); setflag(2); } if (is_method("MESSAGE")) { acc_db_request("202 Noted", "acc"); ${OK} } t_relay();`,
      {
        head:
          db("acc") +
          params("acc", { db_flag: 1, db_missed_flag: 2, log_flag: 1, log_level: -1, log_extra: "who=$fU" }),
      },
    ),
    async ({ ann, bob, rows, note, settle, peer }) => {
      const [caller, callee] = await connect(ann, ann.request("INVITE", bob.contact), bob);
      await caller.exchange(callee, "BYE");
      const missed = ann.request("INVITE", bob.contact);
      bob.reply(await bob.expect("INVITE"), 486);
      await ann.final(missed);
      await ann.final(ann.request("MESSAGE", "bob", { headers: { To: "<sip:bob@b.test>;tag=1" } }));
      await settle();
      for (const table of ["acc", "missed_calls"])
        note(
          (await rows(table)).map(({ method, to_tag, sip_code, sip_reason }) => [
            method,
            to_tag,
            String(sip_code),
            sip_reason,
          ]),
        );
      note((await peer.says(/ACC: .*who=\w+/))[0].replace(/(timestamp|from_tag|call_id)=[^;]+/g, "$1"));
    },
  ),
);

test.run();
