// Where a message begins and ends: RFC 3261 §7 and §18.3.
#include "parts.h"

#include <string.h>

static bool is_keepalive(Text text) {
  do take(&text, SPACE);
  while (take_byte(&text, '\0'));
  return is_empty(text);
}

// False when the bytes end before the empty line.
static bool take_headers(Parser *parser, Text *rest) {
  SipTable *table = parser->table;
  table->headers_start = offset_of(parser, rest->at);
  Text line;
  bool whole;
  while ((whole = take_header_line(parser, rest, &line)) && !is_empty(line)) parse_header(parser, line);
  if (!table->headers_end) table->headers_end = offset_of(parser, line.at);
  return whole;
}

static void frame_datagram(Parser *parser, Text rest) {
  if (parser->content_length > (int64_t)size_of(rest)) {
    fault(parser, FAULT_SHORT_BODY);
  } else if (parser->content_length >= 0) {
    rest.end = rest.at + parser->content_length;
  }
  parser->table->body = span_of(parser, rest);
}

// Incomplete and TooLarge replace any other fault: they tell the reader what to do with the connection.
static void frame_stream(Parser *parser, Text rest) {
  SipTable *table = parser->table;
  if (parser->content_length < 0) {
    fault(parser, FAULT_NO_CONTENT_LENGTH);
    return;
  }
  uint16_t start = offset_of(parser, rest.at);
  if (start + parser->content_length > SIP_MAX_MESSAGE) {
    table->error = FAULT_TOO_LARGE;
    return;
  }
  table->body = (SipSpan){start, start + parser->content_length};
  if (parser->content_length > (int64_t)size_of(rest)) table->error = FAULT_INCOMPLETE;
}

void sip_parse(const uint8_t *bytes, size_t length, bool stream, SipTable *table) {
  memset(table, 0, offsetof(SipTable, headers));
  Parser parser = {.bytes = bytes, .table = table, .content_length = LENGTH_ABSENT};
  Text rest = {bytes, bytes + (length < SIP_MAX_MESSAGE ? length : SIP_MAX_MESSAGE)};
  SipFault cut_short = length < SIP_MAX_MESSAGE ? FAULT_INCOMPLETE : FAULT_TOO_LARGE;

  while (take_byte(&rest, '\r') || take_byte(&rest, '\n')) continue;
  table->start = offset_of(&parser, rest.at);
  if (is_keepalive((Text){rest.at, bytes + length})) {
    table->error = FAULT_EMPTY;
    return;
  }

  Text line;
  if (!take_start_line(&parser, &rest, &line) && stream) {
    table->error = cut_short;
    return;
  }
  if (!parse_start_line(&parser, line)) {
    table->error = FAULT_NOT_SIP;
    return;
  }
  if (!take_headers(&parser, &rest)) {
    if (stream) {
      table->error = cut_short;
      return;
    }
    fault(&parser, FAULT_NO_EMPTY_LINE);
  }
  check_required_headers(&parser);
  if (stream) {
    frame_stream(&parser, rest);
  } else {
    frame_datagram(&parser, rest);
    if (length > SIP_MAX_MESSAGE) table->error = FAULT_TOO_LARGE;
  }
}
