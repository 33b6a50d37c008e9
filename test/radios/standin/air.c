#include "air.h"

#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double fc = 13.56e6, air_rate = 10e6;
// A reader's harmonics in dB, from 0 Hz, as a square wave's after a tuned coil.
static const double harmonic_db[] = {-200, 0, -20, -12, -35, -20, -40, -26, -45, -30};
static const double antenna_noise_db = -66;

static FILE *scene_file(const char *name, const char *mode) {
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", getenv("NFCTAP_STANDIN"), name);
    return fopen(path, mode);
}

const char *scene_text(const char *name, char text[256]) {
    FILE *f = scene_file(name, "r");
    if (!f || !fgets(text, 256, f)) text[0] = 0;
    if (f) fclose(f);
    return text;
}

double scene_number(const char *name) { return atof(scene_text(name, (char[256]){0})); }

bool scene_has(const char *name, const char *word) {
    char text[256], *rest;
    scene_text(name, text);
    for (char *w = strtok_r(text, " ", &rest); w; w = strtok_r(NULL, " ", &rest))
        if (!strcmp(w, word)) return true;
    return false;
}

void note_call(const char *what, double value) {
    FILE *f = scene_file("calls", "a");
    if (f) fprintf(f, "%s %.0f\n", what, value), fclose(f);
}

bool radio_present(const Radio *r) { return scene_has("attached", r->name); }
bool radio_opens(const Radio *r) { return radio_present(r) && !scene_number("denied"); }

static float complex *read_air(size_t *n) {
    FILE *f = scene_file("air", "r");
    fseek(f, 0, SEEK_END);
    float complex *air = malloc(ftell(f));
    *n = ftell(f) / sizeof *air;
    rewind(f);
    *n = fread(air, sizeof *air, *n, f);
    fclose(f);
    return air;
}

// low_pass samples a loop of n at length points, through a windowed sinc.
static void low_pass(float *out, size_t length, const float complex *in, size_t n, double width) {
    enum { PHASES = 64, MOST_TAPS = 512 };
    static float taps[PHASES][MOST_TAPS];
    int count = fmin(2 * ceil(8 / width), MOST_TAPS);
    for (int p = 0; p < PHASES; p++)
        for (int k = 0; k < count; k++) {
            double t = k - count / 2 + 1 - (double)p / PHASES, x = M_PI * width * t;
            taps[p][k] = width * (x ? sin(x) / x : 1) * (0.5 + 0.5 * cos(2 * M_PI * t / count));
        }
    for (size_t m = 0; m < length; m++) {
        size_t place = (double)m * n / length * PHASES + 0.5, at = place / PHASES % n;
        float complex sum = 0;
        for (int k = 0; k < count; k++) sum += taps[place % PHASES][k] * in[at + k < n ? at + k : at + k - n];
        out[2 * m] = crealf(sum), out[2 * m + 1] = cimagf(sum);
    }
}

// hear mixes the nearest harmonic down, and filters it.
static void hear(Radio *r) {
    double settings[] = {r->rate, r->tuned_hz, r->filter_hz};
    if (r->loop && !memcmp(settings, r->heard_with, sizeof settings)) return;
    memcpy(r->heard_with, settings, sizeof settings);
    size_t n;
    float complex *air = read_air(&n);
    double hz = r->tuned_hz - scene_number("upconverter"), harmonic = round(hz / fc), offset = harmonic * fc - hz;
    bool reached = harmonic >= 0 && harmonic <= 9 && fabs(offset) < air_rate / 2;
    r->loop_gain = reached ? pow(10, harmonic_db[(int)harmonic] / 20) : 0;

    // The loop has no seam if the carrier turns a whole number of times. The radio's crystal is a little off.
    double complex turn = cexp(2 * M_PI * I * round((offset + 300) / air_rate * n) / n), phase = cexp(0.7 * I);
    for (size_t k = 0; k < n; k++, phase *= turn) air[k] *= phase;
    r->length = round(n * r->rate / air_rate), r->at = 0;
    r->loop = realloc(r->loop, 2 * r->length * sizeof *r->loop);
    low_pass(r->loop, r->length, air, n, fmin(fmin(r->filter_hz, r->rate), air_rate) / air_rate);
    free(air);
}

enum { NOISE = 1 << 16, STRETCH = 4096 };
static float noise[NOISE + STRETCH];

void radio_start(Radio *r) {
    for (size_t k = 0; !noise[NOISE + STRETCH - 1]; k++) noise[k] = sqrt(-2 * log(1 - drand48())) * cos(2 * M_PI * drand48());
    hear(r);
    r->transfers = r->sent = 0;
    clock_gettime(CLOCK_MONOTONIC, &r->began);
}

void radio_sample(Radio *r, float *restrict out, size_t n) {
    hear(r);
    float scale = 1 << (r->bits - 1), gain = r->deaf ? 0 : scale * pow(10, r->gain_db / 20), spike = scale * r->spike;
    float signal = gain * r->loop_gain * pow(10, scene_number("level") / 20), hiss = hypot(gain * pow(10, antenna_noise_db / 20), 0.3);
    for (size_t count; n > 0; n -= count, out += 2 * count, r->at = (r->at + count) % r->length) {
        count = fmin(fmin(n, STRETCH / 2), r->length - r->at);
        const float *in = r->loop + 2 * r->at, *random = noise + lrand48() % NOISE;
        for (size_t k = 0; k < 2 * count; k++) {
            float v = signal * in[k] + hiss * random[k] + spike + scale + 0.5f;
            v = v < 0 ? 0 : v > 2 * scale - 1 ? 2 * scale - 1 : v;
            out[k] = ((int)v - scale) / scale;
        }
    }
}

void radio_wait(Radio *r, size_t n) {
    size_t late = scene_number("late");
    double due = (r->sent += n) / r->rate;
    if (late && ++r->transfers % late == 0) due += n / r->rate - 300e-6 * drand48();
    due += r->began.tv_nsec / 1e9;
    struct timespec until = {r->began.tv_sec + (time_t)due, fmod(due, 1) * 1e9};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL)) {}
}
