import { test } from "uvu";
import * as assert from "uvu/assert";
import { compileScript } from "../../../src/services/cpl/script.ts";
import { parseMessage } from "../../../src/sip/message.ts";
import { toWire } from "../../../src/sip/text.ts";
import { incoming, reject } from "./support.ts";

/** Which output is taken: "match", "absent" or "other". */
function taken(kind, attributes, condition, { headers = "", from = "<sip:a@b>", time = "2030-01-07T10:00Z" } = {}) {
  const outputs = `<${kind} ${condition}>${reject(400)}</${kind}><not-present>${reject(402)}</not-present><otherwise>${reject(403)}</otherwise>`;
  const { incoming: node } = compileScript(
    incoming(`<${kind}-switch ${attributes}>${outputs}</${kind}-switch>`),
    "Europe/Berlin",
  );
  const request = parseMessage(
    toWire(`INVITE sip:201@box SIP/2.0\r\nFrom: ${from};tag=1\r\nTo: "Sales" <sip:300@box>\r\n${headers}\r\n`),
  );
  const facts = { request, destination: "sip:201@box:5070", wall: Date.parse(time) };
  return { 400: "match", 402: "absent", 403: "other" }[node.outputs.find(([holds]) => holds(facts))[1].reply.status];
}

test("address-switch: each field, subfield and operator", () => {
  for (const [subfield, condition, from, wanted] of [
    ["", 'is="sip:boss@EXAMPLE.com"', "Boss <sip:boss@example.com>", "match"],
    ["", 'is="sip:Boss@example.com"', "<sip:boss@example.com>", "other"],
    ["address-type", 'is="TEL"', "<tel:+4930123>", "match"],
    ["user", 'is="anonymous"', "<sip:%61nonymous@anonymous.invalid>", "match"],
    ["user", 'is="x"', "<sip:example.com>", "absent"],
    ["password", 'is="pw"', "<sip:a:pw@b>", "match"],
    ["host", 'subdomain-of=".Example.com"', "<sip:a@research.example.com>", "match"],
    ["host", 'subdomain-of="example.com"', "<sip:a@badexample.com>", "other"],
    ["host", 'subdomain-of="2.1"', "<sip:a@192.0.2.1>", "other"],
    ["host", 'is="2001:db8:0::1"', "<sip:a@[2001:db8::1]>", "match"],
    ["host", 'is="b"', "<tel:123>", "absent"],
    ["port", 'is="05060"', "<sip:a@b:5060>", "match"],
    ["port", 'is="5060"', "<sip:a@b>", "absent"],
    ["tel", 'subdomain-of="1 900"', "<sip:+1-900-555-0100@b;user=phone>", "match"],
    ["tel", 'is="+49 30 123"', "<tel:+49-30-123>", "match"],
    ["tel", 'is="1"', "<sip:ann@b>", "absent"],
    ["display", 'contains="STRASSE"', '"Büro Hauptstraße" <sip:a@b>', "match"],
    ["display", 'is="x"', "<sip:a@b>", "absent"],
    ["alias-type", 'is="h323-ID"', "<sip:a@b>", "absent"],
  ])
    assert.is(
      taken("address", `field="origin" ${subfield && `subfield="${subfield}"`}`, condition, { from }),
      wanted,
      `${subfield} ${condition}`,
    );
  assert.is(taken("address", 'field="destination" subfield="user"', 'is="201"'), "match");
  assert.is(taken("address", 'field="destination" subfield="display"', 'is="Sales"'), "absent");
  assert.is(taken("address", 'field="original-destination" subfield="user"', 'is="300"'), "match");
});

test("string-switch, language-switch and priority-switch", () => {
  for (const [kind, attributes, condition, header, wanted] of [
    ["string", 'field="subject"', 'contains="ÜRGENT"', "s: very u\u0308rgent", "match"],
    ["string", 'field="organization"', 'is="acme"', "Organization: Acme Ltd", "other"],
    ["string", 'field="user-agent"', 'is="phone/1"', "User-Agent: Phone/1", "match"],
    ["string", 'field="subject"', 'is="x"', "X: y", "absent"],
    ["string", 'field="display"', 'is="x"', "Display: x", "absent"],
    ["language", "", 'matches="es-MX"', "Accept-Language: da, ES;q=0.5", "match"],
    ["language", "", 'matches="es"', "Accept-Language: es-MX, *, e", "other"],
    ["language", "", 'matches="es"', "Accept-Language: es;q=0", "other"],
    ["language", "", 'matches="es"', "X: y", "absent"],
    ["priority", "", 'greater="urgent"', "Priority: Emergency", "match"],
    ["priority", "", 'less="urgent"', "Priority: odd", "match"],
    ["priority", "", 'less="normal"', "Priority: odd", "other"],
    ["priority", "", 'equal="odd"', "Priority: odd", "match"],
    ["priority", "", 'equal="normal"', "X: y", "match"],
  ])
    assert.is(taken(kind, attributes, condition, { headers: `${header}\r\n` }), wanted, `${condition} ${header}`);
});

test("time-switch: periods, zones, summer time and each part of a recurrence", () => {
  const weekdays = 'dtstart="20000703T090000" duration="PT8H" freq="weekly" byday="MO,TU,WE,TH,FR"';
  const sundays =
    'dtstart="19970105T083000" duration="PT10M" freq="yearly" interval="2" bymonth="1" byday="SU" byhour="8,9" byminute="30"';
  for (const [condition, inside, outside, zone = ""] of [
    [
      'dtstart="20300107T110000" dtend="20300107T120000"',
      ["2030-01-07T10:00Z"],
      ["2030-01-07T09:59Z", "2030-01-07T11:00Z"],
    ],
    ['dtstart="20300107T110000Z" duration="P1D"', ["2030-01-08T10:59Z"], ["2030-01-07T10:00Z"]],
    [
      weekdays,
      ["2030-01-07T14:00Z", "2030-07-01T13:00Z"],
      ["2030-01-07T13:59Z", "2030-07-01T21:00Z", "2030-01-06T15:00Z"],
      'tzid="America/New_York" tzurl="http://zones.invalid/x"',
    ],
    [
      'dtstart="20300101T220000" duration="PT8H" freq="daily" count="3"',
      ["2030-01-04T04:00Z"],
      ["2030-01-04T22:00Z", "2029-12-31T22:00Z"],
    ],
    [
      'dtstart="20300101T090000" duration="PT1H" freq="daily" until="20300105"',
      ["2030-01-05T08:30Z"],
      ["2030-01-06T08:30Z"],
    ],
    [sundays, ["2029-01-14T08:35Z"], ["2030-01-13T08:35Z", "2029-01-14T08:45Z"]],
    [
      'dtstart="20290131T000000" duration="P1D" freq="monthly" byday="MO,TU,WE,TH,FR" bysetpos="-1"',
      ["2030-03-29T12:00Z"],
      ["2030-03-31T12:00Z"],
    ],
    [
      'dtstart="20290131T000000" duration="P1D" freq="monthly" bymonthday="-1"',
      ["2030-02-28T12:00Z"],
      ["2030-02-27T12:00Z"],
    ],
    [
      'dtstart="20290101T000000" duration="P1D" freq="yearly" byyearday="1,100"',
      ["2030-04-10T12:00Z"],
      ["2030-04-11T12:00Z"],
    ],
    [
      'dtstart="20290514T000000" duration="P1D" freq="yearly" byweekno="20" byday="MO" wkst="MO"',
      ["2030-05-13T12:00Z"],
      ["2030-05-14T12:00Z"],
    ],
    [
      'dtstart="20300101T000000" duration="PT10S" freq="minutely" bysecond="0,30"',
      ["2030-05-13T12:00:35Z"],
      ["2030-05-13T12:00:45Z"],
    ],
    [
      'dtstart="20300101T000000" duration="PT1H" freq="hourly" interval="2"',
      ["2030-01-02T01:30Z"],
      ["2030-01-02T02:30Z"],
    ],
  ]) {
    for (const time of inside) assert.is(taken("time", zone, condition, { time }), "match", `${condition} ${time}`);
    for (const time of outside) assert.is(taken("time", zone, condition, { time }), "other", `${condition} ${time}`);
  }
});

test.run();
