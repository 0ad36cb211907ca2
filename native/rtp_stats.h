// Loss and jitter of one received RTP stream (RFC 3550 §6.4.1).
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// All zero is a stream that has had no packet.
typedef struct {
  uint64_t received, expected;
  // The highest that the estimate of §6.4.1 has been, and the present one, in seconds.
  double worst_jitter, jitter;
  bool started;
  uint8_t payload_type;
  uint16_t sequence;
  uint32_t ssrc, timestamp;
  double arrival;
} RtpStats;

// Ignores what is not RTP, such as RTCP or STUN on the same port. `arrival` is in seconds.
void rtp_stats_add(RtpStats *stats, const uint8_t *packet, size_t length, double arrival, uint32_t clock_rate);
uint64_t rtp_stats_lost(const RtpStats *stats);
