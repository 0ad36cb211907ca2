import { test } from "uvu";
import * as assert from "uvu/assert";
import { createClassifier } from "../../../src/guard/numbers/classify.ts";

/** By country and area code, the numbers of each class. */
const TABLES = {
  "DE 030": {
    emergency: "110 112",
    local: "03023456789 23456789 +493023456789 00493023456789 08001234567 115 116117",
    national: "08923456789 +498923456789",
    mobile: "01711234567 +4915123456789",
    international: "0033123456789 +12125550123 +80012345678 +18002345678",
    premium: `09001123456 090011234567890 09002123456 0900 +4909001123456 09001123456# 01805123456 070012345678
      01371123456 11833 118331234 00449098790000 +19002345678 +447012345678`,
    unknown:
      "0101303023456789 010330033123456789 *31#03023456789 #31#01711234567 +4903023456789 0 00 +49 1120900 +49112 9001123456 499001123456",
  },
  "US 212": {
    emergency: "911 112",
    local: "2125550123 12125550123 5550123 +12125550123 18002345678 988 311",
    national: "4155550123 14155550123 01114155550123",
    international: "18765230123 8765230123 +18765230123 14165550123 011442079460123",
    premium: "19002345678 9002345678 190023456789 90023456789 19001234567 411 4112345 14155551212 9761234 15002345678",
    unknown: `101028814155550123 1010288011442079460123 *674155550123 0 04155550123 00442079460123 442079460123
      141555501234 9501234 9112345 999`,
  },
  "CA 416": {
    emergency: "911",
    local: "4165550123 18002345678 811",
    national: "6045550123",
    international: "2125550123",
    premium: "19002345678 411",
  },
  "GB 020": {
    emergency: "999 112 18000",
    local: "02079460123 79460123 08001111 08081570123 101 111 116123",
    national: "01614960123 03001234567",
    mobile: "07400123456",
    international: "0035312345678 07797712345 01534456789",
    premium: "09098790123 090987901234 08451234567 08712345678 07012345678 07640123456 118118 123 +4409098790123",
    unknown:
      "14102079460123 14109098790123 14112345 1471 128002079460123 442079460123 2079460123 99912345 020794601234",
  },
  "FR 01": {
    emergency: "15 17 18 112 114",
    local: "0123456789 0801234567 3114",
    national: "0423456789 0912345678",
    mobile: "0612345678",
    international: "00262262161234",
    premium: "0891123456 0810123456 118712 3635",
    unknown: "23456789 612345678 16180123456789",
  },
  "IT 02": {
    emergency: "113 118",
    local: "0212345678 +390212345678 800123456",
    national: "0612345678",
    mobile: "3123456789",
    premium: "899123456 892424 1254",
    unknown: "10880212345678 *67#0212345678",
  },
  "ES 91": {
    emergency: "091 061",
    local: "912345678 900123456 016",
    national: "932345678",
    mobile: "612345678",
    premium: "803123456 8031234567 902123456 11818",
    unknown: "067612345678 34612345678",
  },
  "NL 020": { local: "0201234567 08001234", mobile: "0612345678", premium: "09001234 1888", emergency: "112 911" },
  "IE 01": { local: "012345678 1800123456", premium: "1520123456 15201234567 11811", unknown: "01800123456" },
  "FI 09": { international: "0046812345678", premium: "0600123456 118", unknown: "99046812345678" },
  "HU 1": { local: "0612345678 2345678", mobile: "06201234567", premium: "0690123456" },
  "AU 02": {
    emergency: "000 106 112",
    local: "0255501234 55501234 1800123456 131444",
    national: "0355501234",
    mobile: "0412345678",
    international: "0011442079460123",
    premium: "1900123456 19001234567 1300123456 131234 1223",
    unknown: "18310412345678 14140011442079460123 0018442079460123 412345678",
  },
  "IN 011": {
    emergency: "100 108 112",
    local: "01123456789 23456789 1800123456 0008001234567 1098",
    national: "02223456789",
    mobile: "09876543210 9876543210",
    premium: "1861123456789 18601234567",
    unknown: "919876543210",
  },
  "": {
    emergency: "112 911 999 000",
    international: "+493023456789 00493023456789",
    premium:
      "+499001123456 +870773123456 00881612345678 +8823421234 +883510012345 +878101234567890 +979123456789 +80812345678 +8811",
    unknown: "03023456789 2125550123 110 +9991234",
  },
};

for (const [place, classes] of Object.entries(TABLES)) {
  test(`classes from ${place || "a box with no country"}`, () => {
    const [country, areaCode] = place.split(" ");
    const classify = createClassifier({ country, areaCode });
    const wrong = Object.entries(classes).flatMap(([expected, numbers]) =>
      numbers
        .split(/\s+/)
        .filter((number) => classify(number).class !== expected)
        .map((number) => `${number} is ${classify(number).class}, not ${expected}`),
    );
    assert.equal(wrong, []);
  });
}

test("says what the number is", () => {
  const classify = createClassifier({ country: "de" });
  assert.equal(classify("0171 1234567"), {
    dialled: "01711234567",
    class: "mobile",
    e164: "+491711234567",
    country: "DE",
    reason: "a mobile number in Germany",
  });
  assert.is(classify("+442079460123").reason, "a fixed line in the United Kingdom");
  assert.is(classify("+881612345678").reason, "a satellite number");
  assert.is(classify("alice").reason, "not a telephone number");
  assert.match(classify("23456789").reason, "set the area code");
  assert.match(createClassifier({})("03023456789").reason, "set the country");
});

test.run();
