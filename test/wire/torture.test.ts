import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { samples, withSamples } from "../sip/samples.ts";
import { isolated, withNamespaces } from "../transport/namespace.ts";

const page = readFileSync(join(import.meta.dir, "../../docs/conformance.md"), "utf8");
const TABLE = [...page.matchAll(/^\| `([\w-]+)` \| (\d+) §\S+ \| (\w+) \| .* \| (.*) \|$/gm)].map(
  ([, name, rfc, kind, outcome]) => ({ name, rfc, kind, outcome }),
);

const sending = samples.size > 0 ? withNamespaces(test) : withSamples(test);

let observations: unknown;
function observed(name) {
  observations ??= isolated(join(import.meta.dir, "torture-run.ts"));
  return observations[name];
}

function outcomeOf({ responses, counters }) {
  if (responses.length > 0) return responses.map(({ status }) => status).join(" and ");
  const counted = ["malformed", "strayResponses"].filter((name) => counters[name] === 1);
  return `Dropped: \`${counted.join(" and ")}\``;
}

test("the table has 49 messages of RFC 4475 and 12 of RFC 5118", () => {
  assert.equal(
    ["4475", "5118"].map((number) => TABLE.filter(({ rfc }) => rfc === number).length),
    [49, 12],
  );
  assert.is(new Set(TABLE.map(({ name }) => name)).size, 61);
});

sending("each message has the outcome that the table states", () => {
  assert.equal(
    TABLE.map(({ name }) => `${name}: ${outcomeOf(observed(name))}`),
    TABLE.map(({ name, outcome }) => `${name}: ${outcome}`),
  );
});

sending("every valid message is accepted", () => {
  for (const { name } of TABLE.filter(({ kind }) => kind === "valid")) {
    const { responses, counters } = observed(name);
    const expected = samples.get(name).startsWith("SIP/") ? [] : ["200 OK"];
    assert.equal([responses.map(({ status }) => status), counters.malformed], [expected, 0], name);
  }
});

sending("a registration binds what RFC 4475 says it does", () => {
  for (const [name, ...contacts] of [
    ["escnull", "sip:%00@host5.example.com", "sip:%00%00@host5.example.com"],
    ["esc02"],
    ["cparam01", "sip:+19725552222@gw1.example.net"],
    ["cparam02", "sip:+19725552222@gw1.example.net;unknownparam"],
    ["regescrt", "sip:user@example.com?Route=%3Csip:sip.example.com%3E"],
  ]) {
    assert.equal(observed(name).responses[0].contacts, contacts, name);
  }
});

sending("a 420 names the extensions that were asked of the proxy", () => {
  assert.match(
    observed("bext01").responses[0].text,
    "\r\nUnsupported: noProxiesSupportThis, norDoAnyProxiesSupportThis\r\n",
  );
});

test.run();
