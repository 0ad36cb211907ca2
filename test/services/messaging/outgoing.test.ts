import { test } from "uvu";
import * as assert from "uvu/assert";
import { deliverAlerts } from "../../../src/services/alerts/delivery.ts";
import { realSenders } from "../../../src/services/alerts/senders.ts";
import { statusReport } from "../../sms-modem/pdus.ts";
import { scriptOf } from "../../support/scripts.ts";
import { MINUTE, MOBILE, texting, writing } from "./support.ts";

const cpim = (type, content) =>
  `From: <sip:201@x>\r\nNS: imdn <urn:ietf:params:imdn>\r\n\r\nContent-Type: ${type}\r\n\r\n${content}`;

test(
  "only a user with the class sms may write, and only where that user may call",
  texting(async ({ office, ann, bob, plug, pass, write }) => {
    const modem = await plug("gsm");
    await office.rpc("settings.set", ["area-code", "030"]);
    await office.rpc("acl.grant", ["201", ["local"]]);
    await office.rpc("alias.add", ["abroad", "+33612345678"]);
    assert.is(await write(bob, MOBILE, "No class"), 403);
    for (const number of ["+33612345678", "abroad", "82828", "09001234567"])
      assert.is(await write(ann, number, "x"), 403, number);
    assert.is(await write(ann, "nobody", "x"), 404);
    await office.rpc("user.lock", ["201"]);
    assert.is(await write(ann, MOBILE, "Locked"), 403);
    assert.match(
      await office.rpc("sms.send", { number: MOBILE, text: "x", from: "202" }).catch(String),
      "may not send",
    );
    await pass(MINUTE);
    assert.equal(modem.texts, []);
  }),
);

test(
  "a lock stops the texts that a user has queued, and an extension is no short code",
  texting(async ({ office, ann, plug, pass, write, states }) => {
    const modem = await plug("gsm", {}, { perMinute: 1 });
    for (const text of "ab") await write(ann, MOBILE, text);
    await pass(1000);
    assert.match((await office.rpc("sms.list"))[0].problem, "for the limits");
    await office.rpc("user.lock", ["201"]);
    await pass(2 * MINUTE);
    assert.equal([modem.texts, await states()], [[`${MOBILE} a`], ["delivered", "failed"]]);
    assert.match(await office.rpc("sms.send", ["202", "x"]).catch(String), "is an extension");
  }),
);

test(
  "text is read in its charset and out of CPIM; notices are dropped, and the rest is refused",
  texting(async ({ ann, plug, pass, write }) => {
    const modem = await plug("gsm");
    for (const [status, ...message] of [
      [202, Buffer.from("Grüße", "latin1"), 'Text/Plain; charset="ISO-8859-1"'],
      [202, Buffer.from("Grüße", "utf16le").swap16(), "text/plain;charset=UTF-16"],
      [202, cpim("text/plain; charset=utf-8", "Grüße"), "message/cpim"],
      [202, "From: <sip:201@x>\r\nContent-Type: text/plain\r\n\r\nGrüße", "Message/CPIM"],
      [200, "<isComposing/>", "application/im-iscomposing+xml"],
      [200, cpim("message/imdn+xml", "<imdn/>"), "message/cpim"],
      [415, "<b>x</b>", "text/html"],
      [415, cpim("image/png", "x"), "message/cpim"],
      [415, "x", "text/plain;charset=klingon"],
      [415, "x", "text/plain", { "Content-Encoding": "deflate" }],
      [400, Buffer.from("Grüße", "latin1")],
      [413, "x".repeat(1531)],
    ]) {
      assert.is(await write(ann, MOBILE, ...message), status, message[1]);
    }
    await pass(MINUTE);
    assert.equal(modem.texts, Array(4).fill(`${MOBILE} Grüße`));
  }),
);

test(
  "a text that cannot be saved gets 500, and a retransmission is not a second text",
  texting(async ({ office, ann, plug, pass, write }) => {
    const modem = await plug("gsm");
    office.isDiskFull = true;
    assert.is(await write(ann, MOBILE, "Lost"), 500);
    office.isDiskFull = false;
    const sent = await writing(ann, MOBILE, "Once");
    ann.send(sent.text);
    await pass(1000);
    assert.is((await ann.final(sent)).status, 202);
    await office.restart();
    assert.is(await write(ann, MOBILE, "Once", "text/plain", { "Call-ID": sent.callId }), 202);
    await pass(MINUTE);
    assert.equal(modem.texts, [`${MOBILE} Once`]);
  }),
);

test(
  "a user's and a modem's rates and quotas hold, also over a restart",
  texting(async ({ office, ann, plug, pass, write }) => {
    const modem = await plug("gsm", {}, { perMinute: 3, perDay: 6 });
    await office.rpc("settings.set", ["sms-per-minute", "2"]);
    await office.rpc("settings.set", ["sms-per-day", "4"]);
    for (const text of "abcd") assert.is(await write(ann, MOBILE, text), 202);
    for (const text of "xyz") await office.rpc("sms.send", [MOBILE, text]);
    const sent = () => modem.texts.map((text) => text.at(-1)).join("");
    await pass(30_000);
    assert.is(sent(), "abx");
    await office.restart();
    assert.is(await write(ann, MOBILE, "e"), 403);
    await pass(20_000);
    assert.is(sent(), "abx");
    await pass(5 * MINUTE);
    assert.is(sent(), "abxcdy");
    office.clock.step = 24 * 60 * MINUTE;
    assert.is(await write(ann, MOBILE, "e"), 202);
    await pass(2000);
    assert.is(sent(), "abxcdyze");
  }),
);

test(
  "a failure is tried again at growing intervals unless it is final, and the sender is told",
  texting(async ({ office, ann, plug, pass, write, states }) => {
    const modem = await plug("gsm", { sendError: 1 });
    const tries = () => modem.commands.filter((command) => command.startsWith("+CMGS")).length;
    await write(ann, MOBILE, "Nobody");
    await pass(MINUTE);
    modem.sendError = 42;
    await write(ann, MOBILE, "Congested");
    await pass(MINUTE);
    assert.is(tries(), 1 + 3);
    await pass(105 * MINUTE);
    await ann.register();
    await pass(1000);
    assert.is(tries(), 1 + 7);

    Object.assign(modem, { sendError: 0, reportStatus: 0x30 });
    await write(ann, MOBILE, "Switched off");
    await pass(MINUTE);
    await office.restart();
    await pass(1000);
    modem.report(statusReport("+491719999999", 1, 0));
    await pass(1000);
    assert.equal(await states(), ["failed", "failed", "sent"]);
    modem.report(statusReport(MOBILE, 1, 0x46));
    await pass(1000);
    assert.match(
      ann.read.join("\n"),
      /^.*Not delivered: "Nobody".*does not exist.*\n.*congested.*\n.*could not be reached.*$/,
    );
  }),
);

test(
  "a text that no modem takes is given up after a day, or can be cancelled",
  texting(async ({ office, pass, states }) => {
    await office.rpc("modem.add", ["gsm", "/dev/ttyTEST"]);
    for (const text of "ab") await office.rpc("sms.send", [MOBILE, text]);
    await office.rpc("sms.cancel", [1]);
    await office.restart({ downMs: 48 * 60 * MINUTE });
    await pass(59 * MINUTE);
    assert.equal(await states(), ["failed", "queued"]);
    await pass(2 * MINUTE);
    assert.equal(await states(), ["failed", "failed"]);
  }),
);

test(
  "an alert goes by SMS ahead of the queue, and past the modem's quota",
  texting(async ({ office, plug, pass }) => {
    const { box } = office;
    const modem = await plug("gsm", {}, { perDay: 1 });
    await office.rpc("settings.set", ["alert-sms", "0171 1234567, +49 160 1234567"]);
    deliverAlerts({ ...box, timers: box.core.timers }, realSenders(box));
    await office.rpc("sms.send", [MOBILE, "Ordinary"]);
    box.alerts.raise({ key: "k", severity: "critical", text: "201 is locked" });
    await pass(MINUTE);
    assert.equal(modem.texts, [`${MOBILE} Ringfence: 201 is locked`, "+491601234567 Ringfence: 201 is locked"]);
  }),
);

const SCRIPT = scriptOf(
  `if ($fU != "stranger" && !auth_check("", "subscriber", "1")) { auth_challenge("", "0"); exit; }
  if (is_method("REGISTER")) { save("location"); m_dump(); exit; }
  if (sms_send_msg_to_net("second")) t_reply("202", "Accepted");
  else t_reply("502", "Bad Gateway");`,
  'loadmodule "sms.so"\nloadmodule "msilo.so"\nmodparam("sms", "networks", "D1[c=491710760000]")',
);

test(
  "a script can name the modem, and cannot send for one who has proved nothing",
  texting(
    async ({ office, ann, plug, pass, write }) => {
      assert.is(await write(ann, MOBILE, "No such modem"), 502);
      const [first, second] = [await plug("first"), await plug("second", { refusesFirst: 3 })];
      assert.is(await write(ann, MOBILE, "Hello"), 202);
      const stranger = await office.agent({ user: "stranger" });
      const sent = stranger.request("MESSAGE", MOBILE, { body: "x", headers: { "Content-Type": "text/plain" } });
      assert.is((await stranger.final(sent)).status, 403);
      await pass(MINUTE);
      assert.equal([first.texts, second.texts], [[], [`${MOBILE} Hello`]]);
    },
    { script: SCRIPT },
  ),
);

test.run();
