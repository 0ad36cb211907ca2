#include "check.h"
#include "scan.h"

#include <ctype.h>
#include <string.h>

static void check_first(const uint8_t *bytes, size_t length, size_t expected) {
  const uint8_t *at = against_guard_page(bytes, length);
  CHECK(scan_control(at, at + length) == at + expected);
  CHECK(scan_control_scalar(at, at + length) == at + expected);
}

static void every_byte_at_every_place(void) {
  uint8_t bytes[50];
  check_first((const uint8_t *)"", 0, 0);
  for (size_t length = 1; length <= sizeof bytes; length++) {
    for (size_t place = 0; place < length; place++) {
      for (int byte = 0; byte < 256; byte++) {
        memset(bytes, 'a', length);
        bytes[place] = byte;
        check_first(bytes, length, iscntrl(byte) && byte != '\t' ? place : length);
      }
    }
  }
}

static void twins_agree_on_random_bytes(void) {
  uint8_t bytes[200];
  for (int round = 0; round < 20000; round++) {
    size_t length = random_below(sizeof bytes);
    for (size_t i = 0; i < length; i++) bytes[i] = random_below(4) ? ' ' + random_below(224) : random_below(256);
    check_first(bytes, length, scan_control_scalar(bytes, bytes + length) - bytes);
  }
}

void test_scan(void) {
  every_byte_at_every_place();
  twins_agree_on_random_bytes();
}
