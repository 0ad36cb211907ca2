#include "rtp.h"
#include "rtp_stats.h"
#include "thread.h"
#include "udp_socket.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <time.h>
#include <unistd.h>

enum { RTP, RTCP, PORTS = 1 << 16, STOP = 0, EVENTS = 128, MAX_PACKET = 2048, EXPEDITED_FORWARDING = 46 };

// A latched port must have been silent for this many seconds before another takes its place.
static const double RELATCH_AFTER = 1;
// Waking costs more than passing a packet on. When packets come this close together, they are left to gather as long.
static const long GATHER_NS = 500000;

typedef struct {
  int fd;
  bool latched;
  Address address;
  uint16_t port;
  double heard_at;
  // Until then the latch follows any new port at once: the peer has announced a move, and may still send from the old.
  double moving_until;
} Way;

typedef struct End {
  Way ways[2];
  RtpPeer peer;
  struct End *partner;
  uint64_t packets;
  RtpStats stats;
} End;

struct Rtp {
  int epoll, stop;
  pthread_t thread;
  // Over `ends` and all that they hold.
  pthread_mutex_t lock;
  End *ends[PORTS / 2];
};

static bool same(Address a, Address b) {
  return !memcmp(&a, &b, sizeof a);
}

static double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}

// A gateway trusts the box's address, so no SDP may turn the relay into a way to send it SIP.
static bool holds_sip(const uint8_t *packet, size_t length) {
  const uint8_t *end = packet + length;
  for (const uint8_t *at = packet; (at = memmem(at, end - at, "/2.0", 4)); at++) {
    if (at - packet >= 3 && !strncasecmp((const char *)at - 3, "sip", 3)) return true;
  }
  return false;
}

// Says whether the packet is the peer's, and latches to its source where that is wanted.
static bool admit(End *end, int kind, Address address, uint16_t port, double now) {
  const RtpPeer *peer = &end->peer;
  Way *way = &end->ways[kind];
  if (!same(address, peer->address) && !same(address, peer->signalled)) return false;
  if (!peer->latches) return true;
  bool is_latched = way->latched && same(address, way->address) && port == way->port;
  bool is_named = same(address, peer->address) && port == (kind == RTP ? peer->rtp_port : peer->rtcp_port);
  if (way->latched && !is_latched && !is_named && now > way->moving_until && now - way->heard_at < RELATCH_AFTER)
    return false;
  way->latched = true;
  way->address = address;
  way->port = port;
  way->heard_at = now;
  return true;
}

// One packet for each event, so that a flood on one port cannot starve the others.
static void pass_on(End *end, int kind, double now) {
  uint8_t packet[MAX_PACKET];
  SocketAddress name;
  ssize_t length = recvfrom(end->ways[kind].fd, packet, sizeof packet, MSG_TRUNC, &name.any, &(socklen_t){sizeof name});
  if (length < 0 || length > MAX_PACKET || holds_sip(packet, length)) return;
  if (!admit(end, kind, address_of(&name), port_of(&name), now)) return;
  end->packets++;
  if (kind == RTP) rtp_stats_add(&end->stats, packet, length, now, end->peer.clock_rate);
  const Way *out = end->partner ? &end->partner->ways[kind] : NULL;
  if (out && out->port) sendto(out->fd, packet, length, 0, &name.any, socket_address(out->address, out->port, &name));
}

static void *run(void *argument) {
  Rtp *rtp = argument;
  struct epoll_event events[EVENTS];
  for (double last = 0;;) {
    int count = epoll_wait(rtp->epoll, events, EVENTS, -1);
    if (count < 0 && errno != EINTR) return NULL;
    double now = seconds();
    for (int i = 0; i < count; i++) {
      uint32_t port = events[i].data.u32;
      if (port == STOP) return NULL;
      pthread_mutex_lock(&rtp->lock);
      if (rtp->ends[port / 2]) pass_on(rtp->ends[port / 2], port % 2, now);
      pthread_mutex_unlock(&rtp->lock);
    }
    if (count < EVENTS && (count > 2 || now - last < GATHER_NS / 1e9))
      nanosleep(&(struct timespec){0, GATHER_NS}, NULL);
    last = now;
  }
}

static int watch(Rtp *rtp, int fd, uint32_t name) {
  return epoll_ctl(rtp->epoll, EPOLL_CTL_ADD, fd, &(struct epoll_event){.events = EPOLLIN, .data.u32 = name}) ? -errno
                                                                                                              : 0;
}

static void release_end(End *end) {
  for (int kind = RTP; kind <= RTCP; kind++) {
    if (end->ways[kind].fd >= 0) close(end->ways[kind].fd);
  }
  if (end->partner) end->partner->partner = NULL;
  free(end);
}

static void release(Rtp *rtp) {
  for (int i = 0; i < PORTS / 2; i++) {
    if (rtp->ends[i]) release_end(rtp->ends[i]);
  }
  if (rtp->epoll >= 0) close(rtp->epoll);
  if (rtp->stop >= 0) close(rtp->stop);
  free(rtp);
}

Rtp *rtp_create(void) {
  Rtp *rtp = calloc(1, sizeof(Rtp));
  if (!rtp) return NULL;
  pthread_mutex_init(&rtp->lock, NULL);
  rtp->epoll = epoll_create1(EPOLL_CLOEXEC);
  rtp->stop = eventfd(0, EFD_CLOEXEC);
  bool is_open = rtp->epoll >= 0 && rtp->stop >= 0 && !watch(rtp, rtp->stop, STOP);
  int error = is_open ? thread_start(&rtp->thread, run, rtp) : errno;
  if (!error) return rtp;
  release(rtp);
  errno = error;
  return NULL;
}

void rtp_destroy(Rtp *rtp) {
  if (!rtp) return;
  eventfd_write(rtp->stop, 1);
  pthread_join(rtp->thread, NULL);
  release(rtp);
}

// Only the thread that opens and closes ends calls this, so it needs no lock.
static End *find(Rtp *rtp, uint16_t port) {
  return port % 2 ? NULL : rtp->ends[port / 2];
}

int rtp_open(Rtp *rtp, Address local, uint16_t port) {
  if (port == STOP || port % 2) return -EINVAL;
  if (find(rtp, port)) return -EADDRINUSE;
  End *end = malloc(sizeof(End));
  if (!end) return -ENOMEM;
  *end = (End){.ways = {{.fd = -1}, {.fd = -1}}};
  int result = 0;
  for (int kind = RTP; kind <= RTCP && !result; kind++) {
    UdpSocket opened;
    result =
        udp_socket_open(&opened, (UdpOptions){.address = local, .port = port + kind, .dscp = EXPEDITED_FORWARDING});
    if (!result) result = watch(rtp, end->ways[kind].fd = opened.fd, port + kind);
  }
  pthread_mutex_lock(&rtp->lock);
  if (result) {
    release_end(end);
  } else {
    rtp->ends[port / 2] = end;
  }
  pthread_mutex_unlock(&rtp->lock);
  return result;
}

int rtp_join(Rtp *rtp, uint16_t port, uint16_t other_port) {
  End *end = find(rtp, port), *other = find(rtp, other_port);
  if (!end || !other) return -EBADF;
  if (end == other || end->partner || other->partner) return -EINVAL;
  pthread_mutex_lock(&rtp->lock);
  end->partner = other;
  other->partner = end;
  pthread_mutex_unlock(&rtp->lock);
  return 0;
}

int rtp_aim(Rtp *rtp, uint16_t port, RtpPeer peer) {
  End *end = find(rtp, port);
  if (!end) return -EBADF;
  const RtpPeer *old = &end->peer;
  bool stays = same(peer.address, old->address) && same(peer.signalled, old->signalled) &&
               peer.named_port == old->named_port && peer.rtp_port == old->rtp_port &&
               peer.rtcp_port == old->rtcp_port && peer.latches == old->latches;
  pthread_mutex_lock(&rtp->lock);
  end->peer = peer;
  for (int kind = RTP; kind <= RTCP && !stays; kind++) {
    uint16_t to = kind == RTP ? peer.rtp_port : peer.rtcp_port;
    Way *way = &end->ways[kind];
    double moving_until = way->latched ? seconds() + RELATCH_AFTER : 0;
    *way = (Way){.fd = way->fd, .address = peer.address, .port = to, .moving_until = moving_until};
  }
  pthread_mutex_unlock(&rtp->lock);
  return 0;
}

int rtp_report(Rtp *rtp, uint16_t port, RtpReport *report) {
  End *end = find(rtp, port);
  if (!end) return -EBADF;
  pthread_mutex_lock(&rtp->lock);
  *report = (RtpReport){end->packets, end->stats.expected, rtp_stats_lost(&end->stats), end->stats.worst_jitter};
  pthread_mutex_unlock(&rtp->lock);
  return 0;
}

int rtp_close(Rtp *rtp, uint16_t port) {
  End *end = find(rtp, port);
  if (!end) return -EBADF;
  pthread_mutex_lock(&rtp->lock);
  rtp->ends[port / 2] = NULL;
  release_end(end);
  pthread_mutex_unlock(&rtp->lock);
  return 0;
}
