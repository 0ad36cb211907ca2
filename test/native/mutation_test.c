// Whatever the input, the table's offsets are in bounds and in order.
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

static void check_within(SipSpan inner, SipSpan outer) {
  CHECK(span_is(inner, NULL) || (outer.start <= inner.start && inner.start <= inner.end && inner.end <= outer.end));
}

static SipSpan first_value(const SipTable *table, SipHeader kind) {
  for (int i = 0; i < table->header_count; i++) {
    if (table->headers[i].kind == kind) return table->headers[i].value;
  }
  return (SipSpan){0, 0};
}

static void check_rows(const SipTable *table) {
  CHECK(table->header_count <= SIP_MAX_HEADERS);
  uint16_t end = table->headers_end;
  for (int i = table->header_count; i-- > 0; end = table->headers[i].start) {
    CHECK(table->headers[i].kind < HEADER_COUNT && table->headers[i].start < end);
    check_within(table->headers[i].value, (SipSpan){table->headers[i].start, end});
  }
  CHECK(end == table->headers_start);
}

static void check_values(const SipTable *table) {
  check_within(table->call_id, first_value(table, HEADER_CALL_ID));
  check_within(table->from.uri, first_value(table, HEADER_FROM));
  check_within(table->from.tag, first_value(table, HEADER_FROM));
  check_within(table->to.uri, first_value(table, HEADER_TO));
  check_within(table->to.tag, first_value(table, HEADER_TO));
  const SipVia *via = &table->via;
  check_within(via->value, first_value(table, HEADER_VIA));
  SipSpan parts[] = {via->transport, via->host, via->branch, via->rport, via->received};
  for (size_t i = 0; i < COUNT(parts); i++) check_within(parts[i], via->value);
  CHECK(!via->next || (via->value.end < via->next && via->next < first_value(table, HEADER_VIA).end));
}

static void check_table(const SipTable *table, size_t length) {
  CHECK(table->error < FAULT_COUNT && table->start <= length && table->headers_end <= length);
  CHECK(!table->headers_start || table->start < table->headers_start);
  check_within(table->target, (SipSpan){table->start, table->headers_start});
  check_within(table->method, (SipSpan){table->start, table->headers_end});
  check_within(table->body, (SipSpan){table->headers_end, table->error == FAULT_INCOMPLETE ? SIP_MAX_MESSAGE : length});
  check_rows(table);
  check_values(table);
  if (table->error) return;
  CHECK(table->body.start == table->headers_end + 2);
  CHECK(table->method.end && table->via.host.end && table->call_id.end && table->from.uri.end && table->to.uri.end);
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
