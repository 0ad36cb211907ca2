// The media relay. A thread of its own passes each packet from one port to the peer of another, unchanged.
#pragma once

#include "address.h"

typedef struct Rtp Rtp;

// Who is at the other end of a port.
typedef struct {
  // Where to send. Port 0 is nowhere, until the peer has latched.
  Address address;
  uint16_t rtp_port, rtcp_port;
  // Packets are taken from `address` and from this one, which is where the peer's SIP comes from.
  Address signalled;
  // Whether to send to wherever its packets come from, as through a NAT (RFC 7362).
  bool latches;
  uint32_t clock_rate;
  // The port in its SDP, believed or not. A new one tells that it is about to move.
  uint16_t named_port;
} RtpPeer;

typedef struct {
  // RTP and RTCP that came from the peer.
  uint64_t packets;
  uint64_t expected, lost;
  double worst_jitter;
} RtpReport;

// NULL, with errno set, on failure.
Rtp *rtp_create(void);
void rtp_destroy(Rtp *rtp);

// An end is named by its even port, and has the next for RTCP. Each returns 0 or -errno.
int rtp_open(Rtp *rtp, Address local, uint16_t port);
int rtp_join(Rtp *rtp, uint16_t port, uint16_t other_port);
// The same peer again keeps what has been latched.
int rtp_aim(Rtp *rtp, uint16_t port, RtpPeer peer);
int rtp_report(Rtp *rtp, uint16_t port, RtpReport *report);
int rtp_close(Rtp *rtp, uint16_t port);
