#include "udp_socket.h"

#include <errno.h>
#include <unistd.h>

static bool set_option(int fd, int level, int name, int value) {
  return setsockopt(fd, level, name, &value, sizeof value) == 0;
}

// Only CAP_NET_ADMIN may exceed net.core.rmem_max and wmem_max.
static bool set_buffer(int fd, int forced, int capped, int size) {
  return !size || set_option(fd, SOL_SOCKET, forced, size) || set_option(fd, SOL_SOCKET, capped, size);
}

// Datagrams for a neighbour that is switched off wait three seconds for ARP, and count against the send buffer
// meanwhile. A few such phones fill one of the default size, and then nothing can be sent to anybody.
static bool set_buffers(int fd, int size) {
  return set_buffer(fd, SO_RCVBUFFORCE, SO_RCVBUF, size) && set_buffer(fd, SO_SNDBUFFORCE, SO_SNDBUF, size);
}

// PKTINFO costs something on every datagram, and a socket bound to one address has no use for it.
static bool set_ip_options(const UdpSocket *sock, int dscp) {
  if (address_is_v4(sock->address)) {
    return set_option(sock->fd, IPPROTO_IP, IP_TOS, dscp << 2) &&
           set_option(sock->fd, IPPROTO_IP, IP_PKTINFO, sock->wildcard);
  }
  return set_option(sock->fd, IPPROTO_IPV6, IPV6_V6ONLY, true) &&
         set_option(sock->fd, IPPROTO_IPV6, IPV6_TCLASS, dscp << 2) &&
         set_option(sock->fd, IPPROTO_IPV6, IPV6_RECVPKTINFO, sock->wildcard);
}

int udp_socket_open(UdpSocket *opened, UdpOptions options) {
  SocketAddress name;
  socklen_t size = socket_address(options.address, options.port, &name);
  int fd = socket(name.any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (fd < 0) return -errno;
  *opened = (UdpSocket){.fd = fd, .address = options.address, .wildcard = address_is_wildcard(options.address)};

  int granted;
  if (!set_ip_options(opened, options.dscp) || !set_buffers(fd, options.receive_buffer) || bind(fd, &name.any, size) ||
      getsockname(fd, &name.any, &size) ||
      getsockopt(fd, SOL_SOCKET, SO_RCVBUF, &granted, &(socklen_t){sizeof granted})) {
    int error = errno;
    close(fd);
    return -error;
  }
  opened->port = port_of(&name);
  // Linux doubles the figure to allow for its own bookkeeping.
  opened->receive_buffer = granted / 2;
  return 0;
}
