#include "rtp_stats.h"

// A step beyond these is a sender that has started anew (RFC 3550 §A.1).
enum { HEADER = 12, MAX_DROPOUT = 3000, MAX_MISORDER = 100 };

static uint32_t word_at(const uint8_t *bytes) {
  return (uint32_t)bytes[0] << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
}

// RFC 5761 §4: RTCP's packet types look like payload types 64 to 95.
static bool is_rtp(const uint8_t *packet, size_t length) {
  return length >= HEADER && packet[0] >> 6 == 2 && (packet[1] & 0x60) != 0x40;
}

static void add_jitter(RtpStats *stats, double difference) {
  if (difference < 0) difference = -difference;
  if (difference > 1) return;
  stats->jitter += (difference - stats->jitter) / 16;
  if (stats->jitter > stats->worst_jitter) stats->worst_jitter = stats->jitter;
}

void rtp_stats_add(RtpStats *stats, const uint8_t *packet, size_t length, double arrival, uint32_t clock_rate) {
  if (!is_rtp(packet, length)) return;
  uint8_t payload_type = packet[1] & 0x7f;
  uint16_t sequence = (uint16_t)word_at(packet);
  uint32_t timestamp = word_at(packet + 4), ssrc = word_at(packet + 8);
  int step = (int16_t)(sequence - stats->sequence);
  bool continues = stats->started && ssrc == stats->ssrc && step > -MAX_MISORDER && step < MAX_DROPOUT;

  stats->received += !continues || step != 0;
  if (continues && step <= 0) return;
  stats->expected += continues ? step : 1;
  // The packets of one DTMF digit share a timestamp, and a marker begins a spurt after silence.
  bool marker = packet[1] >> 7;
  if (continues && clock_rate && !marker && payload_type == stats->payload_type && timestamp != stats->timestamp) {
    add_jitter(stats, arrival - stats->arrival - (double)(int32_t)(timestamp - stats->timestamp) / clock_rate);
  }
  stats->started = true;
  stats->payload_type = payload_type;
  stats->sequence = sequence;
  stats->ssrc = ssrc;
  stats->timestamp = timestamp;
  stats->arrival = arrival;
}

uint64_t rtp_stats_lost(const RtpStats *stats) {
  return stats->expected > stats->received ? stats->expected - stats->received : 0;
}
