// The basic rules of RFC 3261 §25.1, over a run of bytes that is consumed from its front.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
  const uint8_t *at, *end;
} Text;

typedef enum {
  DIGIT = 1 << 0,
  TOKEN = 1 << 1,
  // CR and LF count, since within a header they can only be a fold.
  SPACE = 1 << 2,
  VISIBLE = 1 << 3,
  HOSTNAME = 1 << 4,
  IPV6 = 1 << 5,
  // Wider than the RFC's token or host: phones put "@", "/" and "=" into tags and branches.
  PARAM_VALUE = 1 << 6,
} CharClass;

extern const uint8_t char_classes[256];

static inline size_t size_of(Text text) {
  return text.end - text.at;
}

static inline bool is_empty(Text text) {
  return text.at == text.end;
}

static inline bool next_is(Text text, uint8_t byte) {
  return text.at < text.end && *text.at == byte;
}

static inline bool take_byte(Text *text, uint8_t byte) {
  if (!next_is(*text, byte)) return false;
  text->at++;
  return true;
}

static inline Text take(Text *text, CharClass wanted) {
  Text run = {text->at, text->at};
  while (run.end < text->end && char_classes[*run.end] & wanted) run.end++;
  text->at = run.end;
  return run;
}

static inline Text take_last(Text *text, CharClass wanted) {
  Text run = {text->end, text->end};
  while (run.at > text->at && char_classes[run.at[-1]] & wanted) run.at--;
  text->end = run.at;
  return run;
}

static inline bool consists_of(Text text, CharClass wanted) {
  return !is_empty(take(&text, wanted)) && is_empty(text);
}

// Takes `separator` with the white space around it, or nothing at all.
static inline bool take_separator(Text *text, uint8_t separator) {
  Text rest = *text;
  take(&rest, SPACE);
  if (!take_byte(&rest, separator)) return false;
  take(&rest, SPACE);
  *text = rest;
  return true;
}

// Ignores case. `lower` is in lower case.
bool take_literal(Text *text, const char *lower);

static inline bool is_literal(Text text, const char *lower) {
  return size_of(text) == __builtin_strlen(lower) && take_literal(&text, lower);
}

// `text` begins with the opening quote. False, with everything taken, when there is no closing one.
bool take_quoted(Text *text);

// -1 unless `text` is all digits. A number too large for 32 bits comes back as 2^32.
int64_t number_of(Text text);
