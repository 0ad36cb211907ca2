import * as assert from "uvu/assert";
import { onWire } from "../support/wire.ts";
import { Baresip } from "./baresip.ts";

/** `phone(user, tone)` adds the user, and starts a baresip that has registered. */
export const withSettings = (settings, body) =>
  onWire(
    async (office) => {
      await using phones = new AsyncDisposableStack();
      async function phone(user, tone, more) {
        const { password } = await office.rpc("user.add", [user]);
        const baresip = phones.use(new Baresip({ user, password, box: "127.0.0.1", tone, ...more }));
        await baresip.registered();
        return baresip;
      }
      for (const setting of Object.entries(settings)) assert.is((await office.run("set", ...setting)).err, "");
      await body(office, phone);
    },
    { listen: ["127.0.0.1"] },
  );

export async function until(look) {
  for (let tries = 0; tries < 200; tries++) {
    if (await look()) return;
    await Bun.sleep(50);
  }
  assert.unreachable(`it never came to ${look}`);
}
