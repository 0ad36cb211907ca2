// A thread that sleeps until a descriptor is readable. Node-API has no way to add one to the event loop.
#pragma once

typedef struct Doorbell Doorbell;

// `ring` runs on the doorbell's thread. NULL, with errno set, on failure.
Doorbell *doorbell_create(void (*ring)(void *context), void *context);
// Joins the thread: no ring follows.
void doorbell_destroy(Doorbell *doorbell);

// Each returns 0 or -errno.
int doorbell_add(Doorbell *doorbell, int fd);
// Asks for one ring, as soon as any descriptor is readable.
int doorbell_arm(Doorbell *doorbell);
