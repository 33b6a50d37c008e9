// The calls of libSoapySDR 0.8 that nfctap uses, declared here so that it
// builds without the library's headers.
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

typedef struct { size_t size; char **keys, **vals; } Kwargs;
typedef struct { double minimum, maximum, step; } Range;
typedef struct {
    char *key, *value, *name, *description, *units;
    int type;
    Range range;
    size_t numOptions;
    char **options, **optionNames;
} ArgInfo;

// Stream is a driver's handle. It need not be an address: SoapyHackRF's are 1 and 2. Go
// ends a program that keeps such a number in a pointer.
typedef uintptr_t Stream;

// Fault is the library's thread-local error, copied within the call that set it.
typedef struct { int status; char text[1024]; } Fault;

// Block is what one read gives besides the samples.
typedef struct { int count, flags; long long time_ns; } Block;

const char *shim_load(Fault *f, const char *name);
char **shim_modules(size_t *n);
Kwargs shim_module_drivers(const char *path);
const char *shim_file_of(const char *module, const char *function);
bool shim_bind(void);
bool shim_next_log(int *level, char *text, size_t size);
void shim_free(void *p);
void shim_free_strings(char **list, size_t n);
void shim_free_kwargs(Kwargs *list, size_t n);
void shim_clear_kwargs(Kwargs *args);
void shim_free_infos(ArgInfo *list, size_t n);

Kwargs *shim_enumerate(Fault *f, const char *args, size_t *n);
void *shim_make(Fault *f, const char *args);
int shim_unmake(Fault *f, void *d);
char *shim_driver(Fault *f, void *d);
ArgInfo *shim_settings(Fault *f, void *d, size_t *n);
char **shim_antennas(Fault *f, void *d, size_t *n);
char **shim_gains(Fault *f, void *d, size_t *n);
Range *shim_rates(Fault *f, void *d, size_t *n);
Range *shim_frequencies(Fault *f, void *d, size_t *n);
Range shim_gain_range(Fault *f, void *d);
Range shim_gain_element_range(Fault *f, void *d, const char *name);
int shim_write_setting(Fault *f, void *d, const char *key, const char *value);
int shim_set_antenna(Fault *f, void *d, const char *name);
int shim_set_rate(Fault *f, void *d, double rate);
double shim_rate(Fault *f, void *d);
int shim_set_frequency(Fault *f, void *d, double hz);
int shim_set_agc(Fault *f, void *d, bool on);
int shim_set_gain(Fault *f, void *d, double db);
int shim_set_gain_element(Fault *f, void *d, const char *name, double db);
double shim_gain(Fault *f, void *d);
double shim_frequency(Fault *f, void *d);
Range *shim_bandwidths(Fault *f, void *d, size_t *n);
double shim_bandwidth(Fault *f, void *d);
int shim_set_bandwidth(Fault *f, void *d, double hz);
int shim_set_dc_removal(Fault *f, void *d, bool on);
Stream shim_setup(Fault *f, void *d, const char *format);
size_t shim_buffers(Fault *f, void *d, Stream s);
void *shim_buffer(Fault *f, void *d, Stream s, size_t index);
int shim_take(Fault *f, void *d, Stream s, long timeout_us);
size_t shim_mtu(Fault *f, void *d, Stream s);
int shim_activate(Fault *f, void *d, Stream s);
int shim_deactivate(Fault *f, void *d, Stream s);
int shim_close(Fault *f, void *d, Stream s);
Block shim_read(Fault *f, void *d, Stream s, void *buffer, size_t n, long timeout_us);

size_t shim_tx_channels(Fault *f, void *d);
bool shim_tx_full_duplex(Fault *f, void *d);
char **shim_tx_antennas(Fault *f, void *d, size_t *n);
Range *shim_tx_frequencies(Fault *f, void *d, size_t *n);
Range shim_tx_gain_range(Fault *f, void *d);
int shim_tx_set_antenna(Fault *f, void *d, const char *name);
int shim_tx_set_rate(Fault *f, void *d, double rate);
double shim_tx_rate(Fault *f, void *d);
int shim_tx_set_frequency(Fault *f, void *d, double hz);
int shim_tx_set_gain(Fault *f, void *d, double db);
Range *shim_tx_bandwidths(Fault *f, void *d, size_t *n);
int shim_tx_set_bandwidth(Fault *f, void *d, double hz);
Stream shim_tx_setup(Fault *f, void *d);
int shim_write(Fault *f, void *d, Stream s, const void *buffer, size_t n, long timeout_us);
