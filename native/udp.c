#include "udp.h"

#include <errno.h>
#include <linux/sock_diag.h>
#include <linux/sockios.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

enum { SEND_RUN = 64, GATHER_NS = 450000 };

// What a struct mmsghdr points to.
typedef struct {
  struct iovec data;
  SocketAddress peer;
  _Alignas(struct cmsghdr) uint8_t control[CMSG_SPACE(sizeof(struct in6_pktinfo))];
} Envelope;

struct Udp {
  UdpSocket sockets[UDP_MAX_SOCKETS];
  struct pollfd polled[UDP_MAX_SOCKETS];
  int socket_count;
  // The socket after the last one read. The next batch starts there, so that a flood cannot starve a socket.
  int turn;
  bool last_batch_full;
  int batch;
  Datagram *received;
  struct mmsghdr *headers;
  Envelope *envelopes;
};

// The kernel overwrites the sizes in each header that it fills.
static void prepare_to_receive(struct msghdr *header, Envelope *envelope) {
  *header = (struct msghdr){
      .msg_name = &envelope->peer,
      .msg_namelen = sizeof envelope->peer,
      .msg_iov = &envelope->data,
      .msg_iovlen = 1,
      .msg_control = envelope->control,
      .msg_controllen = sizeof envelope->control,
  };
}

Udp *udp_create(uint8_t *bytes, Datagram *received, int batch) {
  Udp *udp = calloc(1, sizeof(Udp));
  if (!udp) return NULL;
  udp->batch = batch;
  udp->received = received;
  udp->headers = calloc(batch, sizeof(struct mmsghdr));
  udp->envelopes = calloc(batch, sizeof(Envelope));
  if (!udp->headers || !udp->envelopes) {
    udp_destroy(udp);
    return NULL;
  }
  for (int i = 0; i < batch; i++) {
    udp->envelopes[i].data = (struct iovec){bytes + i * UDP_SLOT, UDP_SLOT};
    prepare_to_receive(&udp->headers[i].msg_hdr, &udp->envelopes[i]);
  }
  return udp;
}

void udp_destroy(Udp *udp) {
  if (!udp) return;
  while (udp->socket_count) udp_unbind_last(udp);
  free(udp->headers);
  free(udp->envelopes);
  free(udp);
}

int udp_bind(Udp *udp, UdpOptions options) {
  int index = udp->socket_count;
  if (index == UDP_MAX_SOCKETS) return -EMFILE;
  int result = udp_socket_open(&udp->sockets[index], options);
  if (result < 0) return result;
  udp->polled[index] = (struct pollfd){.fd = udp->sockets[index].fd, .events = POLLIN};
  return udp->socket_count++;
}

const UdpSocket *udp_socket(const Udp *udp, int index) {
  return &udp->sockets[index];
}

void udp_unbind_last(Udp *udp) {
  close(udp->sockets[--udp->socket_count].fd);
}

static Address local_address(const UdpSocket *sock, struct msghdr *header) {
  struct cmsghdr *control = CMSG_FIRSTHDR(header);
  if (!control) return sock->address;
  const void *info = CMSG_DATA(control);
  // Unlike ipi_addr, ipi_spec_dst is an address to answer from even after a broadcast.
  if (control->cmsg_level == IPPROTO_IP) return address_from_v4(((const struct in_pktinfo *)info)->ipi_spec_dst);
  return address_from_v6(((const struct in6_pktinfo *)info)->ipi6_addr);
}

static int receive_from(Udp *udp, int index, int first, int most) {
  const UdpSocket *sock = &udp->sockets[index];
  int count = recvmmsg(sock->fd, udp->headers + first, most, 0, NULL);
  for (int i = first; i < first + count; i++) {
    Envelope *envelope = &udp->envelopes[i];
    udp->received[i] = (Datagram){
        .socket = index,
        .offset = i * UDP_SLOT,
        .length = udp->headers[i].msg_len,
        .port = port_of(&envelope->peer),
        .remote = address_of(&envelope->peer),
        .local = local_address(sock, &udp->headers[i].msg_hdr),
    };
    prepare_to_receive(&udp->headers[i].msg_hdr, envelope);
  }
  return count < 0 ? 0 : count;
}

static int poll_and_receive(Udp *udp, double wait_ms) {
  int64_t wait_ns = wait_ms * 1e6;
  struct timespec timeout = {wait_ns / 1000000000, wait_ns % 1000000000};
  int ready = ppoll(udp->polled, udp->socket_count, &timeout, NULL);
  int count = 0;
  for (int index = udp->turn; ready > 0 && count < udp->batch; index++) {
    index %= udp->socket_count;
    if (!udp->polled[index].revents) continue;
    udp->turn = index + 1;
    int share = (udp->batch - count + ready - 1) / ready;
    count += receive_from(udp, index, count, share);
    ready--;
  }
  return count;
}

int udp_receive(Udp *udp, double wait_ms) {
  // Waking for each datagram costs more than handling it. Under load, a short sleep lets a batch gather.
  if (wait_ms > 0 && !udp->last_batch_full) nanosleep(&(struct timespec){.tv_nsec = GATHER_NS}, NULL);
  bool read_first = udp->socket_count == 1;
  int count = read_first ? receive_from(udp, 0, 0, udp->batch) : 0;
  if (!read_first || (!count && wait_ms > 0)) count = poll_and_receive(udp, wait_ms);
  udp->last_batch_full = count == udp->batch;
  return count;
}

// The kernel stamps datagrams only once it has been asked, so the first answer is 0.
static double backlog_of(int fd) {
  uint32_t memory[SK_MEMINFO_VARS];
  if (getsockopt(fd, SOL_SOCKET, SO_MEMINFO, memory, &(socklen_t){sizeof memory}) || !memory[SK_MEMINFO_RMEM_ALLOC])
    return 0;
  double fill = 2.0 * memory[SK_MEMINFO_RMEM_ALLOC] / memory[SK_MEMINFO_RCVBUF];
  struct timespec came, now;
  if (ioctl(fd, SIOCGSTAMPNS, &came) || clock_gettime(CLOCK_REALTIME, &now)) return fill;
  double wait = ((now.tv_sec - came.tv_sec) * 1e3 + (now.tv_nsec - came.tv_nsec) / 1e6) / UDP_BEHIND_MS;
  return wait > fill ? wait : fill;
}

double udp_backlog(const Udp *udp) {
  if (!udp->last_batch_full) return 0;
  double most = 0;
  for (int i = 0; i < udp->batch; i++) {
    int index = udp->received[i].socket;
    // Only the sockets of this batch have a fresh stamp.
    if ((i > 0 && index == udp->received[i - 1].socket) || index < 0 || index >= udp->socket_count) continue;
    double backlog = backlog_of(udp->sockets[index].fd);
    if (backlog > most) most = backlog;
  }
  return most;
}

static void set_control(struct msghdr *header, Envelope *envelope, int level, int type, const void *data, size_t size) {
  header->msg_control = memset(envelope->control, 0, sizeof envelope->control);
  header->msg_controllen = CMSG_SPACE(size);
  struct cmsghdr *control = CMSG_FIRSTHDR(header);
  *control = (struct cmsghdr){.cmsg_len = CMSG_LEN(size), .cmsg_level = level, .cmsg_type = type};
  memcpy(CMSG_DATA(control), data, size);
}

static void prepare_to_send(struct msghdr *header, Envelope *envelope, const UdpSocket *sock,
                            const Datagram *datagram) {
  *header = (struct msghdr){
      .msg_name = &envelope->peer,
      .msg_namelen = socket_address(datagram->remote, datagram->port, &envelope->peer),
      .msg_iov = &envelope->data,
      .msg_iovlen = 1,
  };
  Address local = datagram->local;
  if (!sock->wildcard || address_is_wildcard(local) || address_is_v4(local) != address_is_v4(sock->address)) return;
  if (address_is_v4(local)) {
    struct in_pktinfo info = {.ipi_spec_dst = address_to_v4(local)};
    set_control(header, envelope, IPPROTO_IP, IP_PKTINFO, &info, sizeof info);
  } else {
    struct in6_pktinfo info = {.ipi6_addr = address_to_v6(local)};
    set_control(header, envelope, IPPROTO_IPV6, IPV6_PKTINFO, &info, sizeof info);
  }
}

static int check_outgoing(const Udp *udp, const Datagram *datagram, size_t size) {
  if (datagram->socket < 0 || datagram->socket >= udp->socket_count) return -EBADF;
  if (datagram->offset < 0 || datagram->length < 0 || (size_t)datagram->offset + datagram->length > size)
    return -EFAULT;
  return datagram->port < 1 || datagram->port > UINT16_MAX ? -EINVAL : 0;
}

// Sends the leading datagrams that share a socket. Returns how many left, or -errno for the first.
static int send_run(Udp *udp, const uint8_t *bytes, size_t size, const Datagram *outgoing, int count) {
  int error = check_outgoing(udp, outgoing, size);
  if (error) return error;
  const UdpSocket *sock = &udp->sockets[outgoing->socket];
  struct mmsghdr headers[SEND_RUN];
  Envelope envelopes[SEND_RUN];
  int run = 0;
  for (; run < count && run < SEND_RUN; run++) {
    const Datagram *datagram = &outgoing[run];
    if (datagram->socket != outgoing->socket || check_outgoing(udp, datagram, size)) break;
    envelopes[run].data = (struct iovec){(void *)(bytes + datagram->offset), datagram->length};
    prepare_to_send(&headers[run].msg_hdr, &envelopes[run], sock, datagram);
  }
  int sent = sendmmsg(sock->fd, headers, run, 0);
  return sent < 0 ? -errno : sent;
}

int udp_send(Udp *udp, const uint8_t *bytes, size_t size, Datagram *outgoing, int count) {
  int refused = 0;
  for (int done = 0; done < count;) {
    int sent = send_run(udp, bytes, size, outgoing + done, count - done);
    if (sent >= 0) {
      done += sent;
    } else {
      outgoing[done++].length = sent;
      refused++;
    }
  }
  return refused;
}
