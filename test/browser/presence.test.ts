import { test } from "uvu";
import * as assert from "uvu/assert";
import { pidf, publish, Watch } from "../services/presence/support.ts";
import { loggedIn } from "./support.ts";

test(
  "Lamps are switched on, a note stays text, and the message lamp is lit",
  loggedIn(async (office, owner) => {
    const [ann, bob] = [await office.phone("201"), await office.phone("202")];
    await owner.open("extensions/lamps");
    await owner.sees("Nothing, while this is off");
    await owner.submit("Save", { "Who may watch": "everyone" });
    await owner.row(/202.*available/).waitFor();
    await publish(ann, pidf("open", "<r:activities><r:away/></r:activities><note>&lt;b>Back at 3</note>"));
    await owner.row(/201.*away.*<b>Back at 3/).waitFor();
    const watch = await Watch.open(bob, "202", "message-summary");
    await owner.submit("Message lamp", {}, owner.row("202"));
    await owner.submit("Save", { New: "2" }, owner.dialog);
    assert.match((await watch.next()).body, "Voice-Message: 2/0");
    await owner.inspect("extensions/lamps");
    await owner.submit("Watchers (1)");
    await owner.dialog.getByText("Message lamp").waitFor();
  }),
);

test(
  "a call is placed from an extension's menu, and a refusal is shown",
  loggedIn(async (office, owner) => {
    const ann = await office.phone("201");
    await office.user("202");
    await owner.open("extensions");
    await owner.submit("More", {}, owner.row("201"));
    await owner.submit("Place a call");
    await owner.submit("Call", { Number: "0033142685300" }, owner.dialog);
    await owner.sees("201 may not call");
    await owner.submit("Call", { Number: "202" }, owner.dialog);
    ann.reply(await ann.expect("INVITE"), 200);
    const refer = await ann.expect("REFER");
    assert.match(refer.header("refer-to"), "<sip:202@");
    ann.reply(refer, 202);
    await owner.dialog.waitFor({ state: "hidden" });
  }),
);

test.run();
