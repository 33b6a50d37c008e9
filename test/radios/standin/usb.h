// The thread on which a vendor's library hands over its transfers.
#pragma once
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>

#include "air.h"

typedef struct {
    Radio radio;
    size_t transfer; // samples
    void (*pack)(void *out, const float *in, size_t values);
    void (*deliver)(void *samples);
    atomic_bool running;
    pthread_t thread;
} Usb;

// usb_run streams until it is stopped or unplugged. As on a real bus, two transfers
// are ready at a time, so that one can follow hard on the other.
static inline void *usb_run(void *usb) {
    Usb *u = usb;
    float *values = malloc(3 * 2 * u->transfer * sizeof *values), *packed[] = {values + 2 * u->transfer, values + 4 * u->transfer};
    for (radio_start(&u->radio); u->running && radio_present(&u->radio);) {
        for (int k = 0; k < 2; k++) radio_sample(&u->radio, values, u->transfer), u->pack(packed[k], values, 2 * u->transfer);
        for (int k = 0; k < 2 && u->running; k++) radio_wait(&u->radio, u->transfer), u->deliver(packed[k]);
    }
    u->running = false;
    free(values);
    return NULL;
}

static inline int usb_start(Usb *u) {
    u->running = true;
    return pthread_create(&u->thread, NULL, usb_run, u);
}

static inline int usb_stop(Usb *u) {
    u->running = false;
    if (u->thread) pthread_join(u->thread, NULL);
    return u->thread = 0;
}
