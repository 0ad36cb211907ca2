#include "addon.h"
#include "rtp.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static const HandleKind rtp_kind = {"a media relay"};

typedef struct {
  const HandleKind *kind;
  Rtp *rtp;
} RtpHandle;

static void finalize(napi_env env, void *data, void *hint) {
  (void)env, (void)hint;
  RtpHandle *handle = data;
  rtp_destroy(handle->rtp);
  free(handle);
}

static napi_value create(napi_env env, napi_callback_info info) {
  (void)info;
  napi_value result;
  RtpHandle *handle = malloc(sizeof(RtpHandle));
  if (!handle) return throw_errno(env, "rtpCreate", ENOMEM);
  *handle = (RtpHandle){&rtp_kind, rtp_create()};
  int error = handle->rtp ? ENOMEM : errno;
  if (handle->rtp && napi_create_external(env, handle, finalize, NULL, &result) == napi_ok) return result;
  finalize(env, handle, NULL);
  return throw_errno(env, "rtpCreate", error);
}

static bool get_port(napi_env env, napi_value value, uint16_t *port) {
  size_t number;
  if (!get_integer(env, value, "port", UINT16_MAX, &number)) return false;
  *port = number;
  return true;
}

static bool get_words(napi_env env, napi_value value, Address *address) {
  View words;
  if (!get_view(env, value, "address", napi_int32_array, 4, &words)) return false;
  memcpy(address, words.data, sizeof *address);
  return true;
}

// Every function but `create` begins with the relay and a port.
static Rtp *get_end(napi_env env, napi_callback_info info, size_t count, napi_value *args, uint16_t *port) {
  RtpHandle *handle = get_arguments(env, info, count, args) ? get_handle(env, args[0], &rtp_kind) : NULL;
  return handle && get_port(env, args[1], port) ? handle->rtp : NULL;
}

static napi_value checked(napi_env env, const char *action, int result) {
  return result < 0 ? throw_errno(env, action, -result) : NULL;
}

static napi_value open_end(napi_env env, napi_callback_info info) {
  napi_value args[3];
  uint16_t port;
  Address local;
  Rtp *rtp = get_end(env, info, 3, args, &port);
  return rtp && get_words(env, args[2], &local) ? checked(env, "rtpOpen", rtp_open(rtp, local, port)) : NULL;
}

static napi_value join(napi_env env, napi_callback_info info) {
  napi_value args[3];
  uint16_t port, other;
  Rtp *rtp = get_end(env, info, 3, args, &port);
  return rtp && get_port(env, args[2], &other) ? checked(env, "rtpJoin", rtp_join(rtp, port, other)) : NULL;
}

static napi_value aim(napi_env env, napi_callback_info info) {
  napi_value args[9];
  uint16_t port;
  RtpPeer peer;
  size_t clock_rate;
  Rtp *rtp = get_end(env, info, 9, args, &port);
  if (!rtp || !get_words(env, args[2], &peer.address) || !get_port(env, args[3], &peer.rtp_port) ||
      !get_port(env, args[4], &peer.rtcp_port) || !get_words(env, args[5], &peer.signalled) ||
      !get_boolean(env, args[6], "latches", &peer.latches) ||
      !get_integer(env, args[7], "clockRate", UINT32_MAX, &clock_rate) || !get_port(env, args[8], &peer.named_port)) {
    return NULL;
  }
  peer.clock_rate = clock_rate;
  return checked(env, "rtpAim", rtp_aim(rtp, port, peer));
}

static napi_value report(napi_env env, napi_callback_info info) {
  napi_value args[3];
  uint16_t port;
  View out;
  RtpReport counts = {0};
  Rtp *rtp = get_end(env, info, 3, args, &port);
  if (!rtp || !get_view(env, args[2], "report", napi_float64_array, 4, &out)) return NULL;
  int result = rtp_report(rtp, port, &counts);
  memcpy(out.data, (double[]){counts.packets, counts.expected, counts.lost, counts.worst_jitter}, 4 * sizeof(double));
  return checked(env, "rtpReport", result);
}

static napi_value close_end(napi_env env, napi_callback_info info) {
  napi_value args[2];
  uint16_t port;
  Rtp *rtp = get_end(env, info, 2, args, &port);
  return rtp ? checked(env, "rtpClose", rtp_close(rtp, port)) : NULL;
}

void export_rtp(napi_env env, napi_value exports) {
  export_function(env, exports, "rtpCreate", create);
  export_function(env, exports, "rtpOpen", open_end);
  export_function(env, exports, "rtpJoin", join);
  export_function(env, exports, "rtpAim", aim);
  export_function(env, exports, "rtpReport", report);
  export_function(env, exports, "rtpClose", close_end);
}
