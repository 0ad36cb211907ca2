#pragma once

#include <pthread.h>

// Starts a thread that leaves all signals to the runtime's own. Returns 0 or errno.
int thread_start(pthread_t *thread, void *(*run)(void *), void *argument);
