// The parts of `Native` in src/base/native.ts.
#pragma once

#include "values.h"

void export_parser(napi_env env, napi_value exports);
void export_wheel(napi_env env, napi_value exports);
void export_udp(napi_env env, napi_value exports);
void export_rtp(napi_env env, napi_value exports);
void export_local(napi_env env, napi_value exports);
// That of sms-modem/serial/binding.ts.
void export_serial(napi_env env, napi_value exports);
