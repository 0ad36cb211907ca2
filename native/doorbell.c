// The descriptors are in one epoll set, which is a one-shot member of the set that the thread sleeps on. So arming is
// one system call however many there are, and does not wake the thread.
#include "doorbell.h"
#include "thread.h"

#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

struct Doorbell {
  int watched, slept_on, stop;
  pthread_t thread;
  void (*ring)(void *context);
  void *context;
};

static int control(int set, int operation, int fd, uint32_t events) {
  return epoll_ctl(set, operation, fd, &(struct epoll_event){.events = events, .data.fd = fd}) ? -errno : 0;
}

static void *run(void *argument) {
  Doorbell *doorbell = argument;
  for (;;) {
    struct epoll_event event;
    if (epoll_wait(doorbell->slept_on, &event, 1, -1) < 1) {
      if (errno == EINTR) continue;
      return NULL;
    }
    if (event.data.fd == doorbell->stop) return NULL;
    doorbell->ring(doorbell->context);
  }
}

static bool open_sets(Doorbell *doorbell) {
  return (doorbell->watched = epoll_create1(EPOLL_CLOEXEC)) >= 0 &&
         (doorbell->slept_on = epoll_create1(EPOLL_CLOEXEC)) >= 0 && (doorbell->stop = eventfd(0, EFD_CLOEXEC)) >= 0 &&
         !control(doorbell->slept_on, EPOLL_CTL_ADD, doorbell->stop, EPOLLIN) &&
         !control(doorbell->slept_on, EPOLL_CTL_ADD, doorbell->watched, EPOLLONESHOT);
}

static void release(Doorbell *doorbell) {
  if (doorbell->slept_on >= 0) close(doorbell->slept_on);
  if (doorbell->watched >= 0) close(doorbell->watched);
  if (doorbell->stop >= 0) close(doorbell->stop);
  free(doorbell);
}

Doorbell *doorbell_create(void (*ring)(void *context), void *context) {
  Doorbell *doorbell = malloc(sizeof(Doorbell));
  if (!doorbell) return NULL;
  *doorbell = (Doorbell){.watched = -1, .slept_on = -1, .stop = -1, .ring = ring, .context = context};
  int error = open_sets(doorbell) ? thread_start(&doorbell->thread, run, doorbell) : errno;
  if (!error) return doorbell;
  release(doorbell);
  errno = error;
  return NULL;
}

void doorbell_destroy(Doorbell *doorbell) {
  if (!doorbell) return;
  eventfd_write(doorbell->stop, 1);
  pthread_join(doorbell->thread, NULL);
  release(doorbell);
}

int doorbell_add(Doorbell *doorbell, int fd) {
  return control(doorbell->watched, EPOLL_CTL_ADD, fd, EPOLLIN);
}

int doorbell_arm(Doorbell *doorbell) {
  return control(doorbell->slept_on, EPOLL_CTL_MOD, doorbell->watched, EPOLLIN | EPOLLONESHOT);
}
