#include "values.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

enum { MESSAGE_SIZE = 160 };

// strerrorname_np is missing from musl and from glibc before 2.32.
static const char *errno_name(int error) {
#define NAME(code) [code] = #code
  static const char *const names[] = {
      NAME(EACCES), NAME(EADDRINUSE), NAME(EADDRNOTAVAIL), NAME(EAFNOSUPPORT), NAME(EAGAIN), NAME(EBADF),
      NAME(EBUSY),  NAME(EEXIST),     NAME(EINVAL),        NAME(EIO),          NAME(EISDIR), NAME(EMFILE),
      NAME(ENFILE), NAME(ENOBUFS),    NAME(ENODEV),        NAME(ENOENT),       NAME(ENOMEM), NAME(ENOPROTOOPT),
      NAME(ENOSPC), NAME(ENOSYS),     NAME(ENOTTY),        NAME(ENXIO),        NAME(EPERM),  NAME(EPROTONOSUPPORT),
  };
#undef NAME
  return (size_t)error < sizeof names / sizeof *names && names[error] ? names[error] : "UNKNOWN";
}

napi_value throw_type(napi_env env, const char *name, const char *expected) {
  char message[MESSAGE_SIZE];
  snprintf(message, sizeof message, "%s must be %s", name, expected);
  napi_throw_type_error(env, NULL, message);
  return NULL;
}

napi_value throw_range(napi_env env, const char *name, double low, double high) {
  char message[MESSAGE_SIZE];
  snprintf(message, sizeof message, "%s must be from %.0f to %.0f", name, low, high);
  napi_throw_range_error(env, NULL, message);
  return NULL;
}

napi_value throw_errno(napi_env env, const char *action, int error) {
  char message[MESSAGE_SIZE];
  snprintf(message, sizeof message, "%s: %s", action, strerror(error));
  napi_throw_error(env, errno_name(error), message);
  return NULL;
}

bool get_arguments(napi_env env, napi_callback_info info, size_t count, napi_value *arguments) {
  return napi_get_cb_info(env, info, &count, arguments, NULL, NULL) == napi_ok ||
         throw_type(env, "arguments", "readable");
}

bool get_boolean(napi_env env, napi_value value, const char *name, bool *out) {
  return napi_get_value_bool(env, value, out) == napi_ok || throw_type(env, name, "a boolean");
}

bool get_number(napi_env env, napi_value value, const char *name, double low, double high, double *out) {
  if (napi_get_value_double(env, value, out) != napi_ok) return throw_type(env, name, "a number");
  return (*out >= low && *out <= high) || throw_range(env, name, low, high);
}

bool get_integer(napi_env env, napi_value value, const char *name, size_t high, size_t *out) {
  double number;
  if (!get_number(env, value, name, 0, high, &number)) return false;
  *out = number;
  return *out == number || throw_type(env, name, "an integer");
}

bool get_view(napi_env env, napi_value value, const char *name, napi_typedarray_type type, size_t least, View *out) {
  static const char *const type_names[] = {
      [napi_uint8_array] = "a Uint8Array",
      [napi_uint16_array] = "a Uint16Array",
      [napi_int32_array] = "an Int32Array",
      [napi_float64_array] = "a Float64Array",
  };
  napi_typedarray_type found;
  if (napi_get_typedarray_info(env, value, &found, &out->length, &out->data, NULL, NULL) != napi_ok || found != type) {
    return throw_type(env, name, type_names[type]);
  }
  if (out->length >= least) return true;
  char message[MESSAGE_SIZE];
  snprintf(message, sizeof message, "%s must have a length of at least %zu", name, least);
  napi_throw_range_error(env, NULL, message);
  return false;
}

bool keep_view(napi_env env, napi_value value, const char *name, napi_typedarray_type type, size_t least, View *out,
               napi_ref *reference) {
  if (!get_view(env, value, name, type, least, out)) return false;
  // An engine moves a small array's elements when its ArrayBuffer is first asked for, so that has to happen now.
  napi_value buffer;
  if (napi_get_typedarray_info(env, value, NULL, NULL, NULL, &buffer, NULL) != napi_ok ||
      napi_create_reference(env, value, 1, reference) != napi_ok) {
    return throw_errno(env, name, ENOMEM);
  }
  return get_view(env, value, name, type, least, out);
}

void drop_references(napi_env env, napi_ref *references, size_t count) {
  for (size_t i = 0; i < count; i++) {
    if (references[i]) napi_delete_reference(env, references[i]);
    references[i] = NULL;
  }
}

void *get_handle(napi_env env, napi_value value, const HandleKind *kind) {
  void *data;
  if (napi_get_value_external(env, value, &data) == napi_ok && data && *(const HandleKind **)data == kind) return data;
  return throw_type(env, "the handle", kind->name);
}

napi_value make_number(napi_env env, double number) {
  napi_value value = NULL;
  // An int32 keeps the caller's optimised code on its integer path.
  if (number >= INT32_MIN && number <= INT32_MAX && number == (int32_t)number) {
    napi_create_int32(env, number, &value);
  } else {
    napi_create_double(env, number, &value);
  }
  return value;
}

void export_function(napi_env env, napi_value exports, const char *name, napi_callback function) {
  napi_value value;
  if (napi_create_function(env, name, NAPI_AUTO_LENGTH, function, NULL, &value) == napi_ok) {
    napi_set_named_property(env, exports, name, value);
  }
}
