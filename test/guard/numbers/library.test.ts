import { test } from "uvu";
import * as assert from "uvu/assert";

test("libphonenumber is not loaded until a full number is classified", () => {
  const program = `
    import { createClassifier } from "./classify.ts";
    import "./format.ts";
    const loaded = () => Object.keys(require.cache).some((path) => path.includes("libphonenumber"));
    const classify = createClassifier({ country: "DE", areaCode: "30" });
    classify("112");
    const before = loaded();
    classify("03023456789");
    console.log(JSON.stringify([before, loaded()]));`;
  const cwd = `${import.meta.dir}/../../../src/guard/numbers`;
  const { stdout, stderr } = Bun.spawnSync([process.execPath, "-e", program], { cwd });
  assert.is(stdout.toString().trim(), "[false,true]", stderr.toString());
});

test.run();
