#include "check.h"
#include "serial.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

void test_serial(void) {
  int far = posix_openpt(O_RDWR | O_NOCTTY);
  CHECK(far >= 0 && !grantpt(far) && !unlockpt(far));
  const char *path = ptsname(far);
  CHECK(serial_open("/dev/null", 9600, false) == -ENOTTY);
  CHECK(serial_open("/dev/no-such-port", 9600, false) == -ENOENT);
  CHECK(serial_open(path, 9601, false) == -EINVAL);

  int fd = serial_open(path, 19200, true);
  struct termios settings;
  CHECK(fd >= 0 && !tcgetattr(fd, &settings));
  CHECK(cfgetospeed(&settings) == B19200 && settings.c_cflag & CRTSCTS);
  CHECK(serial_open(path, 19200, true) == -EBUSY);
  serial_close(fd);
  CHECK((fd = serial_open(path, 115200, false)) >= 0);

  static const char raw[] = "\r\n\x1a\x03\x11\xff";
  char got[16];
  CHECK(read(fd, got, sizeof got) == -1 && errno == EAGAIN);
  CHECK(write(far, raw, sizeof raw) == sizeof raw);
  CHECK(poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, 5000) == 1);
  CHECK(read(fd, got, sizeof got) == sizeof raw && !memcmp(got, raw, sizeof raw));

  close(far);
  CHECK(read(fd, got, sizeof got) == 0);
  serial_close(fd);
}
