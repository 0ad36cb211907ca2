// A datagram.
#include "../native/check.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {
  static SipTable table, again;
  sip_parse(bytes, length, false, &table);
  check_table(&table, length);
  // The table is used again and again, so nothing of an earlier message may show through.
  memset(&again, 0xff, sizeof again);
  sip_parse(bytes, length, false, &again);
  CHECK(!memcmp(&table, &again, offsetof(SipTable, headers) + table.header_count * sizeof(SipRow)));
  return 0;
}
