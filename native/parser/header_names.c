// RFC 3261 §7.3.3 and §20, RFC 3326 (Reason), RFC 3327 (Path) and RFC 3515 (Refer-To).
#include "parts.h"

enum { LONGEST_NAME = 19, MOST_OF_A_LENGTH = 9 };

static const struct {
  const char *name;
  SipHeader kind;
} by_length[LONGEST_NAME + 1][MOST_OF_A_LENGTH] = {
    [1] = {{"v", HEADER_VIA},
           {"f", HEADER_FROM},
           {"t", HEADER_TO},
           {"i", HEADER_CALL_ID},
           {"m", HEADER_CONTACT},
           {"l", HEADER_CONTENT_LENGTH},
           {"c", HEADER_CONTENT_TYPE},
           {"k", HEADER_SUPPORTED},
           {"r", HEADER_REFER_TO}},
    [2] = {{"to", HEADER_TO}},
    [3] = {{"via", HEADER_VIA}},
    [4] = {{"from", HEADER_FROM}, {"cseq", HEADER_CSEQ}, {"path", HEADER_PATH}},
    [5] = {{"route", HEADER_ROUTE}, {"allow", HEADER_ALLOW}},
    [6] = {{"reason", HEADER_REASON}},
    [7] = {{"call-id", HEADER_CALL_ID},
           {"contact", HEADER_CONTACT},
           {"expires", HEADER_EXPIRES},
           {"require", HEADER_REQUIRE}},
    [8] = {{"refer-to", HEADER_REFER_TO}},
    [9] = {{"supported", HEADER_SUPPORTED}},
    [10] = {{"user-agent", HEADER_USER_AGENT}},
    [12] = {{"max-forwards", HEADER_MAX_FORWARDS},
            {"content-type", HEADER_CONTENT_TYPE},
            {"record-route", HEADER_RECORD_ROUTE}},
    [13] = {{"authorization", HEADER_AUTHORIZATION}, {"proxy-require", HEADER_PROXY_REQUIRE}},
    [14] = {{"content-length", HEADER_CONTENT_LENGTH}},
    [16] = {{"www-authenticate", HEADER_WWW_AUTHENTICATE}},
    [18] = {{"proxy-authenticate", HEADER_PROXY_AUTHENTICATE}},
    [19] = {{"proxy-authorization", HEADER_PROXY_AUTHORIZATION}},
};

SipHeader header_kind(Text name) {
  size_t length = size_of(name);
  if (length > LONGEST_NAME) return HEADER_OTHER;
  for (int i = 0; i < MOST_OF_A_LENGTH && by_length[length][i].name; i++) {
    if (take_literal(&name, by_length[length][i].name)) return by_length[length][i].kind;
  }
  return HEADER_OTHER;
}
