// A stream is cut into the same messages wherever a read ends. Otherwise one request could be smuggled in another.
#include "../native/check.h"

#include <stdlib.h>
#include <string.h>

// From a copy of just that length, so that the sanitizer sees a read beyond it.
static void parse_start(const uint8_t *bytes, size_t length, SipTable *table) {
  uint8_t *copy = memcpy(malloc(length), bytes, length);
  sip_parse(copy, length, true, table);
  check_table(table, length);
  free(copy);
}

static bool is_waiting(const SipTable *table) {
  return table->error == FAULT_INCOMPLETE || table->error == FAULT_EMPTY;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {
  static SipTable whole, part;
  size_t cut = 0;
  for (size_t i = 0; i < length; i++) cut = cut * 31 + bytes[i];
  while (length > 0) {
    parse_start(bytes, length, &whole);
    size_t end = whole.body.end;
    if (is_waiting(&whole) || !end) break;
    parse_start(bytes, end, &part);
    CHECK(part.error == whole.error && part.body.start == whole.body.start && part.body.end == end);
    if (end > 1) {
      parse_start(bytes, 1 + cut % (end - 1), &part);
      CHECK(whole.error ? is_waiting(&part) || !part.body.end : is_waiting(&part));
      CHECK(part.error != FAULT_INCOMPLETE || !part.body.end || part.body.end == end);
    }
    bytes += end;
    length -= end;
  }
  return 0;
}
