import { test } from "uvu";
import * as assert from "uvu/assert";
import { createClassifier } from "../../../src/guard/numbers/classify.ts";
import { formatForTrunk, TRUNK_FORMATS } from "../../../src/guard/numbers/format.ts";

test("writes a number as the trunk wants it", () => {
  for (const [country, areaCode, dialled, national, e164] of [
    ["DE", "30", "23456789", "03023456789", "+493023456789"],
    ["DE", "30", "+33123456789", "0033123456789", "+33123456789"],
    ["US", "212", "5550123", "12125550123", "+12125550123"],
    ["US", "212", "+18765230123", "18765230123", "+18765230123"],
    ["US", "212", "+442079460123", "011442079460123", "+442079460123"],
    ["AU", "2", "+611800123456", "1800123456", "+611800123456"],
    ["AU", "2", "+442079460123", "0011442079460123", "+442079460123"],
    ["IT", "02", "+390212345678", "0212345678", "+390212345678"],
    ["BR", "11", "0021442079460123", "+442079460123", "+442079460123"],
    [undefined, undefined, "00442079460123", "00442079460123", "+442079460123"],
  ]) {
    const classified = createClassifier({ country, areaCode })(dialled);
    const written = TRUNK_FORMATS.map((format) => formatForTrunk(classified, { format, prefix: "" }, country));
    assert.equal(written, [national, e164, dialled]);
  }
});

test("emergency, short and unknown numbers go as dialled, behind the trunk's prefix", () => {
  const classify = createClassifier({ country: "DE", areaCode: "30" });
  for (const dialled of ["112", "116117", "11833", "0101303023456789", "*21#"]) {
    for (const format of TRUNK_FORMATS) {
      assert.is(formatForTrunk(classify(dialled), { format, prefix: "9" }, "DE"), `9${dialled}`);
    }
  }
  assert.is(formatForTrunk(classify("+33123456789"), { format: "national", prefix: "9" }, "DE"), "90033123456789");
});

test.run();
