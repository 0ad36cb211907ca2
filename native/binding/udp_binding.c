#include "addon.h"
#include "parser.h"
#include "udp_handle.h"

#include <errno.h>

enum { MAX_DSCP = 63 };

// Reads the arguments, of which the first is an open handle.
static UdpHandle *get_open(napi_env env, napi_callback_info info, size_t count, napi_value *args) {
  UdpHandle *handle = get_arguments(env, info, count, args) ? get_handle(env, args[0], &udp_kind) : NULL;
  if (!handle || handle->udp) return handle;
  throw_errno(env, "the UDP handle is closed", EBADF);
  return NULL;
}

static Address *get_address(napi_env env, napi_value value, const char *name) {
  View view;
  return get_view(env, value, name, napi_int32_array, 4, &view) ? view.data : NULL;
}

static napi_value create(napi_env env, napi_callback_info info) {
  napi_value args[2];
  return get_arguments(env, info, 2, args) ? udp_handle_create(env, args[0], args[1]) : NULL;
}

static napi_value describe_socket(napi_env env, int index, const UdpSocket *sock) {
  napi_value result;
  if (napi_create_object(env, &result) != napi_ok) return NULL;
  napi_set_named_property(env, result, "socket", make_number(env, index));
  napi_set_named_property(env, result, "port", make_number(env, sock->port));
  napi_set_named_property(env, result, "receiveBuffer", make_number(env, sock->receive_buffer));
  return result;
}

static napi_value bind_socket(napi_env env, napi_callback_info info) {
  napi_value args[5];
  UdpHandle *handle = get_open(env, info, 5, args);
  Address *address;
  size_t port, receive_buffer, dscp;
  if (!handle || !(address = get_address(env, args[1], "address")) ||
      !get_integer(env, args[2], "port", UINT16_MAX, &port) ||
      !get_integer(env, args[3], "receiveBuffer", INT32_MAX, &receive_buffer) ||
      !get_integer(env, args[4], "dscp", MAX_DSCP, &dscp)) {
    return NULL;
  }
  int index = udp_bind(handle->udp, (UdpOptions){*address, port, receive_buffer, dscp});
  if (index < 0) return throw_errno(env, "bind", -index);
  const UdpSocket *sock = udp_socket(handle->udp, index);
  int result = doorbell_add(handle->doorbell, sock->fd);
  if (result == 0) return describe_socket(env, index, sock);
  udp_unbind_last(handle->udp);
  return throw_errno(env, "bind", -result);
}

static napi_value receive_batch(napi_env env, napi_callback_info info) {
  napi_value args[2];
  UdpHandle *handle = get_open(env, info, 2, args);
  double wait_ms;
  if (!handle || !get_number(env, args[1], "waitMs", 0, INT32_MAX, &wait_ms)) return NULL;
  const uint8_t *bytes = handle->views[RECEIVED_BYTES].data;
  const Datagram *received = handle->views[RECEIVED].data;
  SipTable *tables = handle->views[TABLES].data;
  int count = udp_receive(handle->udp, wait_ms);
  for (int i = 0; i < count; i++) {
    // The buffers could overlap, so not even the length just written is trusted.
    sip_parse(bytes + i * UDP_SLOT, (uint16_t)received[i].length, false, &tables[i]);
  }
  return make_number(env, count);
}

static napi_value backlog(napi_env env, napi_callback_info info) {
  napi_value args[1];
  UdpHandle *handle = get_open(env, info, 1, args);
  return handle ? make_number(env, udp_backlog(handle->udp)) : NULL;
}

static napi_value send_batch(napi_env env, napi_callback_info info) {
  napi_value args[2];
  UdpHandle *handle = get_open(env, info, 2, args);
  if (!handle) return NULL;
  View bytes = handle->views[OUTGOING_BYTES], outgoing = handle->views[OUTGOING];
  size_t count;
  if (!get_integer(env, args[1], "count", outgoing.length * sizeof(int32_t) / sizeof(Datagram), &count)) return NULL;
  return make_number(env, udp_send(handle->udp, bytes.data, bytes.length, outgoing.data, count));
}

static napi_value watch(napi_env env, napi_callback_info info) {
  napi_value args[1];
  UdpHandle *handle = get_open(env, info, 1, args);
  if (!handle || handle->watching) return NULL;
  int result = doorbell_arm(handle->doorbell);
  if (result < 0) return throw_errno(env, "udpWatch", -result);
  handle->watching = true;
  return NULL;
}

static napi_value close_handle(napi_env env, napi_callback_info info) {
  napi_value args[1];
  UdpHandle *handle = get_arguments(env, info, 1, args) ? get_handle(env, args[0], &udp_kind) : NULL;
  if (handle) udp_handle_close(handle);
  return NULL;
}

// Running out of descriptors or memory says nothing about the route.
static bool is_exhaustion(int error) {
  return error == EMFILE || error == ENFILE || error == ENOMEM || error == ENOBUFS || error == EAGAIN;
}

static napi_value source_address(napi_env env, napi_callback_info info) {
  napi_value args[2], found = NULL;
  Address *peer, *source;
  if (!get_arguments(env, info, 2, args) || !(peer = get_address(env, args[0], "peer")) ||
      !(source = get_address(env, args[1], "source"))) {
    return NULL;
  }
  int result = address_facing(*peer, source);
  if (is_exhaustion(-result)) return throw_errno(env, "sourceAddress", -result);
  napi_get_boolean(env, result == 0, &found);
  return found;
}

void export_udp(napi_env env, napi_value exports) {
  export_function(env, exports, "udpCreate", create);
  export_function(env, exports, "udpBind", bind_socket);
  export_function(env, exports, "udpReceive", receive_batch);
  export_function(env, exports, "udpBacklog", backlog);
  export_function(env, exports, "udpSend", send_batch);
  export_function(env, exports, "udpWatch", watch);
  export_function(env, exports, "udpClose", close_handle);
  export_function(env, exports, "sourceAddress", source_address);
}
