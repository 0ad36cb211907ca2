/** The life of a box: set-up, a call, power cuts and updates. */
import { join } from "node:path";
import * as assert from "uvu/assert";
import { scratch } from "../store/support.ts";
import { execute } from "../transport/namespace.ts";
import { built } from "./machine.ts";
import { eventually, placesGuardedCall } from "./remote.ts";
import { story } from "./story.ts";
import { altered, makeUpdate, PROGRAM } from "./updates.ts";

const names = async (box) => (await box.rpc("user.list")).map(({ name }) => name);
const slotsOf = (box) => execute("sh", "-c", 'dd if="$0" bs=1M skip=16 count=673 status=none | cksum', box.disk);

/** A version that takes the store to a format of its own, as a migration would, and then ends. */
const MIGRATES_AND_ENDS = `#!/bin/sh
printf '\\0\\0\\0\\143' | dd of=/data/ringfence/ringfence.db bs=1 seek=60 conv=notrunc,fsync
exit 1`;

async function comesBack(box, version, reason) {
  const [before, { slot }] = [await names(box), await box.rpc("box.show")];
  return async () => {
    await box.restarts();
    const shown = await box.rpc("box.show");
    assert.equal([shown.slot, shown.isOnTrial], [slot, false]);
    assert.equal(shown.update, { version, outcome: "failed", reason });
    assert.equal(await names(box), before);
    assert.match(JSON.stringify(await box.rpc("alert.list")), /The update to .* was taken back/);
  };
}

async function isTakenBack(box, version, files, reason, meanwhile) {
  const check = await comesBack(box, version, reason);
  assert.is((await box.update(makeUpdate(box.board, version, files)))[0], 200);
  await meanwhile?.();
  await check();
}

for (const model of ["pc", "arm64-efi"]) {
  story(model, {}, (step, slow) => {
    step("it starts under UEFI in 256 MB, and grows its data partition", async (box) => {
      box.switchOn();
      console.log(`${model}: SIP answered ${(await box.comesUp()).toFixed(1)} s after power-on`);
      await box.console.says(/To set the box up, open https:\/\/192\.168\.77\.10\/#setup=\w{24}/, 20_000);
      assert.match(execute("sfdisk", "--dump", box.disk), /start= *1411072, size= *686080/);
    });

    step("a neighbour sets it up over HTTP, and nobody after that", async (box) => {
      const plain = await fetch(`http://${box.host}/`, { redirect: "manual" });
      assert.is(plain.headers.get("location"), `https://${box.host}:443/`);
      await box.setUp();
      assert.is(await box.visitor().status("POST", "/setup", { name: "eve", password: "a long password" }), 400);
      const { board, slot, freeMegabytes, watchdog } = await box.rpc("box.show");
      assert.equal([board, slot, freeMegabytes > 280], [model, "a", true]);
      assert.is(watchdog, model === "pc" ? "iTCO_wdt" : "i6300ESB timer");
    });

    step("a phone registers, and the guard lets through only what it may dial", async (box) => {
      await placesGuardedCall(box, box.neighbour("192.168.77.2"), async () => {
        const refusal = await box.rpc("box.reboot").catch(({ message }) => message);
        assert.is(refusal, "box.reboot: A call is in progress: wait, or force it");
      });
    });

    for (const [index, run] of [step, slow, slow].entries()) {
      run(`power cut ${index + 1}, during writes, loses nothing that was acknowledged`, async (box) => {
        const acknowledged = [];
        async function write(writer) {
          for (let count = 0; count < 1000; count++) {
            const name = `u${index}-${writer}-${count}`;
            await box.rpc("user.add", { name, password: "a long password" });
            acknowledged.push(name);
          }
        }
        // Their last requests are never answered.
        for (const writer of [1, 2, 3, 4]) write(writer).catch(() => {});
        await eventually(() => acknowledged.length >= 40 + 7 * index, 60, 1);
        await box.cutPower();
        box.switchOn();
        await box.comesUp();
        const kept = await names(box);
        assert.equal(
          acknowledged.filter((name) => !kept.includes(name)),
          [],
        );
      });
    }

    step("a file that is damaged, unsigned, another's or for another board changes nothing", async (box) => {
      const [good, before] = [built(model, "update"), slotsOf(box)];
      const small = (options) => makeUpdate(model, "9.0.0", { [PROGRAM]: "" }, options);
      for (const [file, reason] of [
        [altered(good, (bytes) => bytes.subarray(0, 1 << 20)), /damaged or cut short/],
        [altered(small(), (bytes) => bytes.fill(7, 9_000_000, 9_000_001)), /damaged or cut short/],
        [altered(good, (bytes) => bytes.subarray(4096, 1 << 20)), /not a signed Ringfence update/],
        [
          altered(good, (bytes) =>
            bytes.subarray(0, 8192).fill("9", bytes.indexOf("version=") + 8, bytes.indexOf("version=") + 9),
          ),
          /not signed by whoever/,
        ],
        [
          altered(small({ key: join(scratch(), "other.sec") }), (bytes) => bytes.subarray(0, 8192)),
          /not signed by whoever/,
        ],
        [
          altered(small({ signedFor: "rpi" }), (bytes) => bytes.subarray(0, 8192)),
          new RegExp(`for the board rpi, and this one is ${model}`),
        ],
      ]) {
        const [status, text] = await box.update(file);
        assert.match(text, reason);
        assert.is(status, 400);
      }
      assert.is(slotsOf(box), before);
      assert.is((await box.rpc("box.show")).update, null);
    });

    slow("a good update is tried in the other slot, and kept", async (box) => {
      const before = await names(box);
      const [status, text] = await box.update(built(model, "update"));
      assert.is(status, 200, text);
      await box.restarts();
      assert.is((await box.rpc("box.show")).slot, "b");
      await eventually(async () => (await box.rpc("box.show")).update.outcome === "installed", 60, 2000);
      assert.equal(await names(box), before);
    });

    slow("an update that migrates the store and ends is taken back, with the data from before", (box) =>
      isTakenBack(box, "9.0.1", { [PROGRAM]: MIGRATES_AND_ENDS }, "the program ended three times"),
    );

    const NOT_STARTED = "it did not start, or the power failed during its trial";
    slow("an update whose kernel does not load is taken back", (box) =>
      isTakenBack(box, "9.0.2", { [PROGRAM]: "", "boot/vmlinuz": "junk", "boot/linux.efi": "junk" }, NOT_STARTED),
    );

    slow("an update that hangs is ended by the hardware watchdog", (box) => {
      const hang =
        "#!/bin/sh\nmodprobe -qa lpc_ich iTCO_wdt i6300esb; sleep 2; exec 3>/dev/watchdog0; echo hanging; sleep inf";
      const files = { [PROGRAM]: "", "usr/lib/ringfence/start": hang };
      return isTakenBack(box, "9.0.3", files, NOT_STARTED, () => box.console.says(/hanging/, 90_000));
    });

    slow("an update that serves SIP but has no network is taken back", (box) =>
      isTakenBack(
        box,
        "9.0.4",
        { "etc/service/network/run": "#!/bin/sh\nexec sleep inf" },
        "it had no network after 45 seconds",
      ),
    );
  });
}
