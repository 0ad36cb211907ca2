#include "check.h"

#include <stdio.h>
#include <string.h>

static void keepalives(void) {
  for (int stream = 0; stream < 2; stream++) {
    CHECK(parse_text("", stream)->error == FAULT_EMPTY);
    CHECK(parse_bytes("\r\n\0 \t\0\r\n", 8, stream)->error == FAULT_EMPTY);
    CHECK(parse_text("\r\nping\r\n", stream)->error == FAULT_NOT_SIP);
  }
}

static void datagram_bodies(void) {
  CHECK(span_is(parse_text(edited("body", "body and more"), false)->body, "body"));
  CHECK(span_is(parse_text(edited("Content-Length: 4\r\n\r\n", "\r\n whole "), false)->body, " whole body"));
}

static void a_stream_byte_by_byte(void) {
  char text[1024];
  size_t length = sprintf(text, "\r\n\r\n%s%s", REQUEST, REQUEST);
  size_t end = 4 + strlen(REQUEST), body = end - 4;
  for (size_t arrived = 5; arrived <= length; arrived++) {
    const SipTable *table = parse_bytes(text, arrived, true);
    CHECK(table->start == 4 && table->error == (arrived < end ? FAULT_INCOMPLETE : FAULT_NONE));
    CHECK(arrived < body ? span_is(table->body, NULL) : table->body.start == body && table->body.end == end);
  }
}

static void a_stream_loses_framing_only_with_its_length(void) {
  const SipTable *table = parse_text(edited("Content-Length", "X"), true);
  CHECK(table->error == FAULT_NO_CONTENT_LENGTH && span_is(table->body, NULL));
  table = parse_text(edited(": 4", ": four"), true);
  CHECK(table->error == FAULT_CONTENT_LENGTH && span_is(table->body, NULL));
  table = parse_text(edited("Subject: hello", "l: 0"), true);
  CHECK(table->error == FAULT_REPEATED_CONTENT_LENGTH && span_is(table->body, NULL));

  const char *faulty = edited("70", "seventy");
  table = parse_text(faulty, true);
  CHECK(table->error == FAULT_MAX_FORWARDS && span_is(table->body, "body"));
  CHECK(parse_bytes(faulty, strlen(faulty) - 1, true)->error == FAULT_INCOMPLETE);
}

static const SipTable *parse_with_size(size_t size, bool stream) {
  static char subject[2 * SIP_MAX_MESSAGE];
  size_t length = size - strlen(REQUEST) + strlen("hello");
  memset(subject, 'a', length);
  subject[length] = '\0';
  return parse_text(edited("hello", subject), stream);
}

static void size_limit(void) {
  for (int stream = 0; stream < 2; stream++) {
    const SipTable *table = parse_with_size(SIP_MAX_MESSAGE, stream);
    CHECK(!table->error && table->body.end == SIP_MAX_MESSAGE);
    CHECK(parse_with_size(SIP_MAX_MESSAGE + 1, stream)->error == FAULT_TOO_LARGE);
    CHECK(parse_with_size(SIP_MAX_MESSAGE + 1000, stream)->error == FAULT_TOO_LARGE);
  }
  CHECK(parse_text(edited(": 4", ": 65535"), true)->error == FAULT_TOO_LARGE);

  static char backlog[SIP_MAX_MESSAGE + 1000];
  const SipTable *table = parse_bytes(strcpy(backlog, REQUEST), sizeof backlog, true);
  CHECK(!table->error && span_is(table->body, "body"));
}

static const SipTable *parse_with_headers(int count) {
  char lines[4096] = "";
  for (int i = 7; i < count; i++) strcat(lines, "X: y\r\n");
  return parse_text(edited("Subject: hello\r\n", lines), true);
}

static void header_limit(void) {
  CHECK(!parse_with_headers(SIP_MAX_HEADERS)->error);
  const SipTable *table = parse_with_headers(SIP_MAX_HEADERS + 1);
  CHECK(table->error == FAULT_TOO_MANY_HEADERS && table->header_count == SIP_MAX_HEADERS);
  CHECK(span_is((SipSpan){table->headers[SIP_MAX_HEADERS - 1].start, table->headers_end}, "X: y\r\n"));
  CHECK(span_is(table->body, "body"));
}

void test_framing(void) {
  keepalives();
  datagram_bodies();
  a_stream_byte_by_byte();
  a_stream_loses_framing_only_with_its_length();
  size_limit();
  header_limit();
}
