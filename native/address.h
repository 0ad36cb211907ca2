// IP addresses as TypeScript holds them, and as the kernel does.
#pragma once

#include <netinet/in.h>
#include <stdbool.h>
#include <stdint.h>

// Four numbers, most significant first. IPv4 is mapped: 127.0.0.1 is {0, 0, 0xffff, 0x7f000001}.
typedef struct {
  uint32_t words[4];
} Address;

typedef union {
  struct sockaddr any;
  struct sockaddr_in v4;
  struct sockaddr_in6 v6;
} SocketAddress;

bool address_is_v4(Address address);
bool address_is_wildcard(Address address);
Address address_from_v4(struct in_addr in);
Address address_from_v6(struct in6_addr in);
struct in_addr address_to_v4(Address address);
struct in6_addr address_to_v6(Address address);

// Returns the size of what it wrote.
socklen_t socket_address(Address address, uint16_t port, SocketAddress *out);
Address address_of(const SocketAddress *in);
uint16_t port_of(const SocketAddress *in);

// The address that the kernel would send from to reach `peer`. Sends nothing. Returns 0 or -errno.
int address_facing(Address peer, Address *source);
