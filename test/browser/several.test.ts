/** The page of a box that is not alone. */
import { test } from "uvu";
import * as assert from "uvu/assert";
import { eventually } from "../interop/lan.ts";
import { inStep, Nats } from "../interop/nodes.ts";
import { connect } from "../support/agent.ts";
import { WireOffice } from "../support/wire.ts";
import { BOX, loggedIn } from "./support.ts";

const CLUSTER = ["--cluster", "nats://127.0.0.1", "--cluster-name"];

test(
  "a pair is started on the page, which then has only what a standby has, and is left again",
  loggedIn(async (office, owner) => {
    const { page, dialog } = owner;
    async function logInAgain(state) {
      await eventually(async () => (await office.rpc("pair.status"))?.state === state);
      await eventually(() => page.goto(`http://${BOX}:8080`));
      await owner.logIn();
    }
    await owner.open("system/pair");
    await owner.submit("Start a pair");
    await owner.submit("Start", { "Floating address": "10.1.1.10", "The other box": "192.168.1.12" }, dialog);
    await owner.sees("No network of this box has both", dialog);
    await owner.submit("Start", { "Floating address": "192.168.1.10" }, dialog);
    assert.match(await dialog.locator("code").first().textContent(), /^[\da-f]{32}$/);
    await logInAgain("standby");
    await owner.sees("The primary. It stands by");
    await owner.inspect("system/standby");
    await owner.submit("Leave the pair");
    await owner.submit("Leave", {}, dialog);
    await logInAgain(undefined);
    await owner.open("system/pair");
    await owner.inspect("system/pair");
  }),
);

test(
  "the page lists every node and the calls of all, and says when one is missing or this one is cut off",
  loggedIn(
    async (office, owner) => {
      await using nats = await new Nats({ address: "127.0.0.1", inside: [] }, {}).start();
      await using stack = new AsyncDisposableStack();
      const far = await new WireOffice().start({ listen: [`${BOX}:5070`], args: ["--http", "off", ...CLUSTER, "far"] });
      stack.defer(() => far.close());
      await inStep(Object.assign(office, { name: "near" }), Object.assign(far, { name: "far" }));
      const [ann, bob] = [
        await far.phone("201", { host: "192.168.1.21" }),
        await office.phone("202", { host: "192.168.1.22" }),
      ];
      await eventually(async () => (await far.rpc("location.list")).length === 2);
      await connect(ann, await ann.authorised("INVITE", "202"), bob);
      await bob.final(await bob.authorised("INVITE", "299"));

      await owner.open("system/cluster");
      assert.equal(await owner.row("far").getByRole("cell").allTextContents(), [
        "far",
        `${BOX}:5070`,
        "1",
        "1",
        "In step",
        "",
      ]);
      await owner.inspect("system/cluster");
      await owner.open("calls");
      await owner.inspect("calls/cluster");
      await owner.row("far").getByRole("link").click();
      await owner.sees("Call 1 on far");
      await owner.sees("INVITE");
      await owner.edit("Hang up", "Hang up");
      await bob.expect("BYE");

      await far.kill();
      await owner.open("calls");
      await owner.sees("The calls of far cannot be fetched now");
      await nats.kill();
      await owner.open("system/cluster");
      await owner.sees("This node is cut off, and serves from what it knows");
      await owner.inspect("system/cut-off");
      await owner.edit("Forget", "Forget");
      await owner.row("far").waitFor({ state: "detached" });
    },
    [...CLUSTER, "near"],
  ),
);

test.run();
