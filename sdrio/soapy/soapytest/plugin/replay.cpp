// A SoapySDR driver that replays a 16-bit WAV file, and then holds its last
// sample. Its arguments, after driver=nfctap_replay:
//
//   file=PATH   the recording, with a header of 44 bytes
//   log=PATH    where to note each setting it is given
//   fault=NAME  overflow, nan, throw, silent or stuck, after 20,000 samples
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstring>
#include <fstream>
#include <iterator>
#include <stdexcept>
#include <thread>

using namespace SoapySDR;
using Clock = std::chrono::steady_clock;

class Replay : public Device {
    std::vector<std::complex<float>> samples;
    std::ofstream log;
    std::string fault;
    double rate;
    size_t next = 0;
    Clock::time_point began;

public:
    explicit Replay(Kwargs args) : log(args["log"]), fault(args["fault"]) {
        std::ifstream file(args["file"], std::ios::binary);
        std::string wav(std::istreambuf_iterator<char>(file), {});
        if (wav.size() < 48) throw std::runtime_error("no recording to replay");
        auto value = [&](size_t at) { int16_t v; std::memcpy(&v, &wav[at], 2); return v / 32768.f; };
        uint32_t stated;
        std::memcpy(&stated, &wav[24], 4);
        rate = stated;
        for (size_t size = 2 * wav[22], at = 44; at + size <= wav.size(); at += size)
            samples.emplace_back(value(at), size == 4 ? value(at + 2) : 0);
        log.precision(12);
    }

    size_t getNumChannels(int direction) const override { return direction == SOAPY_SDR_RX; }
    std::vector<std::string> listAntennas(int, size_t) const override { return {"RX", "HF"}; }
    std::vector<std::string> listGains(int, size_t) const override { return {"LNA", "VGA"}; }
    RangeList getSampleRateRange(int, size_t) const override { return {Range(rate, rate)}; }
    RangeList getFrequencyRange(int, size_t) const override { return {Range(1e6, 200e6)}; }
    double getSampleRate(int, size_t) const override { return rate; }

    ArgInfoList getSettingInfo() const override {
        ArgInfoList all(2);
        all[0].key = "biastee", all[0].type = ArgInfo::BOOL;
        all[1].key = "direct_samp", all[1].type = ArgInfo::STRING;
        return all;
    }

    void writeSetting(const std::string &key, const std::string &value) override { log << key << ' ' << value << std::endl; }
    void setAntenna(int, size_t, const std::string &name) override { log << "antenna " << name << std::endl; }
    void setSampleRate(int, size_t, double r) override { log << "rate " << r << std::endl; }
    void setFrequency(int, size_t, double hz, const Kwargs &) override { log << "frequency " << hz << std::endl; }
    void setGainMode(int, size_t, bool on) override { log << "agc " << on << std::endl; }
    void setGain(int, size_t, const std::string &name, double db) override { log << name << ' ' << db << std::endl; }
    void setGain(int, size_t, double db) override {
        if (db > 100) throw std::runtime_error("gain out of range");
        log << "gain " << db << std::endl;
    }

    Stream *setupStream(int direction, const std::string &format, const std::vector<size_t> &, const Kwargs &) override {
        if (direction != SOAPY_SDR_RX || format != "CF32") throw std::runtime_error("only RX in CF32");
        return reinterpret_cast<Stream *>(this);
    }
    size_t getStreamMTU(Stream *) const override { return 8192; }
    int activateStream(Stream *, int, long long, size_t) override { began = Clock::now(); return 0; }
    int deactivateStream(Stream *, int, long long) override { return 0; }
    void closeStream(Stream *) override { log << "closed" << std::endl; }

    int readStream(Stream *, void *const *buffers, size_t count, int &flags, long long &ns, long) override {
        std::string now = next >= 20000 ? fault : "";
        if (now == "throw") throw std::runtime_error("the cable came out");
        if (now == "stuck") std::this_thread::sleep_for(std::chrono::hours(1));
        if (now == "silent") return 0;
        if (!now.empty()) fault.clear();
        if (now == "overflow") return next += 5000, SOAPY_SDR_OVERFLOW;

        count = std::min<size_t>(count, 5000); // a short read
        auto out = static_cast<std::complex<float> *>(buffers[0]);
        flags = SOAPY_SDR_HAS_TIME, ns = std::llround(1e9 + next * 1e9 / rate);
        for (size_t n = 0; n < count; n++) out[n] = samples[std::min(next++, samples.size() - 1)];
        if (now == "nan") out[7] = NAN;
        std::this_thread::sleep_until(began + std::chrono::duration<double>(next / rate));
        return count;
    }
};

static KwargsList find(const Kwargs &args) {
    if (!args.count("driver") || args.at("driver") != "nfctap_replay") return {};
    Kwargs found = args; // or two replays would be one device
    found["label"] = "nfctap replay";
    return {found};
}

static Device *make(const Kwargs &args) { return new Replay(args); }

static Registry registry("nfctap_replay", find, make, SOAPY_SDR_ABI_VERSION);
