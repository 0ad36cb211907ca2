// The life of a UdpHandle: its shared buffers, its doorbell and its teardown.
#pragma once

#include "doorbell.h"
#include "udp.h"
#include "values.h"

// The members of UdpBuffers in src/base/native.ts.
enum { RECEIVED_BYTES, RECEIVED, TABLES, OUTGOING_BYTES, OUTGOING, BUFFERS };

typedef struct {
  const HandleKind *kind;
  napi_env env;
  // NULL once closed.
  Udp *udp;
  Doorbell *doorbell;
  napi_threadsafe_function on_readable;
  bool watching;
  // The JavaScript value and the threadsafe function are finalized in either order. The later one frees this.
  int owners;
  View views[BUFFERS];
  napi_ref references[BUFFERS];
} UdpHandle;

extern const HandleKind udp_kind;

// The handle keeps the process alive until it is closed.
napi_value udp_handle_create(napi_env env, napi_value buffers, napi_value on_readable);
// Closing twice is harmless.
void udp_handle_close(UdpHandle *handle);
