// One non-blocking UDP socket.
#pragma once

#include "address.h"

typedef struct {
  Address address;
  uint16_t port;
  // In bytes, and also the size of the send buffer. 0 keeps the system's default.
  int receive_buffer;
  int dscp;
} UdpOptions;

typedef struct {
  int fd;
  Address address;
  bool wildcard;
  uint16_t port;
  // What the kernel granted, on the scale of what was asked for.
  int receive_buffer;
} UdpSocket;

// Returns 0 or -errno.
int udp_socket_open(UdpSocket *opened, UdpOptions options);
