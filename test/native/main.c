// Runs the suites named in the arguments, or all of them.
#include "check.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct {
  const char *name;
  void (*run)(void);
} suites[] = {
    {"scan", test_scan},   {"parser", test_parser}, {"framing", test_framing}, {"mutation", test_mutation},
    {"wheel", test_wheel}, {"udp", test_udp},       {"rtp", test_rtp},         {"serial", test_serial},
};

const char *context;
static uint64_t random_state;

void fail(const char *file, int line, const char *condition) {
  fprintf(stderr, "%s:%d: failed: %s\n%s\n", file, line, condition, context);
  _Exit(1);
}

// Marsaglia's xorshift.
uint64_t random_below(uint64_t bound) {
  random_state ^= random_state << 13;
  random_state ^= random_state >> 7;
  random_state ^= random_state << 17;
  return random_state % bound;
}

int main(int argc, char **argv) {
  int ran = 0;
  for (size_t i = 0; i < COUNT(suites); i++) {
    bool wanted = argc == 1;
    for (int arg = 1; arg < argc; arg++) wanted |= !strcmp(argv[arg], suites[i].name);
    if (!wanted) continue;
    context = "";
    random_state = 0x5060506150625063;
    suites[i].run();
    printf("%s: passed\n", suites[i].name);
    ran++;
  }
  context = "An argument names no suite.";
  CHECK(ran >= argc - 1);
}
