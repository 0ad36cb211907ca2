// What the C tests share.
#pragma once

#include "parser.h"

// Ends the run at the first failure. `context` names the case that a loop was at.
#define CHECK(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))
#define COUNT(array) (sizeof(array) / sizeof *(array))

extern const char *context;
_Noreturn void fail(const char *file, int line, const char *condition);

// The same sequence in every run of a suite.
uint64_t random_below(uint64_t bound);

// A copy that ends where an unreadable page begins. It lasts until the next call.
const uint8_t *against_guard_page(const void *bytes, size_t length);

// Parses against the guard page. The table lasts until the next call.
const SipTable *parse_bytes(const void *bytes, size_t length, bool stream);
const SipTable *parse_text(const char *text, bool stream);
// Compares a span of the message parsed last. NULL stands for an absent one.
bool span_is(SipSpan span, const char *expected);

// What holds for any input of that length.
void check_table(const SipTable *table, size_t length);

extern const char REQUEST[];
// REQUEST with the first `old` replaced. It lasts until the next call.
const char *edited(const char *old, const char *replacement);

void test_scan(void);
void test_parser(void);
void test_framing(void);
void test_mutation(void);
void test_wheel(void);
void test_udp(void);
void test_rtp(void);
void test_serial(void);
