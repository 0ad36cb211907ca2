// Times the parser and the wheel. Each line is a figure's name, a tab, and nanoseconds.
#include "parser.h"
#include "wheel.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { PARSES = 1000000, TIMERS = 1000000, SPAN_MS = 32000, BATCH = 1024 };

static double now_ns(void) {
  struct timespec time;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return time.tv_sec * 1e9 + time.tv_nsec;
}

static void report(const char *name, double start, int count) {
  printf("%s\t%.1f\n", name, (now_ns() - start) / count);
}

static bool time_parser(const uint8_t *message, size_t length) {
  static SipTable table;
  double start = now_ns();
  for (int i = 0; i < PARSES; i++) sip_parse(message, length, false, &table);
  report("parse an INVITE (ns)", start, PARSES);
  return table.error == 0;
}

static bool time_wheel(void) {
  static int32_t expired[BATCH];
  Wheel *wheel = wheel_create(0);
  double start = now_ns();
  for (uint32_t id = 0; id < TIMERS; id++) wheel_arm(wheel, id, 1 + id * 7919ull % SPAN_MS);
  report("arm a timer (ns)", start, TIMERS);
  start = now_ns();
  for (uint32_t id = 0; id < TIMERS; id++) wheel_cancel(wheel, id * 7919ull % TIMERS);
  report("cancel one (ns)", start, TIMERS);

  for (uint32_t id = 0; id < TIMERS; id++) wheel_arm(wheel, id, 1 + id * 7919ull % SPAN_MS);
  size_t fired = 0;
  start = now_ns();
  for (int64_t now = 1; now <= SPAN_MS; now++) {
    for (size_t count = BATCH; count == BATCH; fired += count) count = wheel_advance(wheel, now, expired, BATCH);
  }
  report("expire one (ns)", start, TIMERS);
  wheel_destroy(wheel);
  return fired == TIMERS;
}

// Reads the message from standard input.
int main(void) {
  static uint8_t message[4096];
  size_t length = fread(message, 1, sizeof message, stdin);
  return time_parser(message, length) && time_wheel() ? EXIT_SUCCESS : EXIT_FAILURE;
}
