// Stands in for libairspy. The scene's file model may hold "mini".
#include <libairspy/airspy.h>
#include <string.h>

#include "usb.h"

typedef struct airspy_device Device;

static airspy_sample_block_cb_fn callback;
static void *context;
static int lna, mixer, vga;

static void pack(void *out, const float *in, size_t n) { memcpy(out, in, n * sizeof *in); }
static void deliver(void *samples);
static Usb usb = {{"airspy", 12, .rate = 10e6}, 65536, pack, deliver};

static void deliver(void *samples) {
    if (callback(&(airspy_transfer){.samples = samples, .sample_count = usb.transfer, .ctx = context})) usb.running = false;
}

static int set_stage(const char *name, int *stage, int step) {
    note_call(name, *stage = step);
    usb.radio.gain_db = 2 * lna + 1.2 * mixer + 3.2 * vga - 27;
    return 0;
}

void airspy_lib_version(airspy_lib_version_t *version) { *version = (airspy_lib_version_t){1, 0, 10}; }

// It opens each radio to read its serial number, and passes over one that it cannot.
int airspy_list_devices(uint64_t *serials, int room) { return radio_opens(&usb.radio) ? *serials = 1, 1 : 0; }
int airspy_open(Device **device) { return *device = (Device *)&usb, radio_opens(&usb.radio) ? 0 : AIRSPY_ERROR_NOT_FOUND; }
int airspy_open_sn(Device **device, uint64_t serial) { return airspy_open(device); }
int airspy_close(Device *d) { return 0; }

int airspy_get_samplerates(Device *d, uint32_t *rates, const uint32_t room) {
    bool mini = scene_has("model", "mini");
    if (room == 0) return *rates = 2, 0;
    rates[0] = mini ? 6000000 : 10000000, rates[1] = mini ? 3000000 : 2500000;
    return 0;
}

int airspy_set_samplerate(Device *d, uint32_t rate) {
    uint32_t rates[2];
    airspy_get_samplerates(d, rates, 2);
    usb.radio.rate = rate == rates[1] ? rate : rates[0], usb.radio.filter_hz = 0.9 * usb.radio.rate;
    return rate == usb.radio.rate ? 0 : AIRSPY_ERROR_LIBUSB;
}

int airspy_set_freq(Device *d, const uint32_t hz) { return usb.radio.tuned_hz = hz, usb.radio.deaf = hz < 24e6, 0; }
int airspy_set_lna_gain(Device *d, uint8_t step) { return set_stage("LNA", &lna, step); }
int airspy_set_mixer_gain(Device *d, uint8_t step) { return set_stage("MIX", &mixer, step); }
int airspy_set_vga_gain(Device *d, uint8_t step) { return set_stage("VGA", &vga, step); }
int airspy_set_rf_bias(Device *d, uint8_t on) { return note_call("bias", on), 0; }
int airspy_set_sample_type(Device *d, enum airspy_sample_type type) { return type == AIRSPY_SAMPLE_FLOAT32_IQ ? 0 : (abort(), 0); }
int airspy_set_lna_agc(Device *d, uint8_t on) { return 0; }
int airspy_set_mixer_agc(Device *d, uint8_t on) { return 0; }
int airspy_set_packing(Device *d, uint8_t on) { return 0; }

int airspy_start_rx(Device *d, airspy_sample_block_cb_fn to, void *with) { return callback = to, context = with, usb_start(&usb); }
int airspy_stop_rx(Device *d) { return usb_stop(&usb); }
int airspy_is_streaming(Device *d) { return usb.running; }
