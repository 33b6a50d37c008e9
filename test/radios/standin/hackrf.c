// Stands in for libhackrf.
#include <libhackrf/hackrf.h>
#include <string.h>

#include "usb.h"

static hackrf_sample_block_cb_fn callback;
static void *context;
static int amp_db, lna_db, vga_db;

static void pack(void *out, const float *in, size_t n) {
    for (size_t k = 0; k < n; k++) ((int8_t *)out)[k] = (int)(128 * in[k]);
}
static void deliver(void *samples);
static Usb usb = {{"hackrf", 8, .spike = 0.02, .rate = 10e6}, 131072, pack, deliver};

static void deliver(void *samples) {
    callback(&(hackrf_transfer){.buffer = samples, .buffer_length = 2 * usb.transfer, .valid_length = 2 * usb.transfer, .rx_ctx = context});
}

static int amplify(void) { return usb.radio.gain_db = amp_db + lna_db + vga_db - 38, HACKRF_SUCCESS; }

static int open_device(hackrf_device **device) {
    *device = (hackrf_device *)&usb;
    return radio_opens(&usb.radio) ? HACKRF_SUCCESS : HACKRF_ERROR_LIBUSB;
}

int hackrf_init(void) { return 0; }
int hackrf_exit(void) { return 0; }

hackrf_device_list_t *hackrf_device_list(void) {
    static hackrf_device_list_t list;
    return list.devicecount = radio_present(&usb.radio), &list;
}

void hackrf_device_list_free(hackrf_device_list_t *list) {}
int hackrf_device_list_open(hackrf_device_list_t *list, int index, hackrf_device **device) { return radio_opens(&usb.radio) ? open_device(device) : HACKRF_ERROR_LIBUSB; }
int hackrf_open_by_serial(const char *const serial, hackrf_device **device) { return open_device(device); }
int hackrf_close(hackrf_device *d) { return 0; }
int hackrf_board_id_read(hackrf_device *d, uint8_t *id) { return *id = 2, 0; }
const char *hackrf_board_id_name(enum hackrf_board_id id) { return "HackRF One"; }
int hackrf_version_string_read(hackrf_device *d, char *version, uint8_t room) { return strcpy(version, "stand-in"), 0; }
int hackrf_board_partid_serialno_read(hackrf_device *d, read_partid_serialno_t *id) { return *id = (read_partid_serialno_t){.serial_no = {0, 0, 0, 1}}, 0; }
int hackrf_si5351c_read(hackrf_device *d, uint16_t address, uint16_t *value) { return *value = 0, 0; }
const char *hackrf_error_name(enum hackrf_error code) { return "refused"; }

// The MAX2837's filters, in kHz.
uint32_t hackrf_compute_baseband_filter_bw(const uint32_t hz) {
    static const uint32_t widths[] = {28000, 24000, 20000, 15000, 14000, 12000, 10000, 9000, 8000, 7000, 6000, 5500, 5000, 3500, 2500, 1750};
    const uint32_t *width = widths;
    while (*width * 1000 > hz && *width > 1750) width++;
    return *width * 1000;
}

uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(const uint32_t hz) { return hackrf_compute_baseband_filter_bw(hz - 1); }
int hackrf_set_baseband_filter_bandwidth(hackrf_device *d, const uint32_t hz) { return usb.radio.filter_hz = hackrf_compute_baseband_filter_bw(hz), 0; }
int hackrf_set_sample_rate(hackrf_device *d, const double rate) { return usb.radio.rate = rate, hackrf_set_baseband_filter_bandwidth(d, 0.75 * rate); }
int hackrf_set_freq(hackrf_device *d, const uint64_t hz) { return usb.radio.tuned_hz = hz, 0; }
int hackrf_set_amp_enable(hackrf_device *d, const uint8_t on) { return note_call("amp", on), amp_db = 14 * on, amplify(); }
int hackrf_set_lna_gain(hackrf_device *d, uint32_t db) { return db > 40 ? HACKRF_ERROR_INVALID_PARAM : (lna_db = db & ~7, amplify()); }
int hackrf_set_vga_gain(hackrf_device *d, uint32_t db) { return db > 62 ? HACKRF_ERROR_INVALID_PARAM : (vga_db = db & ~1, amplify()); }
int hackrf_set_antenna_enable(hackrf_device *d, const uint8_t on) { return note_call("bias", on), 0; }

int hackrf_start_rx(hackrf_device *d, hackrf_sample_block_cb_fn to, void *with) { return callback = to, context = with, usb_start(&usb); }
int hackrf_stop_rx(hackrf_device *d) { return usb_stop(&usb); }
int hackrf_is_streaming(hackrf_device *d) { return usb.running ? HACKRF_TRUE : HACKRF_ERROR_STREAMING_STOPPED; }

int hackrf_set_txvga_gain(hackrf_device *d, uint32_t db) { return 0; }
int hackrf_start_tx(hackrf_device *d, hackrf_sample_block_cb_fn from, void *with) { return note_call("transmit", 1), HACKRF_ERROR_OTHER; }
int hackrf_stop_tx(hackrf_device *d) { return 0; }
