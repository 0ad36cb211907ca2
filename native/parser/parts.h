// What the parser's files share.
#pragma once

#include "parser.h"
#include "text.h"

enum { LENGTH_ABSENT = -2, LENGTH_BAD = -1 };

typedef struct {
  const uint8_t *bytes;
  SipTable *table;
  // A bit for each SipHeader met so far.
  uint32_t seen;
  // Or LENGTH_ABSENT, or LENGTH_BAD.
  int64_t content_length;
} Parser;

_Static_assert(HEADER_COUNT <= 32, "Parser.seen has a bit for each kind");

static inline void fault(Parser *parser, SipFault found) {
  if (!parser->table->error) parser->table->error = found;
}

static inline uint16_t offset_of(const Parser *parser, const uint8_t *at) {
  return at - parser->bytes;
}

static inline SipSpan span_of(const Parser *parser, Text text) {
  return (SipSpan){offset_of(parser, text.at), offset_of(parser, text.end)};
}

static inline SipSpan span_or_absent(const Parser *parser, Text text) {
  return is_empty(text) ? (SipSpan){0, 0} : span_of(parser, text);
}

// Each takes a line with its line break, and gives it without. False when the bytes end before the line does.
bool take_start_line(Parser *parser, Text *rest, Text *line);
bool take_header_line(Parser *parser, Text *rest, Text *line);

// False when the line is not SIP at all.
bool parse_start_line(Parser *parser, Text line);

void parse_header(Parser *parser, Text line);
void check_required_headers(Parser *parser);
SipHeader header_kind(Text name);

typedef struct {
  // `whole` runs from the semicolon.
  Text whole, name, value;
} Param;

// Takes one well-formed ";name=value", or nothing at all.
bool take_param(Parser *parser, Text *text, Param *param);

// `top` is true for the first Via header.
void parse_via(Parser *parser, Text value, bool top);

// From or To. False when it is malformed.
bool parse_party(Parser *parser, Text value, SipParty *party);
// Only that quotes and angle brackets close, which is what splitting the list relies on.
void check_name_addr_list(Parser *parser, Text value);
