import { test } from "uvu";
import * as assert from "uvu/assert";
import { loadPolicy } from "../../../src/script/load.ts";
import { bindingTarget } from "../../../src/services/registrar/target.ts";
import { contactsOf, dial, listed, registered, script, withRegistrar } from "../../services/registrar/support.ts";

const [A, B, C] = ["sip:a@10.0.1.1", "sip:b@10.0.1.2", "sip:c@10.0.1.3"];
const scenario = (name, options, body) => test(name, withRegistrar(options, body));
const reporting = (call) => `${call}; sl_send_reply("299", "$rc");`;
const problems = (options) => loadPolicy({ name: "test.cfg", bytes: Buffer.from(script(options)) }).problems;

for (const call of ['save_noreply("location")', 'save("location", "0x02")', 'save("location", 2)']) {
  scenario(
    `${call} says what it did`,
    { parameters: { max_contacts: 1 }, register: reporting(call) },
    async (_, ann) => {
      const codes = [];
      for (const headers of [{}, {}, { Contact: undefined }, { Contact: A }, { Contact: "?" }, { Expires: 0 }]) {
        codes.push((await ann.register(headers)).reason);
      }
      assert.equal(codes, ["1", "2", "4", "-2", "-1", "3"]);
    },
  );
}

for (const register of [
  'save("location", "0x12"); sl_send_reply("200", "OK");',
  'save("location", "0x12"); reg_send_reply();',
  'if (reg_send_reply()) exit; save_noreply("location"); reg_send_reply();',
]) {
  scenario(`the bindings are listed once by ${register}`, { register }, async (_, ann) => {
    assert.equal(listed(await registered(ann)), [ann.contact]);
  });
}

scenario("flag 4 keeps one binding", { register: 'save("location", "0x04");' }, async (_, ann) => {
  await registered(ann, { Contact: A });
  assert.equal(listed(await registered(ann, { Contact: B })), [B]);
  assert.equal(listed(await registered(ann, { Contact: undefined })), [B]);
});

scenario(
  "a script chooses the table and the address",
  {
    register: 'save("desks", "0", "sip:desk-$tU@h");',
    call: 'if (lookup("desks", $hdr(X-Uri))) t_relay(); else sl_send_reply("404", "$rc");',
  },
  async (office, ann) => {
    await registered(ann, { Contact: A });
    assert.equal([contactsOf(office, "desk-ann", "desks"), contactsOf(office, "desk-ann")], [[A], []]);
    assert.equal(await dial(office, "x", "MESSAGE", { "X-Uri": "sip:desk-ann@h" }), [`udp:10.0.1.1:5060 ${A}`]);
    assert.is(await dial(office, "x", "MESSAGE", { "X-Uri": "desk-ann" }), "404 -3");
  },
);

scenario("save() takes only a REGISTER", { call: 'save("location");' }, async (office) => {
  assert.is(await dial(office), "500 Only a REGISTER Can Be Saved");
});

scenario(
  "lookup_to_dset() leaves the Request-URI",
  { call: `$ru = "${C}"; lookup_to_dset("location", "$tu"); t_relay();` },
  async (office, ann) => {
    await registered(ann, { Contact: A });
    assert.equal(await dial(office), [`udp:10.0.1.3:5060 ${C}`, `udp:10.0.1.1:5060 ${A}`]);
  },
);

scenario(
  "lookup() works in a failure route",
  {
    call: 'lookup("location"); t_on_failure("NEXT"); t_relay();',
    more: 'failure_route[NEXT] { if (lookup("location", "sip:bob@h")) t_relay(); }',
  },
  async (office, ann) => {
    const bob = await office.agent({ user: "bob" });
    for (const phone of [ann, bob]) await registered(phone);
    await dial(office);
    ann.reply(await ann.expect("MESSAGE"), 486);
    assert.is((await bob.expect("MESSAGE")).uri, bob.contact);
  },
);

scenario(
  "registered() only looks",
  { call: 'registered("location"); sl_send_reply("299", "$rc $rU");' },
  async (office, ann) => {
    assert.is(await dial(office), "299 -1 ann");
    await registered(ann, { Contact: A });
    assert.is(await dial(office), "299 1 ann");
  },
);

scenario(
  "unregister()",
  { call: reporting('unregister("location", $hdr(X-Uri), $hdr(X-Ruid))') },
  async (office, ann) => {
    const unregister = (uri, ruid) => dial(office, "x", "MESSAGE", { "X-Uri": uri, "X-Ruid": ruid });
    await office.rpc("location.add", ["ann", C]);
    for (const Contact of [A, B]) await registered(ann, { Contact });
    const { Contacts } = await office.rpc("ul.lookup", ["location", "ann"]);
    assert.is(await unregister("sip:ann@h", Contacts[0].Contact.Ruid), "299 1");
    assert.equal(contactsOf(office), [A, C]);
    assert.is(await unregister("sip:ann@h"), "299 1");
    assert.equal(contactsOf(office), [C]);
    assert.equal([await unregister("sip:ann@h"), await unregister("ann")], ["299 -3", "299 -1"]);
  },
);

for (const [use_branch_flags, expected] of [
  [0, ["a message", "b message 1"]],
  [1, ["a", "b branch 1"]],
]) {
  scenario(
    `flags come back with use_branch_flags ${use_branch_flags}`,
    {
      parameters: { nat_flag: 6, use_branch_flags },
      register: 'if (is_present_hf("X-Nat")) { setflag(6); setbflag(1); } save("location");',
      call: 'lookup("location"); t_on_branch("SHOW"); t_relay();',
      more: `branch_route[SHOW] {
        if (isflagset(6)) append_hf("X-Flag: message\\r\\n");
        if (isbflagset(6)) append_hf("X-Flag: branch\\r\\n");
        if (isbflagset(1)) append_hf("X-Flag: 1\\r\\n");
      }`,
    },
    async (office, ann) => {
      await registered(ann, { Contact: `sip:b@${ann.address}`, "X-Nat": 1 });
      await registered(ann, { Contact: `sip:a@${ann.address}` });
      await dial(office);
      assert.equal(
        ann.inbox.map((copy) => [copy.user, ...copy.all("x-flag")].join(" ")),
        expected,
      );
    },
  );
}

scenario(
  "add_sock_hdr()",
  { register: 'add_sock_hdr("Sock-Info"); $du = "sip:" + $si; t_relay();' },
  async (_, ann) => {
    ann.request("REGISTER", "ann");
    assert.is((await ann.expect("REGISTER")).header("sock-info"), "udp:10.0.0.1:5060");
  },
);

scenario(
  "with sock_flag, a header names the listener",
  {
    parameters: { sock_flag: 18, sock_hdr_name: "Sock-Info" },
    register: 'if ($tU == "ann") setflag(18); save("location");',
  },
  async (office, ann) => {
    const { network, box } = office;
    for (const name of ["ann", "bob"])
      await registered(ann, { To: `<sip:${name}@h>`, "Sock-Info": "tcp:[2001:db8::1]:5060" });
    const listeners = ["ann", "bob"].map((name) => bindingTarget(network, box.location.bindings(name)[0]).near);
    assert.equal(listeners, [network.listeners[3], network.listeners[0]]);
  },
);

test("a bad parameter or argument is named at load", () => {
  for (const [options, pattern] of [
    [{ parameters: { path_mode: 3 } }, /"3" is not a mode.*0 to 2/],
    [{ parameters: { nat_flag: 32 } }, /-1 to 31/],
    [{ parameters: { default_q: 1001 } }, /not a q value/],
    [{ parameters: { received_param: "a b" } }, /"a b" is not a name/],
    [{ register: 'save("my table");' }, /not a valid table name/],
    [{ register: 'save("location", "sip:a@b");' }, /not a sum of the flags/],
    [{ parameters: { "usrloc.hash_size": 14 } }, /hash_size has no effect: the table grows/],
  ]) {
    assert.match(problems(options)[0].message, pattern);
  }
});

test.run();
