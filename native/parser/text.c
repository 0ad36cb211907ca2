#include "text.h"

#define WITHIN(c, low, high) ((c) >= (low) && (c) <= (high))
#define IS_DIGIT(c) WITHIN(c, '0', '9')
#define IS_HOSTNAME(c) (IS_DIGIT(c) || WITHIN((c) | 0x20, 'a', 'z') || (c) == '-' || (c) == '.' || (c) == '_')
#define IS_TOKEN(c)                                                                                                    \
  (IS_HOSTNAME(c) || (c) == '!' || (c) == '%' || (c) == '*' || (c) == '+' || (c) == '`' || (c) == '\'' || (c) == '~')
#define IS_SPACE(c) ((c) == ' ' || (c) == '\t' || (c) == '\r' || (c) == '\n')
#define IS_VISIBLE(c) ((c) > ' ' && (c) != 0x7f)
#define IS_IPV6(c) (IS_DIGIT(c) || WITHIN((c) | 0x20, 'a', 'f') || (c) == ':' || (c) == '.')
#define IS_PARAM_VALUE(c) (IS_VISIBLE(c) && (c) != ';' && (c) != ',' && (c) != '"' && (c) != '<' && (c) != '>')

#define CLASSES(c)                                                                                                     \
  (IS_DIGIT(c) * DIGIT | IS_TOKEN(c) * TOKEN | IS_SPACE(c) * SPACE | IS_VISIBLE(c) * VISIBLE |                         \
   IS_HOSTNAME(c) * HOSTNAME | IS_IPV6(c) * IPV6 | IS_PARAM_VALUE(c) * PARAM_VALUE)
#define CLASSES_4(c) CLASSES(c), CLASSES(c + 1), CLASSES(c + 2), CLASSES(c + 3)
#define CLASSES_16(c) CLASSES_4(c), CLASSES_4(c + 4), CLASSES_4(c + 8), CLASSES_4(c + 12)
#define CLASSES_64(c) CLASSES_16(c), CLASSES_16(c + 16), CLASSES_16(c + 32), CLASSES_16(c + 48)

const uint8_t char_classes[256] = {CLASSES_64(0), CLASSES_64(64), CLASSES_64(128), CLASSES_64(192)};

bool take_literal(Text *text, const char *lower) {
  const uint8_t *at = text->at;
  for (; *lower; lower++, at++) {
    if (at == text->end || (WITHIN(*at, 'A', 'Z') ? *at | 0x20 : *at) != *lower) return false;
  }
  text->at = at;
  return true;
}

bool take_quoted(Text *text) {
  text->at++;
  while (!is_empty(*text)) {
    uint8_t byte = *text->at++;
    if (byte == '"') return true;
    if (byte == '\\' && !is_empty(*text)) text->at++;
  }
  return false;
}

int64_t number_of(Text text) {
  if (!consists_of(text, DIGIT)) return -1;
  int64_t number = 0;
  for (; text.at < text.end; text.at++) {
    number = number * 10 + (*text.at - '0');
    if (number > UINT32_MAX) return (int64_t)UINT32_MAX + 1;
  }
  return number;
}
