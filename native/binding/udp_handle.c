#include "udp_handle.h"
#include "parser.h"

#include <errno.h>
#include <stdlib.h>

const HandleKind udp_kind = {"a UDP handle"};

static const struct {
  const char *name;
  napi_typedarray_type type;
  // The elements that one datagram takes.
  size_t stride;
} layout[BUFFERS] = {
    [RECEIVED_BYTES] = {"receivedBytes", napi_uint8_array, UDP_SLOT},
    [RECEIVED] = {"received", napi_int32_array, sizeof(Datagram) / sizeof(int32_t)},
    [TABLES] = {"tables", napi_uint16_array, sizeof(SipTable) / sizeof(uint16_t)},
    [OUTGOING_BYTES] = {"outgoingBytes", napi_uint8_array, 1},
    [OUTGOING] = {"outgoing", napi_int32_array, sizeof(Datagram) / sizeof(int32_t)},
};

static bool keep_buffers(napi_env env, UdpHandle *handle, napi_value buffers) {
  napi_valuetype type;
  if (napi_typeof(env, buffers, &type) != napi_ok || type != napi_object)
    return throw_type(env, "buffers", "an object");
  for (int i = 0; i < BUFFERS; i++) {
    napi_value value;
    if (napi_get_named_property(env, buffers, layout[i].name, &value) != napi_ok ||
        !keep_view(env, value, layout[i].name, layout[i].type, layout[i].stride, &handle->views[i],
                   &handle->references[i])) {
      return false;
    }
  }
  return true;
}

static int batch_size(const UdpHandle *handle) {
  size_t batch = UDP_MAX_BATCH;
  for (int i = RECEIVED_BYTES; i <= TABLES; i++) {
    size_t fits = handle->views[i].length / layout[i].stride;
    if (fits < batch) batch = fits;
  }
  return batch;
}

static void ring(void *context) {
  UdpHandle *handle = context;
  napi_call_threadsafe_function(handle->on_readable, NULL, napi_tsfn_nonblocking);
}

static void call_on_readable(napi_env env, napi_value function, void *context, void *data) {
  (void)data;
  UdpHandle *handle = context;
  if (!env || !handle->watching) return;
  handle->watching = false;
  napi_value undefined;
  napi_get_undefined(env, &undefined);
  napi_call_function(env, undefined, function, 0, NULL, NULL);
}

static void close_sockets(UdpHandle *handle) {
  doorbell_destroy(handle->doorbell);
  udp_destroy(handle->udp);
  handle->doorbell = NULL;
  handle->udp = NULL;
  handle->watching = false;
}

static void disown(napi_env env, void *data, void *hint) {
  (void)env, (void)hint;
  UdpHandle *handle = data;
  if (--handle->owners == 0) free(handle);
}

// Also runs when the environment ends with the handle still open, and then has to stop the doorbell.
static void finalize_on_readable(napi_env env, void *data, void *hint) {
  UdpHandle *handle = data;
  close_sockets(handle);
  handle->on_readable = NULL;
  disown(env, handle, hint);
}

static bool keep_on_readable(napi_env env, UdpHandle *handle, napi_value function) {
  napi_valuetype type;
  napi_value name;
  if (napi_typeof(env, function, &type) != napi_ok || type != napi_function ||
      napi_create_string_utf8(env, "udp", NAPI_AUTO_LENGTH, &name) != napi_ok ||
      napi_create_threadsafe_function(env, function, NULL, name, 0, 1, handle, finalize_on_readable, handle,
                                      call_on_readable, &handle->on_readable) != napi_ok) {
    return throw_type(env, "onReadable", "a function");
  }
  handle->owners++;
  return true;
}

static bool open_sockets(napi_env env, UdpHandle *handle) {
  handle->udp = udp_create(handle->views[RECEIVED_BYTES].data, handle->views[RECEIVED].data, batch_size(handle));
  if (handle->udp) handle->doorbell = doorbell_create(ring, handle);
  return handle->doorbell || throw_errno(env, "udpCreate", errno);
}

napi_value udp_handle_create(napi_env env, napi_value buffers, napi_value on_readable) {
  UdpHandle *handle = malloc(sizeof(UdpHandle));
  if (!handle) return throw_errno(env, "udpCreate", ENOMEM);
  *handle = (UdpHandle){.kind = &udp_kind, .env = env, .owners = 1};
  if (keep_buffers(env, handle, buffers) && keep_on_readable(env, handle, on_readable) && open_sockets(env, handle)) {
    napi_value result;
    if (napi_create_external(env, handle, disown, NULL, &result) == napi_ok) return result;
    throw_errno(env, "udpCreate", ENOMEM);
  }
  udp_handle_close(handle);
  disown(env, handle, NULL);
  return NULL;
}

void udp_handle_close(UdpHandle *handle) {
  close_sockets(handle);
  drop_references(handle->env, handle->references, BUFFERS);
  napi_threadsafe_function on_readable = handle->on_readable;
  handle->on_readable = NULL;
  if (on_readable) napi_release_threadsafe_function(on_readable, napi_tsfn_release);
}
