// Whatever the input, the table's offsets are in bounds and in order.
#include "check.h"

static void check_within(SipSpan inner, SipSpan outer) {
  CHECK((!inner.start && !inner.end) ||
        (outer.start <= inner.start && inner.start <= inner.end && inner.end <= outer.end));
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

void check_table(const SipTable *table, size_t length) {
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
