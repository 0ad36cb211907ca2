#include "scan.h"

enum { BLOCK = 16, DEL = 0x7f };

#if defined(__SSE2__)
#include <emmintrin.h>

static int first_in_block(const uint8_t *at) {
  __m128i bytes = _mm_loadu_si128((const __m128i *)at);
  // SSE2 compares signed bytes only, which would take UTF-8 for control characters.
  __m128i low = _mm_cmpeq_epi8(_mm_min_epu8(bytes, _mm_set1_epi8(' ' - 1)), bytes);
  __m128i tab = _mm_cmpeq_epi8(bytes, _mm_set1_epi8('\t'));
  __m128i del = _mm_cmpeq_epi8(bytes, _mm_set1_epi8(DEL));
  int mask = _mm_movemask_epi8(_mm_or_si128(_mm_andnot_si128(tab, low), del));
  return mask ? __builtin_ctz(mask) : BLOCK;
}

#elif defined(__ARM_NEON)
#include <arm_neon.h>

static int first_in_block(const uint8_t *at) {
  uint8x16_t bytes = vld1q_u8(at);
  uint8x16_t low = vcltq_u8(bytes, vdupq_n_u8(' '));
  uint8x16_t tab = vceqq_u8(bytes, vdupq_n_u8('\t'));
  uint8x16_t del = vceqq_u8(bytes, vdupq_n_u8(DEL));
  uint8x16_t hits = vorrq_u8(vbicq_u8(low, tab), del);
  // NEON has no movemask. A narrowing shift leaves four bits for each byte.
  uint64_t mask = vget_lane_u64(vreinterpret_u64_u8(vshrn_n_u16(vreinterpretq_u16_u8(hits), 4)), 0);
  return mask ? __builtin_ctzll(mask) / 4 : BLOCK;
}

#else
static int first_in_block(const uint8_t *at) {
  return scan_control_scalar(at, at + BLOCK) - at;
}
#endif

const uint8_t *scan_control(const uint8_t *at, const uint8_t *end) {
  for (; end - at >= BLOCK; at += BLOCK) {
    int first = first_in_block(at);
    if (first < BLOCK) return at + first;
  }
  return scan_control_scalar(at, end);
}

const uint8_t *scan_control_scalar(const uint8_t *at, const uint8_t *end) {
  while (at < end && (*at >= ' ' ? *at != DEL : *at == '\t')) at++;
  return at;
}
