import { suite } from "uvu";
import * as assert from "uvu/assert";
import { Machine, MODELS } from "./machine.ts";

export const isChosen = (board) => !process.env.BOARDS || process.env.BOARDS.split(" ").includes(board);

/** Steps that share one machine, in order. `slow` ones are left out by QUICK. After a failure the rest fail at once. */
export function story(model, options, tell) {
  if (!isChosen(MODELS[model].board ?? model)) return;
  const test = suite(`${model}${options.title ? `, ${options.title}` : ""}`);
  let [machine, failed] = [];
  const step = (name, body) =>
    test(name, async () => {
      assert.not(failed, `"${failed}" has failed before`);
      machine ??= new Machine(model, options);
      const began = performance.now();
      try {
        await body(machine);
        console.log(`${model}: ${name} (${Math.round((performance.now() - began) / 1000)} s)`);
      } catch (error) {
        failed = name;
        machine.type("log");
        await Bun.sleep(3000);
        console.log(machine.console.output.slice(-6000));
        throw error;
      }
    });
  test.after(() => machine?.close());
  tell(step, process.env.QUICK ? () => {} : step);
  test.run();
}
