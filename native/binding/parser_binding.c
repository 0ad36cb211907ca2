#include "addon.h"
#include "parser.h"

static napi_value parse(napi_env env, napi_callback_info info) {
  napi_value args[4];
  View bytes, table;
  size_t length;
  bool stream;
  if (!get_arguments(env, info, 4, args) || !get_view(env, args[0], "bytes", napi_uint8_array, 0, &bytes) ||
      !get_integer(env, args[1], "length", bytes.length, &length) || !get_boolean(env, args[2], "stream", &stream) ||
      !get_view(env, args[3], "table", napi_uint16_array, sizeof(SipTable) / sizeof(uint16_t), &table)) {
    return NULL;
  }
  // An empty array may have no memory at all.
  sip_parse(length ? bytes.data : "", length, stream, table.data);
  return NULL;
}

void export_parser(napi_env env, napi_value exports) {
  napi_value texts, text;
  if (napi_create_array_with_length(env, FAULT_COUNT, &texts) != napi_ok) return;
  for (int i = 0; i < FAULT_COUNT; i++) {
    if (napi_create_string_utf8(env, sip_fault_texts[i], NAPI_AUTO_LENGTH, &text) != napi_ok) return;
    napi_set_element(env, texts, i, text);
  }
  napi_set_named_property(env, exports, "parseErrors", texts);
  export_function(env, exports, "parse", parse);
}
