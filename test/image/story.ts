import { suite } from "uvu";
import * as assert from "uvu/assert";
import { Machine, MODELS } from "./machine.ts";

/** Steps that share the box that `make` gives, in order. QUICK leaves out `slow` ones. After a failure the rest fail at once. */
export function storyOf(board, title, make, tell) {
  if (process.env.BOARDS && !process.env.BOARDS.split(" ").includes(board)) return;
  const test = suite(title);
  let [box, failed] = [];
  const step = (name, body) =>
    test(name, async () => {
      assert.not(failed, `"${failed}" has failed before`);
      const began = performance.now();
      try {
        box ??= make();
        await body(box);
        console.log(`${title}: ${name} (${Math.round((performance.now() - began) / 1000)} s)`);
      } catch (error) {
        failed = name;
        console.log((await box?.lastWords())?.slice(-6000));
        throw error;
      }
    });
  test.after(() => box?.close());
  tell(step, process.env.QUICK ? () => {} : step);
  test.run();
}

export function story(model, { isSlow, ...options }, tell) {
  if (isSlow && process.env.QUICK) return;
  storyOf(MODELS[model].board ?? model, model, () => new Machine(model, options), tell);
}
