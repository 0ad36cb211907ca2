// Checked conversions between JavaScript and C. A function that returns false or NULL has thrown.
#pragma once

#include <node_api.h>
#include <stdbool.h>

typedef struct {
  void *data;
  // In elements.
  size_t length;
} View;

// The first member of whatever a handle points to. Its address tells the kinds apart.
typedef struct {
  const char *name;
} HandleKind;

napi_value throw_type(napi_env env, const char *name, const char *expected);
napi_value throw_range(napi_env env, const char *name, double low, double high);
// An Error whose `code` is the name of `error`, a positive errno.
napi_value throw_errno(napi_env env, const char *action, int error);

// Missing arguments are undefined.
bool get_arguments(napi_env env, napi_callback_info info, size_t count, napi_value *arguments);
bool get_boolean(napi_env env, napi_value value, const char *name, bool *out);
bool get_number(napi_env env, napi_value value, const char *name, double low, double high, double *out);
bool get_integer(napi_env env, napi_value value, const char *name, size_t high, size_t *out);
bool get_view(napi_env env, napi_value value, const char *name, napi_typedarray_type type, size_t least, View *out);
// For a pointer that outlives the call. The array must not be transferred or resized while `reference` holds it.
bool keep_view(napi_env env, napi_value value, const char *name, napi_typedarray_type type, size_t least, View *out,
               napi_ref *reference);
void drop_references(napi_env env, napi_ref *references, size_t count);
void *get_handle(napi_env env, napi_value value, const HandleKind *kind);

napi_value make_number(napi_env env, double number);
void export_function(napi_env env, napi_value exports, const char *name, napi_callback function);
