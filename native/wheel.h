// A hierarchical timer wheel with a resolution of 1 ms. It is given the time and has no tick of its own.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Ids are below this. Memory grows with the largest id armed, by 16 bytes an id.
#define WHEEL_MAX_IDS (1u << 22)
// Times run from 0 to this.
#define WHEEL_MAX_TIME ((int64_t)1 << 53)

typedef struct Wheel Wheel;

// NULL when out of memory.
Wheel *wheel_create(int64_t now);
void wheel_destroy(Wheel *wheel);

// Moves the timer if it is armed. False when the id is too large or memory runs out.
bool wheel_arm(Wheel *wheel, uint32_t id, int64_t due);
void wheel_cancel(Wheel *wheel, uint32_t id);

// Hands out up to `capacity` timers that are due by `now`, by due time and then in the order of arming.
size_t wheel_advance(Wheel *wheel, int64_t now, int32_t *expired, size_t capacity);

// The first due time, or -1. After a cancel it may be earlier, until the wheel is advanced to the time returned.
int64_t wheel_next(const Wheel *wheel);

// Whether all invariants hold. It visits every timer.
bool wheel_check(const Wheel *wheel);
