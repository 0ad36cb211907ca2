import { test } from "uvu";
import * as assert from "uvu/assert";
import { serialise } from "../../src/sip/edits.ts";
import { parseIp } from "../../src/sip/ip.ts";
import { parseMessage } from "../../src/sip/message.ts";
import { hasSecondVia, removeTopVia, stampVia, viaAddress } from "../../src/sip/via.ts";
import { invite } from "./support.ts";

test("the top Via is stamped with the true source, whatever it claims", () => {
  for (const [sent, source, forceRport, stamped] of [
    ["192.0.2.1", "192.0.2.1", false, "192.0.2.1"],
    ["[2001:db8::1]", "2001:db8::1", false, "[2001:db8::1]"],
    ["phone, SIP/2.0/UDP next", "2001:db8::1", false, "phone;received=2001:db8::1, SIP/2.0/UDP next"],
    ["192.0.2.1;rport", "192.0.2.1", false, "192.0.2.1;rport=7;received=192.0.2.1"],
    ["192.0.2.1", "192.0.2.1", true, "192.0.2.1;received=192.0.2.1;rport=7"],
    ["192.0.2.1;received=192.0.2.9;rport=9;x", "192.0.2.1", false, "192.0.2.1;received=192.0.2.1;rport=7;x"],
  ]) {
    const request = invite({ Via: `SIP/2.0/UDP ${sent}` });
    const result = parseMessage(serialise(request, stampVia(undefined, request, parseIp(source), 7, forceRport)));
    assert.is(result.header("Via"), `SIP/2.0/UDP ${stamped}`);
    assert.is(viaAddress(result).text, source);
  }
});

test("the top Via is removed from a line of its own or from a list", () => {
  const [a, b] = ["SIP/2.0/UDP a", "SIP/2.0/UDP b"];
  for (const headers of [{ Via: `${a} ,\r\n ${b}` }, { Via: a, v: b }]) {
    const message = invite(headers);
    const rest = parseMessage(serialise(message, removeTopVia(undefined, message)));
    assert.equal([hasSecondVia(message), hasSecondVia(rest), rest.list("Via")], [true, false, [b]]);
  }
});

test.run();
