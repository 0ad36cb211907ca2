#include "check.h"
#include "doorbell.h"
#include "udp.h"

#include <errno.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { BATCH = 4, PATIENCE_MS = 5000, LARGEST_V4 = 65507 };

static const Address ANY_V4 = {{0, 0, 0xffff, 0}}, FIRST_V4 = {{0, 0, 0xffff, 0x7f000001}},
                     SECOND_V4 = {{0, 0, 0xffff, 0x7f000002}};
static const Address ANY_V6 = {{0}}, LOOPBACK_V6 = {{0, 0, 0, 1}};

static uint8_t payload[UDP_SLOT], received_bytes[BATCH * UDP_SLOT];
static Datagram received[BATCH];
static Udp *udp;

static bool same(Address a, Address b) {
  return !memcmp(&a, &b, sizeof a);
}

static int bound(Address address) {
  int index = udp_bind(udp, (UdpOptions){.address = address});
  CHECK(index >= 0);
  return index;
}

static Datagram between(int from, int to, Address remote) {
  return (Datagram){.socket = from, .length = 1, .port = udp_socket(udp, to)->port, .remote = remote};
}

static void send_one(Datagram datagram) {
  CHECK(udp_send(udp, payload, sizeof payload, &datagram, 1) == 0);
}

static void check_wildcard(Address any, Address client_address, Address asked) {
  int server = bound(any), client = bound(client_address);
  send_one(between(client, server, asked));
  CHECK(udp_receive(udp, PATIENCE_MS) == 1 && received[0].socket == server);
  CHECK(same(received[0].local, asked) && same(received[0].remote, client_address));
  send_one(received[0]);
  CHECK(udp_receive(udp, PATIENCE_MS) == 1 && received[0].socket == client);
  CHECK(same(received[0].remote, asked) && same(received[0].local, client_address));
}

static void a_wildcard_answers_from_the_address_asked(void) {
  check_wildcard(ANY_V4, FIRST_V4, SECOND_V4);
}

static void ipv6_leaves_the_port_free_for_ipv4(void) {
  if (address_facing(LOOPBACK_V6, &(Address){0}) && !getenv("CI")) {
    puts("udp: IPv6 is off here, so its test is skipped");
    return;
  }
  check_wildcard(ANY_V6, LOOPBACK_V6, LOOPBACK_V6);
  CHECK(udp_bind(udp, (UdpOptions){.address = FIRST_V4, .port = udp_socket(udp, 0)->port}) >= 0);
}

static void options_and_limits(void) {
  const UdpSocket *sock = udp_socket(udp, udp_bind(udp, (UdpOptions){FIRST_V4, 0, 50000, 24}));
  int tos;
  CHECK(!getsockopt(sock->fd, IPPROTO_IP, IP_TOS, &tos, &(socklen_t){sizeof tos}) && tos == 0x60);
  CHECK(sock->receive_buffer == 50000);
  CHECK(udp_bind(udp, (UdpOptions){.address = FIRST_V4, .port = sock->port}) == -EADDRINUSE);
  for (int i = 1; i < UDP_MAX_SOCKETS; i++) CHECK(bound(FIRST_V4) == i);
  CHECK(udp_bind(udp, (UdpOptions){.address = FIRST_V4}) == -EMFILE);
}

static void refused_datagrams_are_marked_and_skipped(void) {
  int self = bound(FIRST_V4);
  Datagram out[6];
  for (size_t i = 0; i < COUNT(out); i++) out[i] = between(self, self, FIRST_V4);
  out[1].length = LARGEST_V4 + 1;
  out[2].remote = LOOPBACK_V6;
  out[3].socket = self + 1;
  out[4].offset = sizeof payload;
  out[5].length = LARGEST_V4;
  CHECK(udp_send(udp, payload, sizeof payload, out, COUNT(out)) == 4);
  CHECK(out[1].length == -EMSGSIZE && out[2].length == -EAFNOSUPPORT && out[3].length == -EBADF &&
        out[4].length == -EFAULT);
  CHECK(udp_receive(udp, PATIENCE_MS) == 2 && received[0].length == 1 && received[1].length == LARGEST_V4);
}

static void a_long_run_arrives_in_order(void) {
  int self = bound(FIRST_V4);
  Datagram out[100];
  for (size_t i = 0; i < COUNT(out); i++) {
    out[i] = between(self, self, FIRST_V4);
    out[i].offset = payload[i] = i;
  }
  CHECK(udp_send(udp, payload, sizeof payload, out, COUNT(out)) == 0);
  for (size_t next = 0; next < COUNT(out);) {
    int count = udp_receive(udp, PATIENCE_MS);
    CHECK(count > 0);
    for (int i = 0; i < count; i++) CHECK(received_bytes[received[i].offset] == next++);
  }
  CHECK(udp_receive(udp, 0.5) == 0 && udp_receive(udp, 0) == 0);
}

static void floods_starve_no_socket(void) {
  enum { SOCKETS = 2 * BATCH };
  for (int index = 0; index < SOCKETS; index++) {
    bound(FIRST_V4);
    for (int i = 0; i < 3 * BATCH; i++) send_one(between(index, index, FIRST_V4));
  }
  unsigned heard = 0;
  for (int round = 0; round < SOCKETS / BATCH; round++) {
    CHECK(udp_receive(udp, PATIENCE_MS) == BATCH);
    for (int i = 0; i < BATCH; i++) heard |= 1u << received[i].socket;
  }
  CHECK(heard == (1u << SOCKETS) - 1);
}

static void post(void *semaphore) {
  sem_post(semaphore);
}

static void the_doorbell_rings_once_for_each_arming(void) {
  sem_t rings;
  sem_init(&rings, 0, 0);
  Doorbell *doorbell = doorbell_create(post, &rings);
  int self = bound(FIRST_V4);
  CHECK(doorbell && !doorbell_add(doorbell, udp_socket(udp, self)->fd));
  for (int i = 0; i < 100; i++) {
    CHECK(!doorbell_arm(doorbell));
    send_one(between(self, self, FIRST_V4));
    CHECK(!sem_timedwait(&rings, &(struct timespec){.tv_sec = time(NULL) + PATIENCE_MS / 1000}));
    CHECK(udp_receive(udp, PATIENCE_MS) == 1);
  }
  send_one(between(self, self, FIRST_V4));
  doorbell_destroy(doorbell);
  CHECK(sem_trywait(&rings) == -1);
}

void test_udp(void) {
  void (*tests[])(void) = {
      a_wildcard_answers_from_the_address_asked, ipv6_leaves_the_port_free_for_ipv4, options_and_limits,
      refused_datagrams_are_marked_and_skipped,  a_long_run_arrives_in_order,        floods_starve_no_socket,
      the_doorbell_rings_once_for_each_arming,
  };
  for (size_t i = 0; i < COUNT(tests); i++) {
    udp = udp_create(received_bytes, received, BATCH);
    tests[i]();
    udp_destroy(udp);
  }
}
