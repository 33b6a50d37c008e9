// A SoapySDR driver that replays a 16-bit WAV file in real time, and then holds
// its last sample. It can have the faults of real drivers. Its arguments, after
// driver=nfctap_replay:
//
//   file=PATH    the recording, with a header of 44 bytes
//   loop=1       start again at its end
//   log=PATH     where to note each setting that it is given
//   began=PATH   where to note when the stream began, in ns since 1970
//   mtu=N        the MTU, and the length of each read; by default reads are short
//   clock=NAME   none: no time and no flags, as a HackRF; rtlsdr: twice too fast
//   native=F/N   the native format and its full scale, such as CS16/2048
//   plug=PATH    the radio is plugged in only while this file exists
//   fault=A+B    any of the faults below
//   times=N      they last for the first N attempts to open it (default: all)
//   at=N         those of reading come after N samples (default: 20000)
//
//   opening      absent, find_throws, make_throws, slow_open
//   settings     setter_throws, agc_throws, rounds_rate, keeps_rate, echoes_rate,
//                half_rate, tuner_only, getters_throw, empty_lists
//   starting     setup_throws, setup_null, activate_error, activate_unsupported,
//                no_data, mtu_zero, mtu_huge, mtu_throws
//   once         overflow, overflow_abrupt, corruption, jump, nan, timeout, overstay
//   for good     silent, timeouts, timeouts_at_once, error, unsupported, throw, stuck
//   closing      close_blocks, close_throws
//   logging      log_thread, log_flood, log_error
//
// NFCTAP_REPLAY_ABI makes it claim to be built for another ABI.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Logger.hpp>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstring>
#include <fstream>
#include <iterator>
#include <mutex>
#include <optional>
#include <set>
#include <sstream>
#include <stdexcept>
#include <thread>
#include <unistd.h>

using namespace SoapySDR;
using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using Sample = std::complex<float>;
using std::string;
using std::this_thread::sleep_for;

static string arg(const Kwargs &args, const string &key, const string &otherwise = "") {
    return args.count(key) ? args.at(key) : otherwise;
}

static bool plugged(const Kwargs &args) { return !args.count("plug") || access(args.at("plug").c_str(), F_OK) == 0; }

// Faults are those of the present attempt to open one radio.
class Faults {
    std::set<string> names;

public:
    // Each attempt begins with a call of find, which passes 1.
    Faults(Kwargs args, int newAttempts) {
        static std::mutex lock;
        static std::map<Kwargs, long> attempts;
        std::lock_guard<std::mutex> hold(lock);
        args.erase("label");
        if ((attempts[args] += newAttempts) > std::stol(arg(args, "times", "1000000000"))) return;
        std::istringstream list(arg(args, "fault"));
        for (string name; std::getline(list, name, '+');) names.insert(name);
    }
    bool has(const string &name) const { return names.count(name); }
    bool take(const string &name) { return names.erase(name); }
    void raise(const string &name) const {
        if (has(name)) throw std::runtime_error("fault " + name);
    }
};

struct Recording {
    std::vector<Sample> samples;
    double rate;

    explicit Recording(const string &path) {
        std::ifstream file(path, std::ios::binary);
        string wav(std::istreambuf_iterator<char>(file), {});
        if (wav.size() < 48) throw std::runtime_error("no recording to replay");
        auto value = [&](size_t at) { int16_t v; std::memcpy(&v, &wav[at], 2); return v / 32768.f; };
        uint32_t stated;
        std::memcpy(&stated, &wav[24], 4);
        rate = stated;
        for (size_t size = 2 * wav[22], at = 44; at + size <= wav.size(); at += size)
            samples.emplace_back(value(at), size == 4 ? value(at + 2) : 0);
    }

    void copy(Sample *out, size_t from, size_t count, bool loop) const {
        while (count > 0 && (loop || from < samples.size())) {
            size_t at = from % samples.size(), n = std::min(count, samples.size() - at);
            out = std::copy_n(&samples[at], n, out), from += n, count -= n;
        }
        std::fill_n(out, count, samples.back());
    }
};

class Replay : public Device {
    const Kwargs args;
    const Recording recording;
    const size_t faultsAt, mtu;
    const string clock;
    Faults faults;
    std::ofstream log;
    double asked = 0;
    bool direct = false, unplugged = false;
    size_t next = 0;
    Clock::time_point began;

    // listed is what a call that lists things returns.
    template <class List> List listed(List list) const {
        faults.raise("getters_throw");
        return faults.has("empty_lists") ? List() : list;
    }

    template <class Value> void note(const string &name, Value value) { log << name << ' ' << value << std::endl; }

public:
    explicit Replay(const Kwargs &args)
        : args(args), recording(arg(args, "file")), faultsAt(std::stoul(arg(args, "at", "20000"))),
          mtu(std::stoul(arg(args, "mtu", "0"))), clock(arg(args, "clock")), faults(args, 0), log(arg(args, "log"), std::ios::app) {
        log.precision(12);
    }

    string getDriverKey() const override { return clock == "rtlsdr" ? "RTLSDR" : "replay"; }
    size_t getNumChannels(int direction) const override { return direction == SOAPY_SDR_RX; }
    std::vector<string> listAntennas(int, size_t) const override { return listed<std::vector<string>>({"RX", "HF"}); }
    std::vector<string> listGains(int, size_t) const override { return listed<std::vector<string>>({"LNA", "VGA"}); }
    Range getGainRange(int, size_t, const string &) const override { return listed(Range(0, 30)); }
    RangeList getFrequencyRange(int, size_t) const override { return listed<RangeList>({Range(faults.has("tuner_only") ? 24e6 : 1e6, 200e6)}); }

    ArgInfoList getSettingInfo() const override {
        ArgInfoList all(2);
        all[0].key = "biastee", all[0].type = ArgInfo::BOOL;
        all[1].key = "direct_samp", all[1].type = ArgInfo::STRING;
        return listed(all);
    }

    // It always runs at the recording's rate, but some faults offer others.
    RangeList getSampleRateRange(int, size_t) const override {
        double rate = recording.rate;
        if (faults.has("rounds_rate")) return {Range(0.9 * rate, 1.1 * rate)};
        if (faults.has("keeps_rate") || faults.has("echoes_rate")) return {Range(rate, rate), Range(2 * rate, 2 * rate)};
        return listed<RangeList>({Range(rate, rate)});
    }
    double getSampleRate(int, size_t) const override {
        faults.raise("getters_throw");
        return faults.has("echoes_rate") ? asked : recording.rate;
    }
    void setSampleRate(int, size_t, double rate) override {
        faults.raise("setter_throws");
        if (faults.has("log_error")) SoapySDR::log(SOAPY_SDR_ERROR, "an error, though the call succeeds");
        note("rate", asked = rate);
    }

    // Like real drivers, it takes any key without a word.
    void writeSetting(const string &key, const string &value) override {
        direct |= key == "direct_samp" && value != "0";
        note(key, value);
    }
    void setFrequency(int, size_t, double hz, const Kwargs &) override {
        if (faults.has("tuner_only") && hz < 24e6 && !direct) throw std::runtime_error("the tuner does not lock");
        note("frequency", hz);
    }
    void setGainMode(int, size_t, bool on) override {
        faults.raise("agc_throws");
        note("agc", on);
    }
    void setAntenna(int, size_t, const string &name) override { note("antenna", name); }
    void setGain(int, size_t, const string &name, double db) override { note(name, db); }
    void setGain(int, size_t, double db) override { note("gain", db); }

    string getNativeStreamFormat(int, size_t, double &fullScale) const override {
        string native = arg(args, "native", "CF32/1");
        fullScale = std::stod(native.substr(native.find('/') + 1));
        return native.substr(0, native.find('/'));
    }
    Stream *setupStream(int direction, const string &format, const std::vector<size_t> &, const Kwargs &) override {
        if (direction != SOAPY_SDR_RX || format != "CF32") throw std::runtime_error("only RX in CF32");
        faults.raise("setup_throws");
        return faults.has("setup_null") ? nullptr : reinterpret_cast<Stream *>(2); // no address, as with SoapyHackRF
    }
    size_t getStreamMTU(Stream *) const override {
        faults.raise("mtu_throws");
        return faults.has("mtu_zero") ? 0 : faults.has("mtu_huge") ? size_t(1) << 40 : mtu ? mtu : 8192;
    }
    int activateStream(Stream *, int, long long, size_t) override {
        if (faults.has("activate_error")) return SOAPY_SDR_STREAM_ERROR;
        if (faults.has("activate_unsupported")) return SOAPY_SDR_NOT_SUPPORTED;
        auto now = std::chrono::system_clock::now().time_since_epoch();
        began = Clock::now(), next = 0;
        std::ofstream(arg(args, "began")) << now / 1ns;
        return 0;
    }
    int deactivateStream(Stream *, int, long long) override { return 0; }
    void closeStream(Stream *) override {
        log << "closed" << std::endl;
        if (faults.take("close_blocks")) sleep_for(1h);
        faults.raise("close_throws");
    }

    int readStream(Stream *, void *const *buffers, size_t room, int &flags, long long &ns, long timeoutUs) override {
        auto timeout = std::chrono::microseconds(timeoutUs);
        if ((unplugged |= !plugged(args)) || faults.has("no_data")) return sleep_for(timeout), SOAPY_SDR_TIMEOUT;
        bool faulty = next >= faultsAt;
        if (auto code = faulty ? readFault(flags, timeout) : std::nullopt) return *code;

        size_t count = std::min(room, mtu ? mtu : 5000);
        auto out = static_cast<Sample *>(buffers[0]);
        if (clock != "none") {
            flags = SOAPY_SDR_HAS_TIME | (count < room ? SOAPY_SDR_MORE_FRAGMENTS : 0);
            ns = std::llround(1e9 + next * (clock == "rtlsdr" ? 2e9 : 1e9) / recording.rate);
        }
        double pace = faults.has("half_rate") ? recording.rate / 2 : recording.rate;
        std::this_thread::sleep_until(began + std::chrono::duration<double>((next + count) / pace));
        recording.copy(out, next, count, args.count("loop"));
        next += count;
        if (faulty && faults.take("nan")) out[7] = NAN;
        return count;
    }

private:
    // readFault returns what a read gives in place of samples, if anything.
    std::optional<int> readFault(int &flags, std::chrono::microseconds timeout) {
        auto skip = [&] { next += recording.rate / 5; };
        if (faults.take("overflow")) return skip(), SOAPY_SDR_OVERFLOW;
        if (faults.take("overflow_abrupt")) return skip(), flags |= SOAPY_SDR_END_ABRUPT, SOAPY_SDR_OVERFLOW;
        if (faults.take("corruption")) return skip(), SOAPY_SDR_CORRUPTION;
        if (faults.take("jump")) skip();
        if (faults.take("timeout")) return SOAPY_SDR_TIMEOUT;
        if (faults.take("overstay")) sleep_for(2 * timeout);

        if (faults.has("silent")) return 0;
        if (faults.has("timeouts")) return sleep_for(timeout), SOAPY_SDR_TIMEOUT;
        if (faults.has("timeouts_at_once")) return SOAPY_SDR_TIMEOUT;
        if (faults.has("error")) return SOAPY_SDR_STREAM_ERROR;
        if (faults.has("unsupported")) return SOAPY_SDR_NOT_SUPPORTED;
        if (faults.has("throw")) throw std::runtime_error("the cable came out");
        if (faults.take("stuck")) sleep_for(1h);

        if (faults.take("log_thread")) std::thread([] { SoapySDR::log(SOAPY_SDR_WARNING, "a warning from its own thread"); }).join();
        for (int n = 0; n < 100 && faults.has("log_flood"); n++) SoapySDR::log(SOAPY_SDR_SSI, "O"), SoapySDR::log(SOAPY_SDR_WARNING, "flood");
        return std::nullopt;
    }
};

static KwargsList find(const Kwargs &args) {
    if (arg(args, "driver") != "nfctap_replay") return {};
    Faults faults(args, 1);
    faults.raise("find_throws");
    if (faults.has("absent") || !plugged(args)) return {};
    Kwargs found = args; // or two replays would be one device
    found["label"] = "nfctap replay";
    return {found};
}

static Device *make(const Kwargs &args) {
    Faults faults(args, 0);
    if (faults.has("absent") || faults.has("find_throws") || !plugged(args)) throw std::runtime_error("no such radio");
    faults.raise("make_throws");
    if (faults.has("slow_open")) sleep_for(1s);
    return new Replay(args);
}

static const char *abi = std::getenv("NFCTAP_REPLAY_ABI");
static Registry registry("nfctap_replay", find, make, abi ? abi : SOAPY_SDR_ABI_VERSION);
