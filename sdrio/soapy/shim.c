//go:build cgo && unix

#define _GNU_SOURCE // for dladdr
#include "shim.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

enum { TX = 0, RX = 1 };

#define CHANNEL void *, int, size_t
#define SYMBOLS(X) \
    X(void, _free, void *) \
    X(void, _registerLogHandler, void (*)(int, const char *)) \
    X(char **, _listModules, size_t *) \
    X(Kwargs, _getLoaderResult, const char *) \
    X(void, Kwargs_clear, Kwargs *) \
    X(void, Strings_clear, char ***, size_t) \
    X(void, KwargsList_clear, Kwargs *, size_t) \
    X(void, ArgInfoList_clear, ArgInfo *, size_t) \
    X(int, Device_lastStatus, void) \
    X(const char *, Device_lastError, void) \
    X(Kwargs *, Device_enumerateStrArgs, const char *, size_t *) \
    X(void *, Device_makeStrArgs, const char *) \
    X(int, Device_unmake, void *) \
    X(char *, Device_getDriverKey, void *) \
    X(ArgInfo *, Device_getSettingInfo, void *, size_t *) \
    X(int, Device_writeSetting, void *, const char *, const char *) \
    X(char **, Device_listAntennas, CHANNEL, size_t *) \
    X(char **, Device_listGains, CHANNEL, size_t *) \
    X(Range *, Device_getSampleRateRange, CHANNEL, size_t *) \
    X(Range *, Device_getFrequencyRange, CHANNEL, size_t *) \
    X(Range, Device_getGainRange, CHANNEL) \
    X(Range, Device_getGainElementRange, CHANNEL, const char *) \
    X(int, Device_setAntenna, CHANNEL, const char *) \
    X(int, Device_setSampleRate, CHANNEL, double) \
    X(double, Device_getSampleRate, CHANNEL) \
    X(int, Device_setFrequency, CHANNEL, double, const Kwargs *) \
    X(int, Device_setGainMode, CHANNEL, bool) \
    X(int, Device_setGain, CHANNEL, double) \
    X(int, Device_setGainElement, CHANNEL, const char *, double) \
    X(double, Device_getGain, CHANNEL) \
    X(double, Device_getFrequency, CHANNEL) \
    X(Range *, Device_getBandwidthRange, CHANNEL, size_t *) \
    X(double, Device_getBandwidth, CHANNEL) \
    X(int, Device_setBandwidth, CHANNEL, double) \
    X(int, Device_setDCOffsetMode, CHANNEL, bool) \
    X(size_t, Device_getNumDirectAccessBuffers, void *, Stream) \
    X(int, Device_getDirectAccessBufferAddrs, void *, Stream, size_t, void **) \
    X(int, Device_acquireReadBuffer, void *, Stream, size_t *, const void **, int *, long long *, long) \
    X(void, Device_releaseReadBuffer, void *, Stream, size_t) \
    X(Stream, Device_setupStream, void *, int, const char *, const size_t *, size_t, const Kwargs *) \
    X(size_t, Device_getStreamMTU, void *, Stream) \
    X(int, Device_activateStream, void *, Stream, int, long long, size_t) \
    X(int, Device_deactivateStream, void *, Stream, int, long long) \
    X(int, Device_closeStream, void *, Stream) \
    X(size_t, Device_getNumChannels, void *, int) \
    X(bool, Device_getFullDuplex, CHANNEL) \
    X(int, Device_writeStream, void *, Stream, const void *const *, size_t, int *, long long, long) \
    X(int, Device_readStream, void *, Stream, void *const *, size_t, int *, long long *, long)

#define DECLARE(result, name, ...) result (*name)(__VA_ARGS__);
static struct { SYMBOLS(DECLARE) } so;
static void *library; // never closed: drivers leave threads behind

// shim_load opens a library, and returns its ABI version or NULL.
const char *shim_load(Fault *f, const char *name) {
    library = dlopen(name, RTLD_NOW | RTLD_GLOBAL);
    const char *(*version)(void) = library ? dlsym(library, "SoapySDR_getABIVersion") : NULL;
    if (version) return version();
    snprintf(f->text, sizeof f->text, "%s", dlerror());
    return NULL;
}

char **shim_modules(size_t *n) { return so._listModules(n); }
Kwargs shim_module_drivers(const char *path) { return so._getLoaderResult(path); }

// shim_file_of returns the library from which a loaded module gets a function, or NULL.
const char *shim_file_of(const char *module, const char *function) {
    void *loaded = dlopen(module, RTLD_LAZY | RTLD_NOLOAD);
    if (!loaded) return NULL;
    void *address = dlsym(loaded, function);
    dlclose(loaded);
    Dl_info info;
    return address && dladdr(address, &info) ? info.dli_fname : NULL;
}

// Drivers log from their own threads. So that a flood hides nothing, a message is
// dropped if it is waiting already, and warnings leave half of the ring to errors.
enum { LOG_SLOTS = 16, LOG_WARNING = 4 };
static struct { int level; char text[256]; } logs[LOG_SLOTS];
static unsigned log_head, log_tail;
static pthread_mutex_t log_lock = PTHREAD_MUTEX_INITIALIZER;

static void on_log(int level, const char *text) {
    if (level > LOG_WARNING) return;
    pthread_mutex_lock(&log_lock);
    bool wanted = log_head - log_tail < (level == LOG_WARNING ? LOG_SLOTS / 2 : LOG_SLOTS);
    for (unsigned n = log_tail; wanted && n != log_head; n++)
        wanted = strncmp(logs[n % LOG_SLOTS].text, text, sizeof logs[0].text - 1) != 0;
    if (wanted) {
        logs[log_head % LOG_SLOTS].level = level;
        snprintf(logs[log_head++ % LOG_SLOTS].text, sizeof logs[0].text, "%s", text);
    }
    pthread_mutex_unlock(&log_lock);
}

bool shim_next_log(int *level, char *text, size_t size) {
    pthread_mutex_lock(&log_lock);
    bool any = log_tail != log_head;
    if (any) {
        *level = logs[log_tail % LOG_SLOTS].level;
        snprintf(text, size, "%s", logs[log_tail++ % LOG_SLOTS].text);
    }
    pthread_mutex_unlock(&log_lock);
    return any;
}

bool shim_bind(void) {
#define BIND(result, name, ...) if (!(so.name = dlsym(library, "SoapySDR" #name))) return false;
    SYMBOLS(BIND)
    so._registerLogHandler(on_log);
    return true;
}

void shim_free(void *p) { so._free(p); }
void shim_free_strings(char **list, size_t n) { so.Strings_clear(&list, n); }
void shim_free_kwargs(Kwargs *list, size_t n) { so.KwargsList_clear(list, n); }
void shim_clear_kwargs(Kwargs *args) { so.Kwargs_clear(args); }
void shim_free_infos(ArgInfo *list, size_t n) { so.ArgInfoList_clear(list, n); }

static void note(Fault *f) {
    if ((f->status = so.Device_lastStatus())) snprintf(f->text, sizeof f->text, "%s", so.Device_lastError());
}

// A goroutine may change threads between two calls, so each takes its own error.
#define CALL(name, ...) { __auto_type result = so.Device_##name(__VA_ARGS__); note(f); return result; }

Kwargs *shim_enumerate(Fault *f, const char *args, size_t *n) CALL(enumerateStrArgs, args, n)
void *shim_make(Fault *f, const char *args) CALL(makeStrArgs, args)
int shim_unmake(Fault *f, void *d) CALL(unmake, d)
char *shim_driver(Fault *f, void *d) CALL(getDriverKey, d)
ArgInfo *shim_settings(Fault *f, void *d, size_t *n) CALL(getSettingInfo, d, n)
char **shim_antennas(Fault *f, void *d, size_t *n) CALL(listAntennas, d, RX, 0, n)
char **shim_gains(Fault *f, void *d, size_t *n) CALL(listGains, d, RX, 0, n)
Range *shim_rates(Fault *f, void *d, size_t *n) CALL(getSampleRateRange, d, RX, 0, n)
Range *shim_frequencies(Fault *f, void *d, size_t *n) CALL(getFrequencyRange, d, RX, 0, n)
Range shim_gain_range(Fault *f, void *d) CALL(getGainRange, d, RX, 0)
Range shim_gain_element_range(Fault *f, void *d, const char *name) CALL(getGainElementRange, d, RX, 0, name)
int shim_write_setting(Fault *f, void *d, const char *key, const char *value) CALL(writeSetting, d, key, value)
int shim_set_antenna(Fault *f, void *d, const char *name) CALL(setAntenna, d, RX, 0, name)
int shim_set_rate(Fault *f, void *d, double rate) CALL(setSampleRate, d, RX, 0, rate)
double shim_rate(Fault *f, void *d) CALL(getSampleRate, d, RX, 0)
int shim_set_frequency(Fault *f, void *d, double hz) CALL(setFrequency, d, RX, 0, hz, NULL)
int shim_set_agc(Fault *f, void *d, bool on) CALL(setGainMode, d, RX, 0, on)
int shim_set_gain(Fault *f, void *d, double db) CALL(setGain, d, RX, 0, db)
int shim_set_gain_element(Fault *f, void *d, const char *name, double db) CALL(setGainElement, d, RX, 0, name, db)
double shim_gain(Fault *f, void *d) CALL(getGain, d, RX, 0)
double shim_frequency(Fault *f, void *d) CALL(getFrequency, d, RX, 0)
Range *shim_bandwidths(Fault *f, void *d, size_t *n) CALL(getBandwidthRange, d, RX, 0, n)
double shim_bandwidth(Fault *f, void *d) CALL(getBandwidth, d, RX, 0)
int shim_set_bandwidth(Fault *f, void *d, double hz) CALL(setBandwidth, d, RX, 0, hz)
int shim_set_dc_removal(Fault *f, void *d, bool on) CALL(setDCOffsetMode, d, RX, 0, on)
Stream shim_setup(Fault *f, void *d, const char *format) CALL(setupStream, d, RX, format, (size_t[]){0}, 1, NULL)
size_t shim_buffers(Fault *f, void *d, Stream s) CALL(getNumDirectAccessBuffers, d, s)
size_t shim_mtu(Fault *f, void *d, Stream s) CALL(getStreamMTU, d, s)
int shim_activate(Fault *f, void *d, Stream s) CALL(activateStream, d, s, 0, 0, 0)
int shim_deactivate(Fault *f, void *d, Stream s) CALL(deactivateStream, d, s, 0, 0)
int shim_close(Fault *f, void *d, Stream s) CALL(closeStream, d, s)

size_t shim_tx_channels(Fault *f, void *d) CALL(getNumChannels, d, TX)
bool shim_tx_full_duplex(Fault *f, void *d) CALL(getFullDuplex, d, TX, 0)
char **shim_tx_antennas(Fault *f, void *d, size_t *n) CALL(listAntennas, d, TX, 0, n)
Range *shim_tx_frequencies(Fault *f, void *d, size_t *n) CALL(getFrequencyRange, d, TX, 0, n)
Range shim_tx_gain_range(Fault *f, void *d) CALL(getGainRange, d, TX, 0)
int shim_tx_set_antenna(Fault *f, void *d, const char *name) CALL(setAntenna, d, TX, 0, name)
int shim_tx_set_rate(Fault *f, void *d, double rate) CALL(setSampleRate, d, TX, 0, rate)
double shim_tx_rate(Fault *f, void *d) CALL(getSampleRate, d, TX, 0)
int shim_tx_set_frequency(Fault *f, void *d, double hz) CALL(setFrequency, d, TX, 0, hz, NULL)
int shim_tx_set_gain(Fault *f, void *d, double db) CALL(setGain, d, TX, 0, db)
Range *shim_tx_bandwidths(Fault *f, void *d, size_t *n) CALL(getBandwidthRange, d, TX, 0, n)
int shim_tx_set_bandwidth(Fault *f, void *d, double hz) CALL(setBandwidth, d, TX, 0, hz)
Stream shim_tx_setup(Fault *f, void *d) CALL(setupStream, d, TX, "CF32", (size_t[]){0}, 1, NULL)
int shim_write(Fault *f, void *d, Stream s, const void *buffer, size_t n, long timeout_us)
    CALL(writeStream, d, s, (const void *[]){buffer}, n, &(int){0}, 0, timeout_us)

void *shim_buffer(Fault *f, void *d, Stream s, size_t index) {
    void *buffer = NULL;
    so.Device_getDirectAccessBufferAddrs(d, s, index, &buffer);
    note(f);
    return buffer;
}

// shim_take acquires a buffer, and releases it with nothing in between. It returns its index, or a code.
int shim_take(Fault *f, void *d, Stream s, long timeout_us) {
    size_t index = 0;
    int count = so.Device_acquireReadBuffer(d, s, &index, (const void *[]){NULL}, &(int){0}, &(long long){0}, timeout_us);
    if (count >= 0) so.Device_releaseReadBuffer(d, s, index);
    note(f);
    return count < 0 ? count : (int)index;
}

Block shim_read(Fault *f, void *d, Stream s, void *buffer, size_t n, long timeout_us) {
    Block b = {0}; // some drivers read the flags, and some leave them alone
    b.count = so.Device_readStream(d, s, (void *[]){buffer}, n, &b.flags, &b.time_ns, timeout_us);
    note(f);
    return b;
}
