#include "../native/check.h"

#include <stdio.h>
#include <stdlib.h>

// The fuzzer saves the input of a run that aborts.
void fail(const char *file, int line, const char *condition) {
  fprintf(stderr, "%s:%d: failed: %s\n", file, line, condition);
  abort();
}
