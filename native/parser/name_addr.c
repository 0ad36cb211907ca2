// name-addr and addr-spec, RFC 3261 §20.10. The URI is only delimited here.
#include "parts.h"

#include <string.h>

static bool take_closed_quote(Parser *parser, Text *text) {
  if (take_quoted(text)) return true;
  fault(parser, FAULT_OPEN_QUOTE);
  return false;
}

// `text` begins with "<".
static bool take_bracketed(Parser *parser, Text *text, Text *uri) {
  const uint8_t *close = memchr(text->at, '>', size_of(*text));
  if (!close || memchr(text->at + 1, '<', close - text->at - 1)) {
    fault(parser, FAULT_OPEN_BRACKET);
    return false;
  }
  *uri = (Text){text->at + 1, close};
  text->at = close + 1;
  return true;
}

// Phones leave all sorts of display names unquoted, so anything goes before "<" but an addr-spec with parameters.
static bool take_uri(Parser *parser, Text *text, Text *uri) {
  bool has_scheme = false;
  for (Text rest = *text; !is_empty(rest) && !(has_scheme && *rest.at == ';');) {
    if (*rest.at == '<') {
      *text = rest;
      return take_bracketed(parser, text, uri);
    }
    if (*rest.at != '"') {
      has_scheme |= *rest.at++ == ':';
    } else if (!take_closed_quote(parser, &rest)) {
      return false;
    }
  }
  *uri = take(text, PARAM_VALUE);
  return true;
}

bool parse_party(Parser *parser, Text value, SipParty *party) {
  Text uri;
  if (!take_uri(parser, &value, &uri) || is_empty(uri)) return false;
  party->uri = span_of(parser, uri);
  bool tagged = false;
  for (Param param; take_param(parser, &value, &param);) {
    if (!is_literal(param.name, "tag")) continue;
    // With two tags, the next hop could see another dialog than we do.
    if (tagged) return false;
    tagged = true;
    party->tag = span_or_absent(parser, param.value);
  }
  return is_empty(value);
}

void check_name_addr_list(Parser *parser, Text value) {
  while (!is_empty(value)) {
    if (*value.at == '"') {
      take_closed_quote(parser, &value);
    } else if (*value.at != '<') {
      value.at++;
    } else if (!take_bracketed(parser, &value, &(Text){0})) {
      return;
    }
  }
}
