#include "addon.h"

NAPI_MODULE_INIT() {
  export_parser(env, exports);
  export_wheel(env, exports);
  export_udp(env, exports);
  export_rtp(env, exports);
  export_local(env, exports);
  export_serial(env, exports);
  return exports;
}
