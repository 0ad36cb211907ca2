// A set of UDP sockets that receives and sends in batches.
#pragma once

#include "udp_socket.h"

#include <stddef.h>

enum { UDP_MAX_SOCKETS = 32, UDP_MAX_BATCH = 1024, UDP_SLOT = 65536, UDP_BEHIND_MS = 250 };

// `Datagram` in src/base/native.ts.
typedef struct {
  int32_t socket, offset, length, port;
  Address remote, local;
} Datagram;

_Static_assert(sizeof(Datagram) == 12 * sizeof(int32_t), "Datagram.SIZE in src/base/native.ts");

typedef struct Udp Udp;

// `bytes` has UDP_SLOT bytes, and `received` one entry, for each datagram of a batch. NULL when out of memory.
Udp *udp_create(uint8_t *bytes, Datagram *received, int batch);
void udp_destroy(Udp *udp);

// Returns the index of the new socket, or -errno.
int udp_bind(Udp *udp, UdpOptions options);
const UdpSocket *udp_socket(const Udp *udp, int index);
void udp_unbind_last(Udp *udp);

// Returns the size of the batch. A signal may end the wait early.
int udp_receive(Udp *udp, double wait_ms);

// How far behind the reader is, on the socket that is furthest: 1 where the datagram that was read last had waited
// UDP_BEHIND_MS, or the buffer is half full. 0 unless the last batch was full.
double udp_backlog(const Udp *udp);

// Never blocks. Returns how many were refused, and sets the `length` of each of those to -errno.
int udp_send(Udp *udp, const uint8_t *bytes, size_t size, Datagram *outgoing, int count);
