// What every stand-in radio has in common: the air, a mixer, a filter, a gain and a
// converter. A test sets the scene with files in the folder $NFCTAP_STANDIN:
//
//   air          complex float32 at 10 MS/s around the carrier, played in a loop
//   attached     the names of the radios that are plugged in
//   denied       1: the user may not open them
//   level        dB by which the reader is stronger than usual
//   upconverter  Hz that one adds
//   late         N: every Nth transfer is held back until just before the next
//   calls        written here: the settings that a radio was given
//
// The shape of each radio follows its driver's source. The levels are made up.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <time.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    const char *name;
    int bits;
    float spike; // at 0 Hz, as a share of full scale
    double rate, tuned_hz, filter_hz, gain_db;
    bool deaf; // the antenna's signal does not reach the converter

    float *loop; // the air as it is heard with the settings in heard_with
    double heard_with[3], loop_gain;
    size_t length, at, transfers, sent;
    struct timespec began;
} Radio;

const char *scene_text(const char *name, char text[256]);
double scene_number(const char *name);
bool scene_has(const char *name, const char *word);
void note_call(const char *what, double value);

bool radio_present(const Radio *r);
bool radio_opens(const Radio *r);
void radio_start(Radio *r);
// radio_sample writes the next n samples as I and Q, with full scale at 1.
void radio_sample(Radio *r, float *out, size_t n);
// radio_wait returns when those samples are due at the computer.
void radio_wait(Radio *r, size_t n);

#ifdef __cplusplus
}
#endif
