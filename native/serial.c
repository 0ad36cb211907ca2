#include "serial.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

static speed_t speed_of(unsigned baud) {
  static const unsigned rates[][2] = {
      {1200, B1200},   {2400, B2400},     {4800, B4800},     {9600, B9600},     {19200, B19200},   {38400, B38400},
      {57600, B57600}, {115200, B115200}, {230400, B230400}, {460800, B460800}, {921600, B921600},
  };
  for (size_t i = 0; i < sizeof rates / sizeof *rates; i++) {
    if (rates[i][0] == baud) return rates[i][1];
  }
  return B0;
}

// A pseudo-terminal would keep TIOCEXCL after a crash, for as long as its other end is open.
static bool is_pseudo(int fd) {
  char name[64];
  return !ttyname_r(fd, name, sizeof name) && !strncmp(name, "/dev/pts/", 9);
}

static int configure(int fd, speed_t speed, bool rts_cts) {
  struct termios settings;
  if (tcgetattr(fd, &settings)) return errno;
  if (flock(fd, LOCK_EX | LOCK_NB)) return errno == EWOULDBLOCK ? EBUSY : errno;
  if (!is_pseudo(fd) && ioctl(fd, TIOCEXCL)) return errno;
  cfmakeraw(&settings);
  settings.c_iflag &= ~(IXOFF | IXANY);
  settings.c_cflag = CS8 | CREAD | CLOCAL | HUPCL | (rts_cts ? CRTSCTS : 0);
  // With VMIN at 1, nothing to read is EAGAIN, and a read of no bytes means that the device is gone.
  settings.c_cc[VMIN] = 1;
  settings.c_cc[VTIME] = 0;
  return cfsetspeed(&settings, speed) || tcsetattr(fd, TCSANOW, &settings) ? errno : 0;
}

int serial_open(const char *path, unsigned baud, bool rts_cts) {
  speed_t speed = speed_of(baud);
  if (speed == B0) return -EINVAL;
  int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
  if (fd < 0) return -errno;
  int error = configure(fd, speed, rts_cts);
  if (!error) return fd;
  close(fd);
  return -error;
}

void serial_close(int fd) {
  tcflush(fd, TCOFLUSH);
  close(fd);
}
