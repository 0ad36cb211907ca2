#include "address.h"

#include <errno.h>
#include <unistd.h>

enum { MAPPED = 0xffff, SIP_PORT = 5060 };

bool address_is_v4(Address address) {
  return !address.words[0] && !address.words[1] && address.words[2] == MAPPED;
}

bool address_is_wildcard(Address address) {
  return !address.words[3] && (address_is_v4(address) || !(address.words[0] | address.words[1] | address.words[2]));
}

Address address_from_v4(struct in_addr in) {
  return (Address){{0, 0, MAPPED, ntohl(in.s_addr)}};
}

Address address_from_v6(struct in6_addr in) {
  Address address;
  for (int i = 0; i < 4; i++) address.words[i] = ntohl(in.s6_addr32[i]);
  return address;
}

struct in_addr address_to_v4(Address address) {
  return (struct in_addr){htonl(address.words[3])};
}

struct in6_addr address_to_v6(Address address) {
  struct in6_addr out;
  for (int i = 0; i < 4; i++) out.s6_addr32[i] = htonl(address.words[i]);
  return out;
}

socklen_t socket_address(Address address, uint16_t port, SocketAddress *out) {
  if (address_is_v4(address)) {
    out->v4 = (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = address_to_v4(address)};
    return sizeof out->v4;
  }
  out->v6 =
      (struct sockaddr_in6){.sin6_family = AF_INET6, .sin6_port = htons(port), .sin6_addr = address_to_v6(address)};
  return sizeof out->v6;
}

Address address_of(const SocketAddress *in) {
  return in->any.sa_family == AF_INET ? address_from_v4(in->v4.sin_addr) : address_from_v6(in->v6.sin6_addr);
}

uint16_t port_of(const SocketAddress *in) {
  return ntohs(in->any.sa_family == AF_INET ? in->v4.sin_port : in->v6.sin6_port);
}

int address_facing(Address peer, Address *source) {
  SocketAddress name;
  socklen_t size = socket_address(peer, SIP_PORT, &name);
  int fd = socket(name.any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (fd < 0) return -errno;
  int result = connect(fd, &name.any, size) || getsockname(fd, &name.any, &size) ? -errno : 0;
  close(fd);
  if (!result) *source = address_of(&name);
  return result;
}
