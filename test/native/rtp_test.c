#include "check.h"
#include "rtp.h"
#include "rtp_stats.h"
#include "udp_socket.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

static Address loopback(int last) {
  return (Address){{0, 0, 0xffff, 0x7f000000u + last}};
}

static void add(RtpStats *stats, uint16_t sequence, uint32_t timestamp, uint8_t ssrc, double arrival) {
  uint8_t packet[] = {0x80, 0, sequence >> 8, sequence, timestamp >> 24, timestamp >> 16, timestamp >> 8, timestamp, 0,
                      0,    0, ssrc};
  rtp_stats_add(stats, against_guard_page(packet, sizeof packet), sizeof packet, arrival, 8000);
}

static void check_loss(void) {
  RtpStats stats = {0};
  // Over the wrap, with 1 late, 2 twice, and 3 and 4 lost. Then another source.
  uint16_t sequences[] = {65534, 65535, 0, 2, 2, 1, 5};
  for (size_t i = 0; i < COUNT(sequences); i++) add(&stats, sequences[i], 0, 1, 0);
  add(&stats, 900, 0, 2, 0);
  CHECK(stats.expected == 9 && rtp_stats_lost(&stats) == 2);
  for (size_t length = 0; length < 12; length++)
    rtp_stats_add(&stats, against_guard_page("\x80\0\0\0\0\0\0\0\0\0\0", length), length, 0, 8000);
  CHECK(stats.expected == 9);
}

static void check_jitter(void) {
  RtpStats even = {0}, uneven = {0};
  for (int i = 0; i < 200; i++) {
    add(&even, i, 0xffffff00u + i * 160, 1, i * 0.02);
    add(&uneven, i, i * 160, 1, i * 0.02 + i % 2 * 0.005);
  }
  CHECK(even.worst_jitter < 1e-9);
  CHECK(uneven.worst_jitter > 0.0049 && uneven.worst_jitter < 0.0051);
}

static UdpSocket peer_at(int last) {
  UdpSocket peer;
  CHECK(!udp_socket_open(&peer, (UdpOptions){.address = loopback(last)}));
  return peer;
}

static void say(UdpSocket from, uint16_t port, const char *text) {
  SocketAddress name;
  CHECK(sendto(from.fd, text, strlen(text), 0, &name.any, socket_address(loopback(1), port, &name)) > 0);
}

static bool hears(UdpSocket peer, const char *text) {
  char heard[64] = {0};
  return poll(&(struct pollfd){.fd = peer.fd, .events = POLLIN}, 1, 5000) == 1 && recv(peer.fd, heard, 63, 0) > 0 &&
         !strcmp(heard, text);
}

static uint16_t open_free(Rtp *rtp) {
  uint16_t port = 30000;
  while (rtp_open(rtp, loopback(1), port) == -EADDRINUSE) port += 2;
  return port;
}

static void check_relay(void) {
  Rtp *rtp = rtp_create();
  uint16_t near = open_free(rtp), far = open_free(rtp);
  UdpSocket desk = peer_at(2), home = peer_at(3), neighbour = peer_at(3), stranger = peer_at(4);
  CHECK(!rtp_join(rtp, near, far) && rtp_join(rtp, near, far) == -EINVAL);
  CHECK(!rtp_aim(rtp, near, (RtpPeer){desk.address, desk.port, desk.port, desk.address, false, 8000, 0}));
  RtpPeer behind_nat = {home.address, 0, 0, home.address, true, 8000, 4000};
  CHECK(!rtp_aim(rtp, far, behind_nat));

  say(stranger, far, "first");
  say(home, far, "INVITE sip:1@gateway sIp/2.0");
  say(home, far, "hello");
  CHECK(hears(desk, "hello"));
  CHECK(!rtp_aim(rtp, far, behind_nat));
  say(neighbour, far, "me too");
  say(home, far, "still here");
  CHECK(hears(desk, "still here"));
  say(desk, near, "welcome");
  CHECK(hears(home, "welcome"));
  say(home, far + 1, "rtcp");
  CHECK(hears(desk, "rtcp"));

  RtpReport report;
  CHECK(!rtp_report(rtp, far, &report) && report.packets == 3);
  behind_nat.named_port += 2;
  CHECK(!rtp_aim(rtp, far, behind_nat));
  say(home, far, "last from the old port");
  say(neighbour, far, "first from the new");
  CHECK(hears(desk, "last from the old port") && hears(desk, "first from the new"));
  CHECK(!rtp_close(rtp, far) && rtp_close(rtp, far) == -EBADF && !rtp_open(rtp, loopback(1), far));
  rtp_destroy(rtp);
  close(desk.fd), close(home.fd), close(neighbour.fd), close(stranger.fd);
}

void test_rtp(void) {
  check_loss();
  check_jitter();
  check_relay();
}
