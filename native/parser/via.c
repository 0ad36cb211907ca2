// RFC 3261 §20.42 and RFC 3581.
#include "parts.h"

// Any protocol name and version is read, so that a 505 can find its way back.
static bool take_sent_protocol(Text *text, Text *transport) {
  for (int i = 0; i < 2; i++) {
    if (is_empty(take(text, TOKEN)) || !take_separator(text, '/')) return false;
  }
  *transport = take(text, TOKEN);
  return !is_empty(*transport) && !is_empty(take(text, SPACE));
}

static bool take_host(Text *text) {
  if (!take_byte(text, '[')) return !is_empty(take(text, HOSTNAME));
  return !is_empty(take(text, IPV6)) && take_byte(text, ']');
}

static bool is_port(int64_t number) {
  return number >= 1 && number <= UINT16_MAX;
}

// RFC 5118 §4.5: an IPv6 address comes with or without brackets.
static bool is_received_address(Text value) {
  return consists_of(value, IPV6) || (take_host(&value) && is_empty(value));
}

static bool take_sent_by(Parser *parser, Text *text, SipVia *via) {
  Text transport;
  if (!take_sent_protocol(text, &transport)) return false;
  const uint8_t *host = text->at;
  if (!take_host(text)) return false;
  const uint8_t *host_end = text->at;
  if (take_separator(text, ':')) {
    int64_t port = number_of(take(text, TOKEN));
    if (!is_port(port)) return false;
    via->port = port;
  }
  via->transport = span_of(parser, transport);
  via->host = span_of(parser, (Text){host, host_end});
  return true;
}

static bool record_param(Parser *parser, const Param *param, SipVia *via) {
  if (is_literal(param->name, "branch")) {
    // Two hops that each chose another branch would disagree about the transaction.
    if (via->branch.end) return false;
    via->branch = span_or_absent(parser, param->value);
  } else if (is_literal(param->name, "rport")) {
    int64_t port = is_empty(param->value) ? 0 : number_of(param->value);
    if (port != 0 && !is_port(port)) return false;
    if (!via->rport.end) via->rport = span_of(parser, param->whole);
  } else if (is_literal(param->name, "received")) {
    if (!is_received_address(param->value)) return false;
    if (!via->received.end) via->received = span_of(parser, param->whole);
  }
  return true;
}

// True when another value follows.
static bool take_via(Parser *parser, Text *text, SipVia *via) {
  const uint8_t *start = text->at;
  if (!take_sent_by(parser, text, via)) {
    fault(parser, FAULT_VIA);
    return false;
  }
  for (Param param; take_param(parser, text, &param);) {
    if (!record_param(parser, &param, via)) fault(parser, FAULT_VIA);
  }
  via->value = span_of(parser, (Text){start, text->at});
  if (is_empty(*text)) return false;
  if (!take_separator(text, ',') || is_empty(*text)) {
    fault(parser, FAULT_VIA);
    return false;
  }
  via->next = offset_of(parser, text->at);
  return true;
}

void parse_via(Parser *parser, Text value, bool top) {
  bool more = !top || take_via(parser, &value, &parser->table->via);
  while (more) more = take_via(parser, &value, &(SipVia){0});
}
