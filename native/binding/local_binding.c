// Two system calls that Bun lacks, for talking to other programs on the machine.
#include "addon.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

static bool get_path(napi_env env, napi_value value, char *out, size_t size) {
  size_t length;
  if (napi_get_value_string_utf8(env, value, NULL, 0, &length) != napi_ok) return throw_type(env, "path", "a string");
  if (length >= size) return throw_errno(env, "a path", ENAMETOOLONG);
  napi_get_value_string_utf8(env, value, out, size, NULL);
  return strlen(out) == length || throw_errno(env, "a path", EINVAL);
}

static napi_value unix_send(napi_env env, napi_callback_info info) {
  napi_value args[2];
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  View bytes;
  if (!get_arguments(env, info, 2, args) || !get_path(env, args[0], address.sun_path, sizeof address.sun_path) ||
      !get_view(env, args[1], "bytes", napi_uint8_array, 0, &bytes)) {
    return NULL;
  }
  int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  bool is_sent = fd >= 0 && sendto(fd, bytes.data, bytes.length, 0, (struct sockaddr *)&address, sizeof address) >= 0;
  int error = errno;
  if (fd >= 0) close(fd);
  return is_sent ? NULL : throw_errno(env, "sendto", error);
}

static napi_value make_fifo(napi_env env, napi_callback_info info) {
  napi_value args[1];
  char path[PATH_MAX];
  if (!get_arguments(env, info, 1, args) || !get_path(env, args[0], path, sizeof path)) return NULL;
  return mkfifo(path, 0600) == 0 ? NULL : throw_errno(env, "mkfifo", errno);
}

void export_local(napi_env env, napi_value exports) {
  export_function(env, exports, "unixSend", unix_send);
  export_function(env, exports, "makeFifo", make_fifo);
}
