// Finds line ends, and the bytes that no line may hold, in one pass.
#pragma once

#include <stdint.h>

// The first control character other than tab, or `end`. Reads nothing outside [at, end).
const uint8_t *scan_control(const uint8_t *at, const uint8_t *end);

// The same without vector instructions.
const uint8_t *scan_control_scalar(const uint8_t *at, const uint8_t *end);
