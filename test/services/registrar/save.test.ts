import { test } from "uvu";
import * as assert from "uvu/assert";
import { contactsOf, dial, listed, registered, withRegistrar } from "./support.ts";

const [A, B, C] = ["sip:a@10.0.1.1", "sip:b@10.0.1.2", "sip:c@10.0.1.3"];
const INSTANCE = '+sip.instance="<urn:uuid:00000000-0000-1000-8000-000a95a0e128>"';
const scenario = (name, options, body) => test(name, withRegistrar(options, body));
const granted = async (phone, headers) =>
  Number(/;expires=(\d+)/.exec((await registered(phone, headers)).header("contact"))[1]);

scenario("a binding is added, listed, refreshed and removed", {}, async (office, ann) => {
  const added = await registered(ann, { Expires: 600 });
  assert.equal(added.all("contact"), [`<${ann.contact}>;expires=600`]);
  assert.is(added.header("date"), "Mon, 07 Jan 2030 10:00:00 GMT");
  office.advance(100_000);
  assert.is(await granted(ann, { Contact: undefined, Expires: 0 }), 500);
  assert.is(await granted(ann, { Expires: 600 }), 600);
  assert.is(office.box.location.size, 1);
  assert.equal(listed(await registered(ann, { Expires: 0 })), []);
  assert.is(await dial(office), "404 -1");
});

scenario("a box that does not know the time sends no Date", {}, async (office, ann) => {
  office.clock.step = -Date.UTC(2030, 0);
  assert.is((await registered(ann)).header("date"), undefined);
});

scenario("several Contacts each have their own interval and q", {}, async (office, ann) => {
  const Contact = [`"Desk, left" <${A}>;q=0.25;expires=100, ${B};Q=1.0`, `<${C}> ; expires = 200`];
  assert.equal((await registered(ann, { Contact, Expires: 300 })).all("contact").sort(), [
    `<${A}>;q=0.25;expires=100`,
    `<${B}>;q=1;expires=300`,
    `<${C}>;expires=200`,
  ]);
  assert.equal(contactsOf(office), [B, A, C]);
  assert.equal(listed(await registered(ann, { Contact: `<${A}>;expires=0, <${B}>` })), [B, C]);
});

scenario("the interval has a default and a minimum", {}, async (_, ann) => {
  assert.is(await granted(ann, { Expires: undefined }), 3600);
  assert.is(await granted(ann, { Expires: 5 }), 60);
  assert.is(await granted(ann, { Expires: "soon" }), 3600);
  assert.is(await granted(ann, { Expires: 90, Contact: `<${ann.contact}>;expires=-1` }), 90);
});

scenario("a huge interval is shortened, and does not wrap round", {}, async (office, ann) => {
  assert.is(await granted(ann, { Expires: "1".padEnd(400, "0") }), 2 ** 31 - 1);
  office.advance(100 * 86_400_000);
  assert.equal(contactsOf(office), [ann.contact]);
});

scenario(
  "parameters bound the interval",
  { parameters: { default_expires: 100, min_expires: 0, max_expires: 200 } },
  async (_, ann) => {
    assert.is(await granted(ann, { Expires: undefined }), 100);
    assert.is(await granted(ann, { Expires: 1 }), 1);
    assert.is(await granted(ann, { Expires: 201 }), 200);
  },
);

scenario("min_expires_mode refuses a brief interval", { parameters: { min_expires_mode: 1 } }, async (_, ann) => {
  const response = await ann.register({ Expires: 59 });
  assert.equal([response.status, response.header("min-expires")], [423, "60"]);
  await registered(ann, { Expires: 0 });
});

for (const [given, q] of [
  [38, 0.38],
  [100, 1],
  [380, 0.38],
  [1000, 1],
]) {
  scenario(`a default_q of ${given} is ${q}`, { parameters: { default_q: given } }, async (_, ann) => {
    assert.match((await registered(ann)).header("contact"), `;q=${q};`);
  });
}

scenario("Contact: * removes every registered binding", {}, async (office, ann) => {
  await office.rpc("location.add", ["ann", C]);
  await registered(ann, { Contact: A, "Call-ID": "other" });
  await registered(ann, { Contact: B });
  assert.is((await ann.register({ Contact: "*", Expires: 0, CSeq: "1 REGISTER" })).status, 400);
  assert.is(office.box.location.size, 3);
  assert.equal(listed(await registered(ann, { Contact: "*", Expires: 0 })), [C]);
});

scenario("a retransmission gets the same 200, for a while", {}, async (office, ann) => {
  const { text } = ann.request("REGISTER", "ann", { cseq: 7 });
  office.advance(19_000);
  ann.send(text);
  office.advance(2000);
  ann.send(text);
  await office.settle();
  assert.equal(
    ann.seen.map(({ status }) => status),
    [200, 200, 400],
  );
  assert.is(ann.seen[1].text, ann.seen[0].text);
  assert.ok(office.box.location.bindings("ann")[0].updatedAt < 10);
});

scenario("a lower CSeq is refused whole, unless the Call-ID is new", {}, async (office, ann) => {
  await registered(ann, { Contact: A, CSeq: "9 REGISTER" });
  const late = { Contact: [`<${B}>`, `<${A}>;expires=0`], CSeq: "8 REGISTER" };
  assert.is((await ann.register(late)).startLine, "SIP/2.0 400 CSeq Out of Order");
  assert.equal(contactsOf(office), [A]);
  assert.equal(listed(await registered(ann, { ...late, "Call-ID": "rebooted" })), [B]);
});

scenario("cseq_delay 0 admits no repeat", { parameters: { "usrloc.cseq_delay": 0 } }, async (_, ann) => {
  await registered(ann);
  assert.is((await ann.register({ CSeq: "1 REGISTER" })).status, 400);
});

scenario("a refusal names its cause and changes nothing", { parameters: { use_path: 1 } }, async (office, ann) => {
  await registered(ann, { Contact: A });
  const contacts = {
    "sip:user@example.com?Route=%3Csip:sip.example.com%3E": "Contact With Headers Needs Angle Brackets",
    "<sip:user@example.com": "Unterminated Angle Bracket",
    '"Ann" sip:a@b': "Contact Is Not a URI",
    nonsense: "Contact Is Not a URI",
    "<sip:a@b:70000>": "Bad SIP URI in Contact",
    "<sip:a@b>;q=1.5": "Bad q in Contact",
    "<sip:a@b>;q": "Bad q in Contact",
    [`<sip:a@b>;${INSTANCE};reg-id=one`]: "Bad reg-id in Contact",
    [`<sip:${"a".repeat(507)}@b>`]: "Contact Too Long",
    [`<sip:a@b>;+sip.instance="${"a".repeat(129)}"`]: "+sip.instance Too Long",
    "*": "Contact * Must Stand Alone",
  };
  const cases = [
    ...Object.entries(contacts).map(([bad, reason]) => [{ Contact: [`<${A}>;expires=0`, `<${B}>`, bad] }, reason]),
    [{ Contact: "" }, "Empty Contact"],
    [{ Contact: "*" }, "Contact * Needs Expires 0"],
    [{ Contact: "*", Expires: undefined }, "Contact * Needs Expires 0"],
    [{ Contact: Array.from({ length: 65 }, (_, n) => `<sip:${n}@b>`).join() }, "Too Many Contacts in One Request"],
    [{ To: "isbn:2983792873" }, "Address of Record Is Not a SIP URI"],
    [{ To: "<tel:+4930123>" }, "Address of Record Is Not a SIP URI"],
    [{ To: "<sip:example.com>" }, "Address of Record Has No User"],
    [{ To: `<sip:${"a".repeat(257)}@b>` }, "Address of Record Too Long"],
    [{ "Call-ID": "a".repeat(257) }, "Call-ID Too Long"],
    [{ Path: "<mailto:a@b>" }, "Bad SIP URI in Path"],
    [{ Path: `<sip:${"a".repeat(1024)}@b>` }, "Path Too Long"],
  ];
  for (const [headers, reason] of cases) {
    assert.is((await ann.register(headers)).startLine, `SIP/2.0 400 ${reason}`);
    assert.equal(
      office.box.location.all().map(({ contact }) => contact),
      [A],
    );
  }
});

scenario("a required extension is refused by name", {}, async (_, ann) => {
  const response = await ann.register({ Require: "gin, path" });
  assert.equal([response.status, response.header("unsupported")], [420, "gin, path"]);
});

scenario("Contacts are compared as URIs", {}, async (office, ann) => {
  await registered(ann, { Contact: "sip:a@Phone.example;unknownparam" });
  assert.equal(contactsOf(office), ["sip:a@Phone.example"]);
  await registered(ann, { Contact: "<sip:%61@phone.example;unknownparam>" });
  assert.equal(contactsOf(office), ["sip:%61@phone.example;unknownparam"]);
  await registered(ann, { Contact: ["<sip:%00@h>", "<sip:%00%00@h>", "<sip:%00@h>", "<sip:A@phone.example>"] });
  assert.is(office.box.location.size, 4);
});

scenario("an instance id follows a phone from port to port", {}, async (office, ann) => {
  await registered(ann, { Contact: `<${A}>;${INSTANCE}` });
  const moved = await registered(ann, { Contact: `<${B}>;${INSTANCE}`, "Call-ID": "new" });
  assert.equal(moved.all("contact"), [`<${B}>;expires=3600;${INSTANCE}`]);
  await registered(ann, { Contact: [`<${C}>;${INSTANCE}`, `<${B}>;${INSTANCE};expires=0`] });
  assert.equal(contactsOf(office), [C]);
  await registered(ann, { Contact: `<${C}>;+sip.instance="<urn:uuid:another>"` });
  assert.equal(contactsOf(office), [C, C]);
  assert.equal(listed(await registered(ann, { Contact: C, Expires: 0 })), []);
});

scenario("each reg-id is a binding of its own", {}, async (office, ann) => {
  for (const [uri, id] of [
    [A, 1],
    [B, 2],
    [C, 1],
  ])
    await registered(ann, { Contact: `<${uri}>;${INSTANCE};reg-id=${id}` });
  assert.equal(contactsOf(office), [C, B]);
});

for (const [mode, expected] of [
  "b two, a two",
  "b two, a two, a one",
  "b two, a two, a two",
  "b two, a one",
].entries()) {
  const parameters = { "usrloc.matching_mode": mode, use_path: 1, path_mode: 0 };
  scenario(`matching_mode ${mode}`, { parameters }, async (office, ann) => {
    await registered(ann, { Contact: A, "Call-ID": "one" });
    await registered(ann, { Contact: A, "Call-ID": "two" });
    await registered(ann, { Contact: A, "Call-ID": "two", Path: "<sip:edge;lr>" });
    await registered(ann, { Contact: B, "Call-ID": "two" });
    const left = office.box.location.bindings("ann").map(({ contact, callId }) => `${contact[4]} ${callId}`);
    assert.is(left.join(", "), expected);
  });
}

scenario(
  "max_contacts refuses the newest",
  { parameters: { max_contacts: 2, retry_after: 30 } },
  async (office, ann) => {
    await office.rpc("location.add", ["ann", "sip:fixed@10.0.1.9"]);
    await registered(ann, { Contact: [A, B] });
    const response = await ann.register({ Contact: C });
    assert.equal([response.status, response.header("retry-after")], [503, "30"]);
    await registered(ann, { Contact: A });
    await registered(ann, { Contact: [C, `<${B}>;expires=0`] });
    assert.equal(contactsOf(office).sort(), [A, C, "sip:fixed@10.0.1.9"]);
  },
);

scenario("drop_oldest makes room", { parameters: { max_contacts: 2, drop_oldest: 1 } }, async (office, ann) => {
  for (const Contact of [`<${A}>`, `<${B}>;q=1`, `<${A}>`, `<${C}>`]) await registered(ann, { Contact });
  assert.equal(contactsOf(office), [C, A]);
  assert.is((await ann.register({ Contact: [A, B, C] })).status, 503);
  assert.equal(contactsOf(office), [C, A]);
});

scenario("an address has at most 64 bindings", { parameters: { max_contacts: 100 } }, async (_, ann) => {
  await registered(ann, { Contact: Array.from({ length: 64 }, (_, n) => `<sip:${n}@b>`).join() });
  assert.is((await ann.register()).startLine, "SIP/2.0 503 Too Many Registered Contacts");
});

scenario("a full registrar still takes refreshes", {}, async (office, ann) => {
  office.box.location.needs.maxBindings = 1;
  await registered(ann);
  assert.is((await ann.register({ To: "<sip:bob@h>" })).startLine, "SIP/2.0 503 Registrar Full");
  await registered(ann);
});

const PATH = ["<sip:10.0.2.1;lr>, <sip:10.0.2.2;lr>", "<sip:10.0.2.3;lr>"];
for (const [mode, expected] of [
  ["200", "200"],
  ["200", "200 with Path"],
  ["420 with Path", "200 with Path"],
].entries()) {
  scenario(`path_mode ${mode}`, { parameters: { use_path: 1, path_mode: mode } }, async (office, ann) => {
    for (const [index, Supported] of ["timer", "timer, path"].entries()) {
      const response = await ann.register({ Path: PATH, Supported });
      assert.is(
        `${response.status}${response.header("path") === PATH.join(", ") ? " with Path" : ""}`,
        expected[index],
      );
      assert.is(response.header("unsupported"), response.status === 420 ? "path" : undefined);
      assert.is(office.box.location.bindings("ann")[0]?.path, response.status === 420 ? undefined : PATH.join(", "));
    }
  });
}

test.run();
