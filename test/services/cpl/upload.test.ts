import { test } from "uvu";
import * as assert from "uvu/assert";
import { asFile } from "../../support/sound.ts";
import { at, cpl, incoming, reject, withPolicies } from "./support.ts";

const time = (attributes) => incoming(`<time-switch><time dtstart="20300101T090000" ${attributes}/></time-switch>`);
const origin = (outputs) => incoming(`<address-switch field="origin">${outputs}</address-switch>`);

const REFUSED = [
  ["", "not well-formed"],
  ["<cpl>\n<incoming>\n\n</cpl>\n\n", "not well-formed XML, in line 4"],
  ["<cpl>\n<incoming>\n", "not well-formed XML, at its end"],
  [incoming(at("voicemail:999")), 'no user "999"'],
  ["<html/>", "must begin with cpl"],
  [
    '<!DOCTYPE cpl [<!ENTITY x SYSTEM "file:///etc/passwd">]><cpl><incoming><reject status="busy" reason="&x;"/></incoming></cpl>',
    "may not declare entities",
  ],
  ['<!DOCTYPE cpl SYSTEM "a" [<!ENTITY x "y">]><cpl/>', "may not declare entities"],
  [
    '<!DOCTYPE cpl SYSTEM "x.dtd"><cpl><incoming><reject status="busy" reason="&x;"/></incoming></cpl>',
    "not well-formed",
  ],
  [cpl(" ".repeat(32_000)), "more than 32000"],
  [incoming(`${"<log>".repeat(200)}${"</log>".repeat(200)}`), "nested more than"],
  [incoming('<r:ring xmlns:r="http://example.com/ring"/>'), "In cpl > incoming > ring: it belongs to an extension"],
  [incoming("<proxi/>"), 'cannot hold "proxi"'],
  [incoming("hello"), "cannot hold text"],
  [incoming(`<log/>${reject("busy")}`), "holds both log and reject"],
  [cpl("<incoming/><incoming/>"), "holds incoming twice"],
  [
    cpl('<subaction id="a"><sub ref="a"/></subaction>'),
    'In cpl > subaction "a" > sub: no subaction "a" comes before it',
  ],
  [cpl('<subaction id="a"/><subaction id="a"/>'), "an earlier one has that id"],
  [incoming('<proxy timout="5"/>'), 'no attribute "timout"'],
  [incoming('<proxy timeout="0"/>'), "from 1 to 600"],
  [incoming('<proxy ordering="random"/>'), "must be one of parallel"],
  [incoming(reject("200")), "status must be"],
  [incoming(reject("constructor")), "status must be"],
  [incoming("<reject/>"), "needs the attribute status"],
  [incoming(at("http://example.com/")), "is no location"],
  [incoming(at("sip:a@b?Route=x")), "is no location"],
  [incoming(at("sip:a@b&#13;&#10;X: y")), "is no location"],
  [incoming(at("202", "", 'priority="2"')), "priority must be"],
  [incoming(at("tel:112")), "emergency number"],
  [incoming('<lookup source="http://169.254.169.254/"/>'), "fetches no locations"],
  [incoming('<mail url="ann@example.com"/>'), "mailto:"],
  [origin('<otherwise/><address is="x"/>'), "must come last"],
  [origin('<address is="x" contains="y"/>'), "exactly one of"],
  [origin('<address contains="y"/>'), "only for the subfield display"],
  [incoming('<time-switch tzid="Mars/Base"/>'), "not a time zone"],
  [incoming('<time-switch tzurl="http://example.com/"/>'), "fetches no tzurl"],
  [time(""), "exactly one of dtend, duration"],
  [time('dtend="20300230T090000"'), "must be a time such as"],
  [time('duration="8 hours"'), "must be such as PT8H"],
  [time('duration="PT0S"'), "must end after"],
  [time('duration="PT1H" byday="MO"'), "byday needs freq"],
  [time('duration="PT1H" freq="daily" byhour="24"'), "from 0 to 23"],
  [time('duration="PT1H" freq="daily" byday="Monday"'), "byday must be"],
  [time('duration="PT1H" freq="daily" count="2" until="20310101"'), "both until and count"],
  [
    incoming(
      `<time-switch>${'<time dtstart="20300101T090000" duration="PT1H" freq="daily"/>'.repeat(25)}</time-switch>`,
    ),
    "24 recurring times",
  ],
];

withPolicies(
  test,
  "a script that will not do is refused with its place and cause, and the one before stays",
  async ({ office, policy }) => {
    await policy(incoming(reject("busy")));
    for (const [script, complaint] of REFUSED)
      assert.match(await policy(script).catch(String), complaint, script.slice(0, 300));
    assert.is((await office.rpc("cpl.show", ["201"])).script, incoming(reject("busy")));
  },
);

withPolicies(test, "a file is read as editors and older tools save it", async ({ office, policy }) => {
  const text = incoming('<!-- why --><reject status="busy" reason="Büro"/>');
  const schema =
    'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="urn:ietf:params:xml:ns:cpl cpl.xsd"';
  for (const bytes of [
    Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`),
    Buffer.from(`\uFEFF${text}`, "utf16le"),
    Buffer.from(text.replace("UTF-8", "ISO-8859-1"), "latin1"),
    Buffer.from(`\n${text.replace("UTF-8", "ISO-8859-1")}`),
    Buffer.from(
      text.replace(/<cpl[^>]*>/, '<!DOCTYPE cpl PUBLIC "-//IETF//DTD RFCxxxx CPL 1.0//EN" "cpl.dtd"><cpl><ancillary/>'),
    ),
    Buffer.from(text.replace("<cpl", `<cpl ${schema}`)),
    Buffer.from(text.replace(/<(\/?)(?=\w)/g, "<$1c:").replace("xmlns", "xmlns:c")),
  ]) {
    await policy(asFile(bytes));
    assert.match((await office.rpc("cpl.show", ["201"])).script, "Büro");
  }
});

withPolicies(
  test,
  "what will not work is warned of, a preview saves nothing, and the script goes with its user",
  async ({ office, policy }) => {
    const script = incoming(`<mail url="mailto:x@example.com">${at("tel:+33142685300", at("voicemail:"))}</mail>`);
    const { warnings } = await office.rpc("cpl.set", { name: "201", file: script, preview: true });
    assert.match(warnings.join(), /Voicemail is switched off.*201 may not call international.*No mail will go/);
    assert.equal(await office.rpc("cpl.list"), []);
    await policy(script);
    await office.rpc("user.rm", ["201"]);
    assert.equal(await office.rpc("cpl.list"), []);
  },
);

test.run();
