import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import { scratch } from "../../store/support.ts";
import { Peer } from "../peer.ts";
import { alike, answers, forwards, loads, OK, params, script, sdp, show, truths, values } from "./twins.ts";

const NAT = `${loads("usrloc registrar nathelper")}modparam("nathelper|registrar", "received_avp", "$avp(received)")\n`;
const natted = {
  body: sdp("192.168.1.5"),
  headers: { Contact: "<sip:ann@192.168.1.5:5060>", Via: "SIP/2.0/UDP 192.168.1.5:5060;branch=z9hG4bK1;rport" },
};
const TESTS = truths(
  ...[1, 2, 4, 8, 16, 32, 64, 128].map((bit) => `nat_uac_test("${bit}")`),
  'is_rfc1918("10.1.1.1")',
  'is_rfc1918("192.0.2.1")',
);

test("nathelper's tests, from behind NAT", answers(TESTS, { head: NAT, request: natted }));
test("nathelper's tests, without NAT", answers(TESTS, { head: NAT, request: { body: sdp("192.0.2.1") } }));

for (const statements of [
  "fix_nated_contact();",
  "set_contact_alias();",
  "add_contact_alias();",
  'fix_nated_sdp("10");',
  'fix_nated_sdp("3", "192.0.2.7");',
  "add_rcv_param();",
])
  test(`on the wire: ${statements}`, forwards(statements, { head: NAT, method: "INVITE", request: natted }));

test(
  "handle_ruri_alias",
  forwards('handle_ruri_alias(); append_hf("X: $du\\r\\n");', {
    head: NAT,
    uri: "sip:bob@192.168.1.6;alias=127.0.0.22~5022~1;x",
  }),
);

test(
  "fix_nated_register sends calls to where the REGISTER came from",
  alike(
    script(
      'if (is_method("REGISTER")) { fix_nated_register(); setbflag(6); save("location"); exit; } lookup("location"); if (isbflagset(6)) append_hf("X: $du\\r\\n"); t_relay();',
      { head: NAT },
    ),
    async ({ ann, bob }) => {
      await bob.register({ Contact: "<sip:bob@192.168.1.6>" });
      ann.request("MESSAGE", "bob");
      await bob.expect("MESSAGE");
    },
  ),
);

test(
  "pike blocks an address that floods, and no other",
  alike(
    script(`if (!pike_check_req()) { sl_send_reply("503", "Flood"); exit; } ${OK}`, {
      head: loads("pike") + params("pike", { sampling_time_unit: 30, reqs_density_per_unit: 10 }),
    }),
    async ({ ann, bob, note }) => {
      const statuses = [];
      for (let turn = 0; turn < 50; turn++) statuses.push((await ann.final(ann.request("MESSAGE", "x"))).status);
      // Kamailio first has to grow its tree of addresses, so it lets up to three times as many through.
      note([statuses.slice(0, 10), statuses.slice(40)]);
      ann.seen.length = 0;
      await bob.final(bob.request("MESSAGE", "x"));
    },
  ),
);

const RESOLV_CONF = join(scratch(), "resolv.conf");
writeFileSync(RESOLV_CONF, "nameserver 127.0.0.53\n");
const inside = ["unshare", "-m", "sh", "-c", 'mount --bind "$0" /etc/resolv.conf && exec "$@"', RESOLV_CONF];

const withNames = (records, body) => async () => {
  const flags =
    "--no-daemon --conf-file=/dev/null --no-resolv --no-hosts --bind-interfaces --listen-address=127.0.0.53 --local=/test/";
  await using dnsmasq = new Peer(["dnsmasq", ...flags.split(" "), ...records]);
  await dnsmasq.says(/started/);
  await body();
};

test(
  "enum",
  withNames(
    [
      "10,10,u,E2U+sip,!^\\+49(.*)$!sip:0\\1@first.test!",
      "10,20,u,E2U+sip,!^.*$!sip:desk@second.test!",
      "5,5,u,E2U+email,!^.*$!mailto:a@b.test!",
    ].map((each) => `--naptr-record=3.2.1.9.4.e164.test,${each}`),
    answers(`${values("enum_query()")} ${show("$ds")} $ru = "sip:+4999@h.test"; ${values("enum_query()")}`, {
      uri: "+49123",
      head: loads("enum") + params("enum", { domain_suffix: "e164.test." }),
      inside,
    }),
  ),
);

test(
  "DNS failover after a 503, and the blocklist",
  withNames(
    [22, 23].flatMap((n) => [
      `--srv-host=_sip._udp.far.test,s${n}.test,50${n},${n}`,
      `--host-record=s${n}.test,127.0.0.${n}`,
    ]),
    alike(
      script("t_relay();", {
        settings: "use_dns_failover=on\nuse_dst_blocklist=on",
        head: params("tm", { blst_503: 1, blst_methods_add: -1, blst_methods_lookup: -1 }),
      }),
      async ({ ann, bob, carol }) => {
        for (const isFirst of [true, false]) {
          const sent = ann.request("MESSAGE", "sip:x@far.test");
          if (isFirst) bob.reply(await bob.expect("MESSAGE"), 503, { headers: { "Retry-After": 60 } });
          carol.reply(await carol.expect("MESSAGE"), 200);
          await ann.final(sent);
        }
      },
      { inside },
    ),
  ),
);

test.run();
