// SoapySDR drivers under the names of those that the tests cannot run. Each has the
// limits, and depends on the order of calls, that its original's source shows.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <cmath>
#include <stdexcept>
#include <unistd.h>

#include "air.h"

using namespace SoapySDR;
using std::string;

class Imitation : public Device {
    std::map<string, double> gains;
    std::map<string, Range> stages;
    Range tuning;
    bool unplugged = false;

protected:
    Radio radio{};
    double sensitivityDb;
    bool removesDC = false;

    Imitation(const char *name, int bits, Range tuning, std::map<string, Range> stages, double sensitivityDb)
        : stages(stages), tuning(tuning), sensitivityDb(sensitivityDb) {
        radio.name = name, radio.bits = bits, radio.gain_db = sensitivityDb;
        if (!radio_opens(&radio)) throw std::runtime_error("no such device");
    }

    virtual double effectOf(double db) const { return db; }
    virtual bool filtersOut() const { return false; }

public:
    string getDriverKey() const override { return radio.name; }
    size_t getNumChannels(int) const override { return 1; }
    RangeList getFrequencyRange(int, size_t) const override { return {tuning}; }
    double getFrequency(int, size_t) const override { return radio.tuned_hz; }
    void setFrequency(int direction, size_t, double hz, const Kwargs &) override {
        if (direction == SOAPY_SDR_RX) radio.tuned_hz = std::fmax(hz, tuning.minimum());
    }
    double getSampleRate(int, size_t) const override { return radio.rate; }
    void setSampleRate(int, size_t, double rate) override { radio.rate = rate, radio.filter_hz = 0.9 * rate; }
    void setDCOffsetMode(int, size_t, bool on) override { removesDC = on; }

    std::vector<string> listGains(int, size_t) const override {
        std::vector<string> names;
        for (auto &stage : stages) names.push_back(stage.first);
        return names;
    }
    Range getGainRange(int, size_t, const string &name) const override { return stages.at(name); }
    double getGain(int, size_t, const string &name) const override { return gains.count(name) ? gains.at(name) : 0; }
    void setGain(int direction, size_t, const string &name, double db) override {
        if (direction == SOAPY_SDR_RX) radio.gain_db += effectOf(db) - effectOf(gains[name]), gains[name] = db;
    }

    Stream *setupStream(int, const string &, const std::vector<size_t> &, const Kwargs &) override { return reinterpret_cast<Stream *>(this); }
    size_t getStreamMTU(Stream *) const override { return 16384; }
    int activateStream(Stream *, int, long long, size_t) override { return radio_start(&radio), 0; }
    int readStream(Stream *, void *const *buffers, size_t n, int &, long long &, long timeoutUs) override {
        if ((unplugged |= !radio_present(&radio))) return usleep(timeoutUs), SOAPY_SDR_TIMEOUT;
        radio.deaf = filtersOut() || (removesDC && std::fabs(std::remainder(radio.tuned_hz, 13.56e6)) < 1e3);
        radio_sample(&radio, static_cast<float *>(buffers[0]), n);
        return radio_wait(&radio, n), n;
    }
};

// Below 30 MHz the oscillator stays there. The analogue filter is widened to reach the
// signal only if the frequency is known by the time that it is set.
class Lime : public Imitation {
    double tuned[2] = {}, asked[2] = {-1, -1}, analogue[2] = {};

    void setFilter(int direction, double hz) {
        analogue[direction] = hz + (tuned[direction] > 0 && tuned[direction] < 30e6 ? 2 * (30e6 - tuned[direction]) : 0);
        if (direction == SOAPY_SDR_TX) note_call("transmit-filter", analogue[direction]);
    }
    bool filtersOut() const override { return 30e6 - radio.tuned_hz > analogue[SOAPY_SDR_RX] / 2; }

public:
    Lime() : Imitation("lime", 12, Range(0, 3.8e9), {{"LNA", Range(0, 30)}}, -6) {}
    RangeList getSampleRateRange(int, size_t) const override { return {Range(100e3, 61.44e6)}; }
    RangeList getBandwidthRange(int direction, size_t) const override { return {Range(direction == SOAPY_SDR_RX ? 1.4e6 : 5e6, 130e6)}; }
    double getBandwidth(int direction, size_t) const override { return asked[direction]; }
    void setBandwidth(int direction, size_t, double hz) override { setFilter(direction, asked[direction] = hz); }
    void setSampleRate(int direction, size_t, double rate) override {
        Imitation::setSampleRate(direction, 0, rate);
        if (asked[direction] < 0) setFilter(direction, rate);
    }
    void setFrequency(int direction, size_t, double hz, const Kwargs &args) override {
        Imitation::setFrequency(direction, 0, tuned[direction] = hz, args);
        if (asked[direction] > 0) setFilter(direction, asked[direction]);
    }
    int writeStream(Stream *, const void *const *, size_t n, int &, long long, long) override { return usleep(1e6 * n / radio.rate), n; }
};

// It lists the divisors of its present clock, and takes another clock for a rate that needs one.
// The scene's file model holds "b200", or else it has a board for HF.
class UHD : public Imitation {
    static bool isB200() { return scene_has("model", "b200"); }

public:
    UHD() : Imitation("uhd", 12, isB200() ? Range(42e6, 6e9) : Range(0, 30e6), {{"PGA", Range(0, 76)}}, isB200() ? -16 : -6) { removesDC = isB200(); }
    RangeList getSampleRateRange(int, size_t) const override {
        RangeList rates;
        for (int n = 256; n > 0; n--) rates.emplace_back(16e6 / n, 16e6 / n);
        return rates;
    }
    void setSampleRate(int direction, size_t, double rate) override { Imitation::setSampleRate(direction, 0, std::fmin(rate, 61.44e6)); }
};

// Its filter is one of a few, and its gains are reductions.
class SDRplay : public Imitation {
    double effectOf(double db) const override { return -db; }

public:
    SDRplay() : Imitation("sdrplay", 12, Range(1e3, 2e9), {{"IFGR", Range(20, 59)}, {"RFGR", Range(0, 6)}}, 44) { removesDC = true; }
    RangeList getSampleRateRange(int, size_t) const override { return {Range(2e6, 10.66e6)}; }
    RangeList getBandwidthRange(int, size_t) const override { return {Range(1.536e6, 1.536e6), Range(5e6, 8e6)}; }
    double getBandwidth(int, size_t) const override { return radio.filter_hz; }
    void setSampleRate(int, size_t, double rate) override { setBandwidth(0, 0, radio.rate = rate); }
    void setBandwidth(int, size_t, double hz) override { radio.filter_hz = hz < 5e6 ? 1.536e6 : 1e6 * std::fmin(std::floor(hz / 1e6), 8); }
};

// It echoes any rate, and runs at its own.
class AirspyHF : public Imitation {
    double asked = 0;

public:
    AirspyHF() : Imitation("airspyhf", 16, Range(9e3, 31e6), {{"LNA", Range(0, 6)}, {"RF", Range(-48, 0)}}, 18) { Imitation::setSampleRate(0, 0, 768e3); }
    RangeList getSampleRateRange(int, size_t) const override { return {Range(768e3, 768e3)}; }
    double getSampleRate(int, size_t) const override { return asked; }
    void setSampleRate(int, size_t, double rate) override { asked = rate; }
};

// It starts at 70 MHz, and its removal of DC cannot be turned off.
class Pluto : public Imitation {
public:
    Pluto() : Imitation("plutosdr", 12, Range(70e6, 6e9), {{"PGA", Range(0, 73)}}, -10) { removesDC = true; }
    RangeList getSampleRateRange(int, size_t) const override { return {Range(260e3, 61.44e6)}; }
    void setDCOffsetMode(int, size_t, bool) override {}
};

template <class Driver, const char *name> static Registry offer() {
    auto find = [](const Kwargs &) {
        note_call((string("search-") + name).c_str(), 1);
        return scene_has("attached", name) ? KwargsList{{{"label", name}}} : KwargsList{};
    };
    return Registry(name, find, [](const Kwargs &) -> Device * { return new Driver; }, SOAPY_SDR_ABI_VERSION);
}

static const char lime[] = "lime", uhd[] = "uhd", sdrplay[] = "sdrplay", airspyhf[] = "airspyhf", plutosdr[] = "plutosdr";
static Registry registries[] = {offer<Lime, lime>(), offer<UHD, uhd>(), offer<SDRplay, sdrplay>(), offer<AirspyHF, airspyhf>(), offer<Pluto, plutosdr>()};
