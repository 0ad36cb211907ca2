// Line breaks and folding (RFC 3261 §7.3.1), and the bytes that a line may not hold.
#include "parts.h"
#include "scan.h"

// A bare LF is a fault, but still ends its line: someone who types a request into netcat gets to read why it failed.
static bool take_line(Parser *parser, Text *rest, Text *line, bool folds, bool *has_control) {
  *line = *rest;
  while ((rest->at = scan_control(rest->at, rest->end)) < rest->end) {
    const uint8_t *control = rest->at++;
    if (*control == '\n') {
      fault(parser, FAULT_BARE_LF);
    } else if (*control != '\r') {
      *has_control = true;
      continue;
    } else if (!take_byte(rest, '\n')) {
      fault(parser, FAULT_BARE_CR);
      continue;
    }
    if (folds && control > line->at && (next_is(*rest, ' ') || next_is(*rest, '\t'))) continue;
    line->end = control;
    return true;
  }
  return false;
}

static bool controls_are_quoted_pairs(Text line) {
  bool quoted = false;
  while (!is_empty(line)) {
    uint8_t byte = *line.at++;
    if (!(char_classes[byte] & (VISIBLE | SPACE))) return false;
    if (byte == '"') quoted = !quoted;
    if (byte == '\\' && quoted && !is_empty(line)) line.at++;
  }
  return !quoted;
}

bool take_start_line(Parser *parser, Text *rest, Text *line) {
  bool has_control = false;
  bool whole = take_line(parser, rest, line, false, &has_control);
  if (has_control) fault(parser, FAULT_CONTROL);
  return whole;
}

bool take_header_line(Parser *parser, Text *rest, Text *line) {
  bool has_control = false;
  bool whole = take_line(parser, rest, line, true, &has_control);
  if (has_control && !controls_are_quoted_pairs(*line)) fault(parser, FAULT_CONTROL);
  return whole;
}
