// Stands in for librtlsdr. The scene's file model may hold "v4", or "no-hf" for a
// dongle with nothing on its Q input. Its file product holds the dongle's name.
#include <rtl-sdr.h>
#include <stdio.h>
#include <string.h>

#include "usb.h"

static rtlsdr_read_async_cb_t callback;
static void *context;
static int direct, tenths_db;
static const int gains[] = {0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254, 280, 297, 328, 338, 364, 372, 386, 402, 421, 434, 439, 445, 480, 496};
enum { GAINS = sizeof gains / sizeof *gains };

static void pack(void *out, const float *in, size_t n) {
    for (size_t k = 0; k < n; k++) ((uint8_t *)out)[k] = (int)(128 * in[k]) + 128;
}
static void deliver(void *samples);
static Usb usb = {{"rtlsdr", 8, .rate = 2.048e6, .filter_hz = 2e6}, .pack = pack, .deliver = deliver};
static void deliver(void *samples) { callback(samples, 2 * usb.transfer, context); }

static bool is_v4(void) { return scene_has("model", "v4"); }

// As in librtlsdr 2.0, a Blog V4's upconverter is used only if the library knows its name.
static const char *volatile known_product = "Blog V4";
static bool upconverts(void) { return !strcmp(scene_text("product", (char[256]){0}), known_product); }

// route follows the signal. A tuner that cannot lock gives no error.
static int route(void) {
    Radio *r = &usb.radio;
    bool below_tuner = r->tuned_hz < 24e6;
    r->deaf = direct ? direct != 2 || is_v4() || scene_has("model", "no-hf") || r->tuned_hz > 28.8e6 : below_tuner && !upconverts();
    r->gain_db = direct ? -6 : tenths_db / 10. - (below_tuner ? 27 : 7);
    return 0;
}

uint32_t rtlsdr_get_device_count(void) { return radio_present(&usb.radio); }
const char *rtlsdr_get_device_name(uint32_t index) { return "Generic RTL2832U OEM"; }
int rtlsdr_get_index_by_serial(const char *serial) { return radio_opens(&usb.radio) ? 0 : -3; }

int rtlsdr_get_device_usb_strings(uint32_t index, char *maker, char *product, char *serial) {
    if (!radio_opens(&usb.radio)) return -3;
    strcpy(maker, "Realtek"), scene_text("product", product), strcpy(serial, "00000001");
    return 0;
}

int rtlsdr_open(rtlsdr_dev_t **device, uint32_t index) {
    if (!radio_opens(&usb.radio)) return -3;
    fputs("Found Rafael Micro tuner\n", stderr);
    *device = (rtlsdr_dev_t *)&usb, direct = 0;
    return route();
}

int rtlsdr_close(rtlsdr_dev_t *d) { return 0; }
enum rtlsdr_tuner rtlsdr_get_tuner_type(rtlsdr_dev_t *d) { return is_v4() ? RTLSDR_TUNER_R828D : RTLSDR_TUNER_R820T; }
int rtlsdr_set_direct_sampling(rtlsdr_dev_t *d, int input) { return direct = input, route(); }
int rtlsdr_set_center_freq(rtlsdr_dev_t *d, uint32_t hz) { return usb.radio.tuned_hz = hz, route(); }
uint32_t rtlsdr_get_center_freq(rtlsdr_dev_t *d) { return usb.radio.tuned_hz; }
uint32_t rtlsdr_get_sample_rate(rtlsdr_dev_t *d) { return usb.radio.rate; }

int rtlsdr_set_sample_rate(rtlsdr_dev_t *d, uint32_t rate) {
    if (rate <= 225000 || rate > 3200000 || (rate > 300000 && rate <= 900000)) return -22;
    usb.radio.rate = rate, usb.radio.filter_hz = 0.95 * rate;
    return 0;
}

int rtlsdr_get_tuner_gains(rtlsdr_dev_t *d, int *out) {
    if (out) memcpy(out, gains, sizeof gains);
    return GAINS;
}

int rtlsdr_set_tuner_gain(rtlsdr_dev_t *d, int tenths) {
    int k = 0;
    while (k < GAINS - 1 && gains[k] < tenths) k++;
    return tenths_db = gains[k], route();
}

int rtlsdr_get_tuner_gain(rtlsdr_dev_t *d) { return tenths_db; }
int rtlsdr_set_bias_tee(rtlsdr_dev_t *d, int on) { return note_call("bias", on), 0; }

int rtlsdr_read_async(rtlsdr_dev_t *d, rtlsdr_read_async_cb_t to, void *with, uint32_t buffers, uint32_t bytes) {
    callback = to, context = with, usb.transfer = bytes / 2, usb.running = true;
    usb_run(&usb);
    return 0;
}

int rtlsdr_cancel_async(rtlsdr_dev_t *d) { return atomic_exchange(&usb.running, false) ? 0 : -2; }

// These change nothing that nfctap could hear.
int rtlsdr_get_freq_correction(rtlsdr_dev_t *d) { return 0; }
int rtlsdr_set_freq_correction(rtlsdr_dev_t *d, int ppm) { return 0; }
int rtlsdr_reset_buffer(rtlsdr_dev_t *d) { return 0; }
int rtlsdr_set_agc_mode(rtlsdr_dev_t *d, int on) { return 0; }
int rtlsdr_set_offset_tuning(rtlsdr_dev_t *d, int on) { return 0; }
int rtlsdr_set_testmode(rtlsdr_dev_t *d, int on) { return 0; }
int rtlsdr_set_tuner_bandwidth(rtlsdr_dev_t *d, uint32_t hz) { return 0; }
int rtlsdr_set_tuner_gain_mode(rtlsdr_dev_t *d, int manual) { return 0; }
int rtlsdr_set_tuner_if_gain(rtlsdr_dev_t *d, int stage, int gain) { return 0; }
