// generic-param, RFC 3261 §25.1. An empty value is accepted: phones send ";tag=" and ";rport=".
#include "parts.h"

bool take_param(Parser *parser, Text *text, Param *param) {
  Text rest = *text;
  take(&rest, SPACE);
  const uint8_t *semicolon = rest.at;
  if (!take_separator(&rest, ';')) return false;
  param->name = take(&rest, TOKEN);
  if (is_empty(param->name)) return false;

  bool has_value = take_separator(&rest, '=');
  const uint8_t *value = rest.at;
  if (has_value && !next_is(rest, '"')) {
    take(&rest, PARAM_VALUE);
  } else if (has_value && !take_quoted(&rest)) {
    fault(parser, FAULT_OPEN_QUOTE);
    return false;
  }
  param->value = (Text){value, rest.at};
  param->whole = (Text){semicolon, rest.at};
  *text = rest;
  return true;
}
