// A row for each header (RFC 3261 §7.3), and the values that every hop needs (§8.1.1).
#include "parts.h"

#include <string.h>

static const SipFault when_missing[] = {
    [HEADER_VIA] = FAULT_NO_VIA,         [HEADER_FROM] = FAULT_NO_FROM, [HEADER_TO] = FAULT_NO_TO,
    [HEADER_CALL_ID] = FAULT_NO_CALL_ID, [HEADER_CSEQ] = FAULT_NO_CSEQ,
};

static const SipFault when_repeated[HEADER_COUNT] = {
    [HEADER_FROM] = FAULT_REPEATED_FROM,
    [HEADER_TO] = FAULT_REPEATED_TO,
    [HEADER_CALL_ID] = FAULT_REPEATED_CALL_ID,
    [HEADER_CSEQ] = FAULT_REPEATED_CSEQ,
    [HEADER_MAX_FORWARDS] = FAULT_REPEATED_MAX_FORWARDS,
    [HEADER_CONTENT_LENGTH] = FAULT_REPEATED_CONTENT_LENGTH,
};

static bool has_seen(const Parser *parser, SipHeader kind) {
  return parser->seen & 1u << kind;
}

static bool is_request_method(const Parser *parser, Text method) {
  SipSpan own = parser->table->method;
  return size_of(method) == (size_t)(own.end - own.start) &&
         !memcmp(method.at, parser->bytes + own.start, size_of(method));
}

static void parse_cseq(Parser *parser, Text value) {
  SipTable *table = parser->table;
  int64_t number = number_of(take(&value, VISIBLE));
  take(&value, SPACE);
  if (number < 0 || !consists_of(value, TOKEN)) {
    fault(parser, FAULT_CSEQ);
    return;
  }
  if (number > UINT32_MAX) {
    fault(parser, FAULT_CSEQ_RANGE);
  } else {
    table->cseq_high = number >> 16;
    table->cseq_low = number & 0xffff;
  }
  if (table->status) {
    table->method = span_of(parser, value);
  } else if (!is_request_method(parser, value)) {
    fault(parser, FAULT_CSEQ_METHOD);
  }
}

static void parse_max_forwards(Parser *parser, Text value) {
  int64_t hops = number_of(value);
  if (hops < 0 || hops > 255) {
    fault(parser, FAULT_MAX_FORWARDS);
  } else {
    parser->table->max_forwards_plus_one = hops + 1;
  }
}

static void parse_value(Parser *parser, SipHeader kind, Text value) {
  SipTable *table = parser->table;
  bool first = !has_seen(parser, kind);
  parser->seen |= 1u << kind;
  if (!first && when_repeated[kind]) {
    fault(parser, when_repeated[kind]);
    if (kind == HEADER_CONTENT_LENGTH) parser->content_length = LENGTH_BAD;
    return;
  }
  switch (kind) {
  case HEADER_VIA:
    parse_via(parser, value, first);
    break;
  case HEADER_FROM:
    if (!parse_party(parser, value, &table->from)) fault(parser, FAULT_FROM);
    break;
  case HEADER_TO:
    if (!parse_party(parser, value, &table->to)) fault(parser, FAULT_TO);
    break;
  case HEADER_CALL_ID:
    table->call_id = span_or_absent(parser, value);
    if (!consists_of(value, VISIBLE)) fault(parser, FAULT_CALL_ID);
    break;
  case HEADER_CSEQ:
    parse_cseq(parser, value);
    break;
  case HEADER_MAX_FORWARDS:
    parse_max_forwards(parser, value);
    break;
  case HEADER_CONTENT_LENGTH:
    parser->content_length = number_of(value);
    if (parser->content_length == LENGTH_BAD) fault(parser, FAULT_CONTENT_LENGTH);
    break;
  case HEADER_CONTACT:
  case HEADER_ROUTE:
  case HEADER_RECORD_ROUTE:
  case HEADER_PATH:
    check_name_addr_list(parser, value);
    break;
  default:
    break;
  }
}

static SipHeader take_name(Parser *parser, Text *line) {
  Text name = take(line, TOKEN);
  while (take_byte(line, ' ') || take_byte(line, '\t')) continue;
  if (!is_empty(name) && take_byte(line, ':')) return header_kind(name);
  fault(parser, FAULT_HEADER);
  return HEADER_OTHER;
}

void parse_header(Parser *parser, Text line) {
  SipTable *table = parser->table;
  uint16_t start = offset_of(parser, line.at);
  SipHeader kind = take_name(parser, &line);
  take_last(&line, SPACE);
  take(&line, SPACE);
  if (table->header_count < SIP_MAX_HEADERS) {
    table->headers[table->header_count++] = (SipRow){kind, start, span_of(parser, line)};
    parse_value(parser, kind, line);
    return;
  }
  fault(parser, FAULT_TOO_MANY_HEADERS);
  if (!table->headers_end) table->headers_end = start;
  // A stream still needs to know where the message ends.
  if (kind == HEADER_CONTENT_LENGTH) parse_value(parser, kind, line);
}

void check_required_headers(Parser *parser) {
  for (SipHeader kind = HEADER_VIA; kind <= HEADER_CSEQ; kind++) {
    if (!has_seen(parser, kind)) fault(parser, when_missing[kind]);
  }
}
