#include "check.h"

#include <ctype.h>
#include <string.h>

#define REQUEST_LINE "INVITE sip:bob@example.com SIP/2.0"

static const struct {
  const char *old, *replacement;
  SipFault fault;
} edits[] = {
    {"SIP/2.0", "sip/2.0", FAULT_NONE},
    {"SIP/2.0", "SIP/2.1", FAULT_VERSION},
    {"SIP/2.0", "HTTP/1.1", FAULT_NOT_SIP},
    {"SIP/2.0", "SIP/2.0 ", FAULT_REQUEST_LINE},
    {"INVITE ", " INVITE ", FAULT_REQUEST_LINE},
    {"INVITE ", "INVITE  ", FAULT_REQUEST_LINE},
    {"INVITE ", "INVITE\t", FAULT_REQUEST_LINE},
    {"INVITE ", "INV(TE ", FAULT_REQUEST_LINE},
    {" SIP/2.0", "; lr SIP/2.0", FAULT_REQUEST_LINE},
    {"sip:bob@example.com ", "", FAULT_REQUEST_LINE},
    {"sip:bob@example.com", "<sip:bob@example.com>", FAULT_BRACKETED_URI},
    {"bob", "\"\\\a\"", FAULT_CONTROL},
    {REQUEST_LINE, "SIP/2.0 200", FAULT_NONE},
    {REQUEST_LINE, "SIP/3.0 200 OK", FAULT_VERSION},
    {REQUEST_LINE, "SIP/2.0 099 Low", FAULT_STATUS},
    {REQUEST_LINE, "SIP/2.0 700 High", FAULT_STATUS},
    {REQUEST_LINE, "SIP/2.0 0200 Long", FAULT_STATUS},
    {"hello\r\n", "hello\n", FAULT_BARE_LF},
    {"hello", "hel\rlo", FAULT_BARE_CR},
    {"hello", "\"\\\r\"", FAULT_BARE_CR},
    {"hello", "hel\x7f", FAULT_CONTROL},
    {"hello", "\\\a", FAULT_CONTROL},
    {"hello", "\"\a\"", FAULT_CONTROL},
    {"hello", "\"\\\\\a\"", FAULT_CONTROL},
    {"hello", "\"\\\a\"", FAULT_NONE},
    {"hello", "gr\xc3\xbcn\t\" <", FAULT_NONE},
    {" hello", "", FAULT_NONE},
    {"Subject:", "Subject", FAULT_HEADER},
    {"Subject", "", FAULT_HEADER},
    {"Via", " Via", FAULT_HEADER},
    {"Via", "X", FAULT_NO_VIA},
    {"From", "X", FAULT_NO_FROM},
    {"To", "X", FAULT_NO_TO},
    {"Call-ID", "X", FAULT_NO_CALL_ID},
    {"CSeq", "X", FAULT_NO_CSEQ},
    {"Max-Forwards", "X", FAULT_NONE},
    {"Subject", "f", FAULT_REPEATED_FROM},
    {"Subject", "T", FAULT_REPEATED_TO},
    {"Subject", "i", FAULT_REPEATED_CALL_ID},
    {"Subject", "CSEQ", FAULT_REPEATED_CSEQ},
    {"Subject", "max-forwards \t", FAULT_REPEATED_MAX_FORWARDS},
    {"Subject: hello", "l: 4", FAULT_REPEATED_CONTENT_LENGTH},
    {"Subject: hello", "v: SIP/2.0/UDP", FAULT_VIA},
    {"Subject: hello", "Contact: <sip:a", FAULT_OPEN_BRACKET},
    {"Subject: hello", "Route: <sip:a, <sip:b>", FAULT_OPEN_BRACKET},
    {"Subject: hello", "m: \"<\" <sip:a>;x=\"", FAULT_OPEN_QUOTE},
    {"bK1", "bK1,", FAULT_VIA},
    {"bK1", "bK1, junk", FAULT_VIA},
    {"bK1", "bK1;;", FAULT_VIA},
    {"bK1", "bK1;branch=2", FAULT_VIA},
    {"bK1", "bK1;rport=0", FAULT_NONE},
    {"bK1", "bK1;rport=65536", FAULT_VIA},
    {"bK1", "bK1;received=[::1", FAULT_VIA},
    {"bK1", "bK1;x=\"", FAULT_OPEN_QUOTE},
    {"bK1", "bK1;x=\",;\";rport=;received=[::1]", FAULT_NONE},
    {"pc", "pc:0", FAULT_VIA},
    {"pc", "pc:65536", FAULT_VIA},
    {"pc", "[::1", FAULT_VIA},
    {"tag=a", "tag=;tag=b", FAULT_FROM},
    {"tag=a", "tag=a, <sip:b>", FAULT_FROM},
    {"<sip:bob@example.com>", "", FAULT_TO},
    {"<sip:bob@example.com>", "<>", FAULT_TO},
    {"<sip:bob@example.com>", "Bob sip:b", FAULT_TO},
    {"<sip:bob@example.com>", "sip:a;tag=1 <sip:b>", FAULT_TO},
    {"<sip:bob@example.com>", "<sip:b", FAULT_OPEN_BRACKET},
    {"<sip:bob", "\"Bob\\\" <sip:bob", FAULT_OPEN_QUOTE},
    {"call", "", FAULT_CALL_ID},
    {"call", "two words", FAULT_CALL_ID},
    {"1 INVITE", "1", FAULT_CSEQ},
    {"1 INVITE", "1INVITE", FAULT_CSEQ},
    {"1 INVITE", "-1 INVITE", FAULT_CSEQ},
    {"1 INVITE", "4294967295 INVITE", FAULT_NONE},
    {"1 INVITE", "4294967296 INVITE", FAULT_CSEQ_RANGE},
    {"1 INVITE", "18446744073709551617 INVITE", FAULT_CSEQ_RANGE},
    {"1 INVITE", "1 invite", FAULT_CSEQ_METHOD},
    {"70", "0255", FAULT_NONE},
    {"70", "256", FAULT_MAX_FORWARDS},
    {"70", "", FAULT_MAX_FORWARDS},
    {": 4", ": -4", FAULT_CONTENT_LENGTH},
    {": 4", ": 4x", FAULT_CONTENT_LENGTH},
    {": 4", ": 5", FAULT_SHORT_BODY},
    {": 4", ": 4294967300", FAULT_SHORT_BODY},
    {"\r\nbody", "", FAULT_NO_EMPTY_LINE},
};

static void each_edit_has_its_fault(void) {
  for (size_t i = 0; i < COUNT(edits); i++) {
    CHECK(parse_text(edited(edits[i].old, edits[i].replacement), false)->error == edits[i].fault);
  }
}

// RFC 3261 §25.1, Reason-Phrase.
static void fault_texts_are_reason_phrases(void) {
  for (int fault = 0; fault < FAULT_COUNT; fault++) {
    CHECK(sip_fault_texts[fault]);
    for (const char *c = sip_fault_texts[fault]; *c; c++) CHECK(isalpha(*c) || *c == ' ' || *c == '-');
  }
}

static void nul_is_allowed_only_in_a_quoted_pair(void) {
  char text[512];
  size_t length = strlen(strcpy(text, edited("<sip:bob", "\"\\#\" <sip:bob")));
  char *nul = strchr(text, '#');
  *nul = '\0';
  CHECK(parse_bytes(text, length, false)->error == FAULT_NONE);
  nul[-1] = 'a';
  CHECK(parse_bytes(text, length, false)->error == FAULT_CONTROL);
}

static void parties(void) {
  static const struct {
    const char *value, *uri, *tag;
  } cases[] = {
      {"sip:b;user=phone;TAG = t", "sip:b", "t"},
      {"<sip:b;tag=inside>", "sip:b;tag=inside", NULL},
      {"<sip:b>;tag=", "sip:b", NULL},
      {"<sip:b>;tagged=1;x=\";tag=2\"", "sip:b", NULL},
      {"\"<sip:x>\\\"\"<sip:b>\r\n ;\r\n\ttag=t ", "sip:b", "t"},
      {"Smith, Bob; Sales <sip:b>", "sip:b", NULL},
      {"sip:b;x=\"<sip:x>\"", "sip:b", NULL},
  };
  for (size_t i = 0; i < COUNT(cases); i++) {
    const SipTable *table = parse_text(edited("<sip:bob@example.com>", cases[i].value), false);
    CHECK(!table->error && span_is(table->to.uri, cases[i].uri) && span_is(table->to.tag, cases[i].tag));
  }
}

static void only_the_top_via_is_recorded(void) {
  const char *text = edited("Via: SIP/2.0/UDP pc",
                            "v : SIP / 2.0\r\n / TLS [::1] : 5061 ; rport = 9 ; received=::2 ,\r\n SIP/2.0/UDP pc");
  const SipTable *table = parse_text(text, false);
  CHECK(!table->error && table->header_count == 8);
  CHECK(span_is(table->via.value, "SIP / 2.0\r\n / TLS [::1] : 5061 ; rport = 9 ; received=::2"));
  CHECK(span_is(table->via.transport, "TLS") && span_is(table->via.host, "[::1]") && table->via.port == 5061);
  CHECK(span_is(table->via.rport, "; rport = 9") && span_is(table->via.received, "; received=::2"));
  CHECK(span_is(table->via.branch, NULL) && text + table->via.next == strstr(text, "SIP/2.0/UDP"));

  table = parse_text(edited("Subject: hello", "Via: SIP/2.0/TCP other:1;rport"), false);
  CHECK(span_is(table->via.host, "pc") && !table->via.port && !table->via.next && span_is(table->via.rport, NULL));
}

static void a_faulty_request_can_still_be_answered(void) {
  const SipTable *table = parse_text(edited(";branch=z9hG4bK1", ";;,\r\nno colon"), false);
  CHECK(table->error == FAULT_VIA && table->header_count == 9);
  CHECK(span_is(table->via.value, "SIP/2.0/UDP pc") && span_is(table->call_id, "call") && table->cseq_low == 1);
  CHECK(span_is(parse_text(edited("pc", "pc:x"), false)->via.value, NULL));
}

static void responses(void) {
  const SipTable *table = parse_text(edited(REQUEST_LINE, "SIP/2.0 486 Busy Here"), false);
  CHECK(table->status == 486 && span_is(table->target, "Busy Here") && span_is(table->method, "INVITE"));
  table = parse_text(edited(REQUEST_LINE, "SIP/2.0 100 "), false);
  CHECK(!table->error && table->status == 100 && span_is(table->target, NULL));
  CHECK(parse_text(edited(REQUEST_LINE, "SIP/2.0 4294967496 OK"), false)->status == SIP_BAD_STATUS);
}

void test_parser(void) {
  each_edit_has_its_fault();
  fault_texts_are_reason_phrases();
  nul_is_allowed_only_in_a_quoted_pair();
  parties();
  only_the_top_via_is_recorded();
  a_faulty_request_can_still_be_answered();
  responses();
}
