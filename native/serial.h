// Serial ports over termios. A USB adapter can keep either call waiting for seconds, so neither is for the event loop.
#pragma once

#include <stdbool.h>

// Opens a terminal for this process alone: raw, 8N1 and non-blocking. Returns its descriptor, or -errno: EBUSY when it
// is in use, ENOTTY for another kind of file, and EINVAL for a rate that termios lacks.
int serial_open(const char *path, unsigned baud, bool rts_cts);

// Discards what is unsent, for which close() would wait 30 seconds.
void serial_close(int fd);
