// The least that a proxy could cost: it moves a call's datagrams between two ports of loopback, and reads none of them.
#include <arpa/inet.h>
#include <stdio.h>
#include <sys/socket.h>

enum { SERVER = 5060, CALLER = 5061, CALLEE = 5062, SINK = 5069, TRYING_BYTES = 300 };

static struct sockaddr_in at(int port) {
  return (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

static int bound(int port) {
  struct sockaddr_in address = at(port);
  int fd = socket(AF_INET, SOCK_DGRAM, 0);
  return bind(fd, (struct sockaddr *)&address, sizeof address) == 0 ? fd : -1;
}

static void send_to(int fd, int port, const char *bytes, size_t length) {
  struct sockaddr_in address = at(port);
  sendto(fd, bytes, length, 0, (struct sockaddr *)&address, sizeof address);
}

int main(void) {
  static char bytes[65536];
  int fd = bound(SERVER), size = 4 << 20;
  if (fd < 0 || bound(SINK) < 0) return perror("bind"), 1;
  setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &size, sizeof size);
  for (;;) {
    struct sockaddr_in from;
    ssize_t length = recvfrom(fd, bytes, sizeof bytes, 0, (struct sockaddr *)&from, &(socklen_t){sizeof from});
    if (length < 0) return perror("recvfrom"), 1;
    // In place of the 100 that a proxy sends.
    if (bytes[0] == 'I') send_to(fd, SINK, bytes, TRYING_BYTES);
    send_to(fd, ntohs(from.sin_port) == CALLER ? CALLEE : CALLER, bytes, length);
  }
}
