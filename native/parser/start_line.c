// RFC 3261 §7.1 and §7.2.
#include "parts.h"

// Another version may have another grammar, so this fault outranks those found in the line's bytes.
static void check_version(Parser *parser, Text number) {
  if (!is_literal(number, "2.0")) parser->table->error = FAULT_VERSION;
}

static void parse_status_line(Parser *parser, Text rest) {
  check_version(parser, take(&rest, VISIBLE));
  bool spaced = take_byte(&rest, ' ');
  Text code = take(&rest, VISIBLE);
  int64_t status = number_of(code);
  if (!spaced || size_of(code) != 3 || status < 100 || status > 699) {
    fault(parser, FAULT_STATUS);
    status = SIP_BAD_STATUS;
  }
  parser->table->status = status;
  take_byte(&rest, ' ');
  parser->table->target = span_or_absent(parser, rest);
}

static bool is_one_space(Text text) {
  return size_of(text) == 1 && *text.at == ' ';
}

// Any line whose last word names SIP is a request, and so earns an answer.
static bool parse_request_line(Parser *parser, Text rest) {
  Text trailing = take_last(&rest, SPACE);
  Text version = take_last(&rest, VISIBLE);
  if (!take_literal(&version, "sip/")) return false;
  check_version(parser, version);

  Text before_version = take_last(&rest, SPACE);
  Text leading = take(&rest, SPACE);
  Text method = take(&rest, VISIBLE);
  Text after_method = take(&rest, SPACE);
  parser->table->method = span_or_absent(parser, method);
  parser->table->target = span_or_absent(parser, rest);

  bool spaced = is_empty(leading) && is_one_space(after_method) && is_one_space(before_version) && is_empty(trailing);
  if (!spaced || !consists_of(method, TOKEN) || !consists_of(rest, VISIBLE)) fault(parser, FAULT_REQUEST_LINE);
  if (next_is(rest, '<')) fault(parser, FAULT_BRACKETED_URI);
  return true;
}

bool parse_start_line(Parser *parser, Text line) {
  if (!take_literal(&line, "sip/")) return parse_request_line(parser, line);
  parse_status_line(parser, line);
  return true;
}
