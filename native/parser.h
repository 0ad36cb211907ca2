// The SIP parser. It allocates nothing and writes offsets into a table, whose fields src/sip/table.ts describes.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { SIP_MAX_MESSAGE = 65535, SIP_MAX_HEADERS = 256, SIP_BAD_STATUS = 999 };

typedef enum {
  FAULT_NONE,
  FAULT_EMPTY,
  FAULT_INCOMPLETE,
  FAULT_NOT_SIP,
  FAULT_VERSION,
  FAULT_TOO_LARGE,
  FAULT_BARE_LF,
  FAULT_BARE_CR,
  FAULT_CONTROL,
  FAULT_REQUEST_LINE,
  FAULT_BRACKETED_URI,
  FAULT_STATUS,
  FAULT_HEADER,
  FAULT_TOO_MANY_HEADERS,
  FAULT_NO_EMPTY_LINE,
  FAULT_OPEN_QUOTE,
  FAULT_OPEN_BRACKET,
  FAULT_NO_VIA,
  FAULT_NO_FROM,
  FAULT_NO_TO,
  FAULT_NO_CALL_ID,
  FAULT_NO_CSEQ,
  FAULT_NO_CONTENT_LENGTH,
  FAULT_REPEATED_FROM,
  FAULT_REPEATED_TO,
  FAULT_REPEATED_CALL_ID,
  FAULT_REPEATED_CSEQ,
  FAULT_REPEATED_MAX_FORWARDS,
  FAULT_REPEATED_CONTENT_LENGTH,
  FAULT_VIA,
  FAULT_FROM,
  FAULT_TO,
  FAULT_CALL_ID,
  FAULT_CSEQ,
  FAULT_CSEQ_RANGE,
  FAULT_CSEQ_METHOD,
  FAULT_MAX_FORWARDS,
  FAULT_CONTENT_LENGTH,
  FAULT_SHORT_BODY,
  FAULT_COUNT
} SipFault;

// Each is fit for a reason phrase.
extern const char *const sip_fault_texts[FAULT_COUNT];

typedef enum {
  HEADER_OTHER,
  HEADER_VIA,
  HEADER_FROM,
  HEADER_TO,
  HEADER_CALL_ID,
  HEADER_CSEQ,
  HEADER_CONTACT,
  HEADER_MAX_FORWARDS,
  HEADER_ROUTE,
  HEADER_RECORD_ROUTE,
  HEADER_CONTENT_LENGTH,
  HEADER_CONTENT_TYPE,
  HEADER_EXPIRES,
  HEADER_AUTHORIZATION,
  HEADER_PROXY_AUTHORIZATION,
  HEADER_WWW_AUTHENTICATE,
  HEADER_PROXY_AUTHENTICATE,
  HEADER_REQUIRE,
  HEADER_PROXY_REQUIRE,
  HEADER_SUPPORTED,
  HEADER_ALLOW,
  HEADER_PATH,
  HEADER_REASON,
  HEADER_USER_AGENT,
  HEADER_REFER_TO,
  HEADER_COUNT
} SipHeader;

// 0,0 when absent.
typedef struct {
  uint16_t start, end;
} SipSpan;

typedef struct {
  SipSpan uri, tag;
} SipParty;

typedef struct {
  SipSpan value;
  uint16_t next;
  SipSpan transport, host;
  uint16_t port;
  SipSpan branch, rport, received;
} SipVia;

typedef struct {
  uint16_t kind, start;
  SipSpan value;
} SipRow;

typedef struct {
  uint16_t error, status, start;
  // With too many headers, they end where the first one without a row begins.
  uint16_t headers_start, headers_end;
  // In a stream, 0,0 means that the end of the message is unknown.
  SipSpan body;
  SipSpan method, target, call_id;
  SipParty from, to;
  uint16_t cseq_high, cseq_low, max_forwards_plus_one;
  SipVia via;
  uint16_t header_count;
  SipRow headers[SIP_MAX_HEADERS];
} SipTable;

_Static_assert(sizeof(SipTable) == (39 + SIP_MAX_HEADERS * 4) * sizeof(uint16_t), "TABLE_SIZE in src/sip/table.ts");

// Describes the first message in `bytes`. It records the first fault and reads on, so that a 400 can be built.
void sip_parse(const uint8_t *bytes, size_t length, bool stream, SipTable *table);
