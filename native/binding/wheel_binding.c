#include "addon.h"
#include "wheel.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

static const HandleKind wheel_kind = {"a wheel"};

enum { COMMANDS, EXPIRED, REFERENCES };

typedef struct {
  const HandleKind *kind;
  Wheel *wheel;
  View commands, expired;
  napi_ref references[REFERENCES];
} WheelHandle;

static void finalize(napi_env env, void *data, void *hint) {
  (void)hint;
  WheelHandle *handle = data;
  drop_references(env, handle->references, REFERENCES);
  wheel_destroy(handle->wheel);
  free(handle);
}

static napi_value create(napi_env env, napi_callback_info info) {
  napi_value args[3], result;
  double now;
  if (!get_arguments(env, info, 3, args) || !get_number(env, args[0], "now", 0, WHEEL_MAX_TIME, &now)) return NULL;
  WheelHandle *handle = calloc(1, sizeof(WheelHandle));
  if (!handle) return throw_errno(env, "wheelCreate", ENOMEM);
  handle->kind = &wheel_kind;
  if (keep_view(env, args[1], "commands", napi_float64_array, 2, &handle->commands, &handle->references[COMMANDS]) &&
      keep_view(env, args[2], "expired", napi_int32_array, 1, &handle->expired, &handle->references[EXPIRED])) {
    handle->wheel = wheel_create(now);
    if (handle->wheel && napi_create_external(env, handle, finalize, NULL, &result) == napi_ok) return result;
    throw_errno(env, "wheelCreate", ENOMEM);
  }
  finalize(env, handle, NULL);
  return NULL;
}

// A bad command throws only after the others are applied, so that it costs no timer but its own.
static bool apply_commands(napi_env env, WheelHandle *handle, napi_value command_count) {
  size_t count;
  if (!get_integer(env, command_count, "commandCount", handle->commands.length / 2, &count)) return false;
  bool bad_id = false, bad_time = false, no_memory = false;
  for (const double *command = handle->commands.data; count--; command += 2) {
    double id = command[0], due = command[1];
    if (!(id >= 0 && id < WHEEL_MAX_IDS) || id != (uint32_t)id) {
      bad_id = true;
    } else if (isnan(due)) {
      bad_time = true;
    } else if (due < 0) {
      wheel_cancel(handle->wheel, id);
    } else if (!wheel_arm(handle->wheel, id, due < WHEEL_MAX_TIME ? due : WHEEL_MAX_TIME)) {
      no_memory = true;
    }
  }
  if (bad_id) return throw_range(env, "a timer id", 0, WHEEL_MAX_IDS - 1);
  if (bad_time) return throw_type(env, "a due time", "a number");
  return !no_memory || throw_errno(env, "arming a timer", ENOMEM);
}

static napi_value advance(napi_env env, napi_callback_info info) {
  napi_value args[3];
  WheelHandle *handle;
  double now;
  if (!get_arguments(env, info, 3, args) || !(handle = get_handle(env, args[0], &wheel_kind)) ||
      !apply_commands(env, handle, args[1]) || !get_number(env, args[2], "now", 0, WHEEL_MAX_TIME, &now)) {
    return NULL;
  }
  return make_number(env, wheel_advance(handle->wheel, now, handle->expired.data, handle->expired.length));
}

static napi_value next(napi_env env, napi_callback_info info) {
  napi_value args[2];
  WheelHandle *handle;
  if (!get_arguments(env, info, 2, args) || !(handle = get_handle(env, args[0], &wheel_kind)) ||
      !apply_commands(env, handle, args[1])) {
    return NULL;
  }
  return make_number(env, wheel_next(handle->wheel));
}

void export_wheel(napi_env env, napi_value exports) {
  export_function(env, exports, "wheelCreate", create);
  export_function(env, exports, "wheelAdvance", advance);
  export_function(env, exports, "wheelNext", next);
}
