// Seeded damage to two messages, for machines without the fuzzer.
#include "check.h"

#include <string.h>

enum { ROUNDS = 100000, CAPACITY = 2048 };

static const char RESPONSE[] =
    "\r\nSIP/2.0 180 Ringing\r\n"
    "v: SIP / 2.0 / TCP [::1] : 5061;rport=1;received=::2;branch=b ,\r\n SIP/2.0/UDP h;x=\"y\"\r\n"
    "f: \"A \\\" \\\a\" <sip:a@h>\r\n\t;tag=1\r\n"
    "t: sip:b@h;tag=2\r\n"
    "m: \"B\" <sip:b@h>, <sip:c@h>\r\n"
    "i: call\r\n"
    "CSeq: 7\r\n BYE\r\n"
    "l: 0\r\n\r\n";

static size_t mutate(uint8_t *bytes, size_t length) {
  static const char marks[] = "\r\n\t \"\\<>[];:,=/09";
  size_t at = random_below(length), run = random_below(length - at) % 40;
  switch (random_below(9)) {
  case 0:
    return at + 1;
  case 1:
  case 2:
    memmove(bytes + at, bytes + at + run, length - at - run);
    return length - run;
  case 3:
  case 4:
    memmove(bytes + at + run, bytes + at, length - at);
    return length + run;
  case 5:
    bytes[at] = random_below(256);
    return length;
  default:
    bytes[at] = marks[random_below(sizeof marks)];
    return length;
  }
}

void test_mutation(void) {
  static uint8_t bytes[CAPACITY];
  int accepted = 0;
  CHECK(!parse_text(REQUEST, true)->error && !parse_text(RESPONSE, true)->error);
  context = (const char *)bytes;
  for (int round = 0; round < ROUNDS; round++) {
    size_t length = strlen(strcpy((char *)bytes, round % 2 ? REQUEST : RESPONSE));
    for (int edits = 1 + random_below(5); edits > 0; edits--) length = mutate(bytes, length);
    bytes[length] = '\0';
    const SipTable *table = parse_bytes(bytes, length, random_below(2));
    check_table(table, length);
    accepted += !table->error;
  }
  CHECK(accepted > ROUNDS / 100 && accepted < ROUNDS / 2);
}
