// The functions of `SerialAddon` in sms-modem/serial/binding.ts. Bytes are read and written there, by the descriptor.
#include "addon.h"
#include "doorbell.h"
#include "serial.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>

// An opening or a closing, on a worker thread.
typedef struct {
  napi_async_work work;
  napi_deferred deferred;
  int fd;
  size_t baud;
  bool rts_cts;
  char path[PATH_MAX];
} Job;

static void run_open(napi_env env, void *data) {
  (void)env;
  Job *job = data;
  job->fd = serial_open(job->path, job->baud, job->rts_cts);
}

static void run_close(napi_env env, void *data) {
  (void)env;
  serial_close(((Job *)data)->fd);
}

static void finish(napi_env env, napi_status status, void *data) {
  (void)status;
  Job *job = data;
  napi_resolve_deferred(env, job->deferred, make_number(env, job->fd));
  napi_delete_async_work(env, job->work);
  free(job);
}

static napi_value start(napi_env env, const Job *given, napi_async_execute_callback run) {
  napi_value name, promise;
  Job *job = malloc(sizeof(Job));
  if (job) *job = *given;
  if (job && napi_create_string_utf8(env, "serial", NAPI_AUTO_LENGTH, &name) == napi_ok &&
      napi_create_promise(env, &job->deferred, &promise) == napi_ok &&
      napi_create_async_work(env, NULL, name, run, finish, job, &job->work) == napi_ok &&
      napi_queue_async_work(env, job->work) == napi_ok) {
    return promise;
  }
  free(job);
  return throw_errno(env, "a serial port", ENOMEM);
}

static napi_value open_port(napi_env env, napi_callback_info info) {
  napi_value args[3];
  Job job = {0};
  if (!get_arguments(env, info, 3, args) || !get_integer(env, args[1], "baud", UINT_MAX, &job.baud) ||
      !get_boolean(env, args[2], "rtsCts", &job.rts_cts)) {
    return NULL;
  }
  if (napi_get_value_string_utf8(env, args[0], job.path, sizeof job.path, NULL) != napi_ok)
    return throw_type(env, "path", "a string");
  return start(env, &job, run_open);
}

static napi_value close_port(napi_env env, napi_callback_info info) {
  napi_value args[1];
  size_t fd;
  if (!get_arguments(env, info, 1, args) || !get_integer(env, args[0], "fd", INT_MAX, &fd)) return NULL;
  return start(env, &(Job){.fd = fd}, run_close);
}

static const HandleKind watch_kind = {"a watch"};

// Both its handle and its function own it.
typedef struct {
  const HandleKind *kind;
  Doorbell *doorbell;
  napi_threadsafe_function on_readable;
  int owners;
} Watch;

static void ring(void *context) {
  napi_call_threadsafe_function(((Watch *)context)->on_readable, NULL, napi_tsfn_nonblocking);
}

static void silence(Watch *watch) {
  doorbell_destroy(watch->doorbell);
  watch->doorbell = NULL;
}

static void disown(napi_env env, void *data, void *hint) {
  (void)env, (void)hint;
  Watch *watch = data;
  silence(watch);
  if (--watch->owners == 0) free(watch);
}

static napi_value watch_port(napi_env env, napi_callback_info info) {
  napi_value args[2], name, result;
  size_t fd;
  if (!get_arguments(env, info, 2, args) || !get_integer(env, args[0], "fd", INT_MAX, &fd)) return NULL;
  Watch *watch = calloc(1, sizeof(Watch));
  if (!watch || napi_create_string_utf8(env, "serial", NAPI_AUTO_LENGTH, &name) != napi_ok ||
      napi_create_threadsafe_function(env, args[1], NULL, name, 0, 1, watch, disown, NULL, NULL, &watch->on_readable) !=
          napi_ok) {
    free(watch);
    return throw_type(env, "onReadable", "a function");
  }
  watch->kind = &watch_kind;
  watch->owners = 1;
  watch->doorbell = doorbell_create(ring, watch);
  int error = watch->doorbell ? -doorbell_add(watch->doorbell, fd) : errno;
  if (!error && napi_create_external(env, watch, disown, NULL, &result) == napi_ok) {
    watch->owners++;
    return result;
  }
  napi_release_threadsafe_function(watch->on_readable, napi_tsfn_release);
  return throw_errno(env, "serialWatch", error ? error : ENOMEM);
}

// NULL also for one that has been stopped.
static Watch *get_watch(napi_env env, napi_callback_info info) {
  napi_value args[1];
  Watch *watch = get_arguments(env, info, 1, args) ? get_handle(env, args[0], &watch_kind) : NULL;
  return watch && watch->doorbell ? watch : NULL;
}

static napi_value arm(napi_env env, napi_callback_info info) {
  Watch *watch = get_watch(env, info);
  int error = watch ? -doorbell_arm(watch->doorbell) : 0;
  return error ? throw_errno(env, "serialArm", error) : NULL;
}

static napi_value unwatch(napi_env env, napi_callback_info info) {
  Watch *watch = get_watch(env, info);
  if (!watch) return NULL;
  silence(watch);
  napi_release_threadsafe_function(watch->on_readable, napi_tsfn_release);
  return NULL;
}

void export_serial(napi_env env, napi_value exports) {
  export_function(env, exports, "serialOpen", open_port);
  export_function(env, exports, "serialClose", close_port);
  export_function(env, exports, "serialWatch", watch_port);
  export_function(env, exports, "serialArm", arm);
  export_function(env, exports, "serialUnwatch", unwatch);
}
