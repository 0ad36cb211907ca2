#include "check.h"

#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

// Both are multiples of every page size.
enum { READABLE = 1 << 17, GUARD = 1 << 16 };

const char REQUEST[] = "INVITE sip:bob@example.com SIP/2.0\r\n"
                       "Via: SIP/2.0/UDP pc;branch=z9hG4bK1\r\n"
                       "From: <sip:alice@example.com>;tag=a\r\n"
                       "To: <sip:bob@example.com>\r\n"
                       "Call-ID: call\r\n"
                       "CSeq: 1 INVITE\r\n"
                       "Max-Forwards: 70\r\n"
                       "Subject: hello\r\n"
                       "Content-Length: 4\r\n"
                       "\r\n"
                       "body";

static const uint8_t *parsed;

const uint8_t *against_guard_page(const void *bytes, size_t length) {
  static uint8_t *pages;
  if (!pages) {
    pages = mmap(NULL, READABLE + GUARD, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(pages != MAP_FAILED && !mprotect(pages + READABLE, GUARD, PROT_NONE));
  }
  CHECK(length <= READABLE);
  return memcpy(pages + READABLE - length, bytes, length);
}

const SipTable *parse_bytes(const void *bytes, size_t length, bool stream) {
  static SipTable table;
  memset(&table, 0xff, sizeof table);
  parsed = against_guard_page(bytes, length);
  sip_parse(parsed, length, stream, &table);
  return &table;
}

const SipTable *parse_text(const char *text, bool stream) {
  context = text;
  return parse_bytes(text, strlen(text), stream);
}

bool span_is(SipSpan span, const char *expected) {
  if (!expected) return !span.start && !span.end;
  return span.end - span.start == (int)strlen(expected) && !memcmp(parsed + span.start, expected, strlen(expected));
}

const char *edited(const char *old, const char *replacement) {
  static char text[READABLE];
  const char *found = strstr(REQUEST, old);
  context = old;
  CHECK(found);
  snprintf(text, sizeof text, "%.*s%s%s", (int)(found - REQUEST), REQUEST, replacement, found + strlen(old));
  return text;
}
