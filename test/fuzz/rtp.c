// The relay's way of a packet, with the two calls to the kernel swapped out. Each input is a series of packets.
#include "../native/check.h"

#include <string.h>
#include <sys/socket.h>

static ssize_t receive(void *packet, size_t size, struct sockaddr *from);
static ssize_t transmit(const void *packet, size_t length);
#define recvfrom(fd, packet, size, flags, from, from_size) receive(packet, size, from)
#define sendto(fd, packet, length, flags, to, to_size) ((void)(to_size), transmit(packet, length))
#include "../../native/rtp.c"

// What stands before each packet.
typedef struct {
  uint8_t host, port, kind, pause, length[2];
} Step;

enum { NAMED_HOST, SIGNALLED_HOST, HOSTS = 3 };

static Step step;
static const uint8_t *payload;
static size_t payload_length;

static Address host(int number) {
  return address_from_v4((struct in_addr){htonl(0xc0000201 + number)});
}

static ssize_t receive(void *packet, size_t size, struct sockaddr *from) {
  memcpy(packet, payload, payload_length < size ? payload_length : size);
  socket_address(host(step.host % HOSTS), 4000 + step.port % 4, (SocketAddress *)from);
  return payload_length;
}

static ssize_t transmit(const void *packet, size_t length) {
  CHECK(step.host % HOSTS <= SIGNALLED_HOST);
  CHECK(length == payload_length && !memcmp(packet, payload, length));
  CHECK(!memmem(packet, length, "SIP/2.0", 7));
  return length;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {
  static const uint32_t rates[] = {8000, 0, 1, 999999};
  if (length < 1) return 0;
  End other = {.ways = {{.address = host(9), .port = 5000}, {.address = host(9), .port = 5001}}};
  RtpPeer peer = {host(NAMED_HOST), 4000, 4001, host(SIGNALLED_HOST), bytes[0] & 4, rates[bytes[0] & 3], 4000};
  End end = {.peer = peer, .partner = &other};
  double now = 1;
  for (size_t at = 1; at + sizeof step <= length; at += payload_length) {
    memcpy(&step, bytes + at, sizeof step);
    at += sizeof step;
    payload = bytes + at;
    payload_length = (step.length[0] | step.length[1] << 8) % (length - at + 1);
    pass_on(&end, step.kind % 2, now += step.pause / 100.0);
    CHECK(rtp_stats_lost(&end.stats) <= end.stats.expected && end.stats.received <= end.packets);
    CHECK(end.stats.worst_jitter >= 0 && end.stats.worst_jitter < 1e10);
  }
  return 0;
}
