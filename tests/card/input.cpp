#include <cmath>
#include <cstring>
#include <numbers>

#include "card/modes.hpp"
#include "card/pixels.hpp"
#include "card/ports.hpp"

namespace sdianc::card {
namespace {

// A guess at how many frames with no signal come before a real card knows the format.
constexpr int kFramesToDetect = 2;
constexpr unsigned kNoSignalFlag = 1U << 31U;

// ST 12-1: above 30 frames a second it counts pairs of frames, and at 29.97 it drops two numbers in
// nine minutes of ten.
struct HancTimecode : Interface {
  HancTimecode(const Mode& mode, int picture) : Interface(methods()) {
    const int pair = mode.nominal_rate() > 30 ? 2 : 1;
    const int rate = mode.nominal_rate() / pair;
    int count = picture / pair;
    if (mode.seconds == 1001) count += (18 * (count / 17982)) + (2 * ((count % 17982 - 2) / 1798));
    parts = {(10 + (count / rate / 3600)) % 24, count / rate / 60 % 60, count / rate % 60,
             count % rate};
  }

  static const Table& methods() {
    using Byte = std::uint8_t;
    static const Table kTable = table_of<HancTimecode>({
        {4,
         [](HancTimecode* it, Byte* hours, Byte* minutes, Byte* seconds, Byte* frames) {
           const std::array out{hours, minutes, seconds, frames};
           for (std::size_t i = 0; i < 4; ++i) *out[i] = static_cast<Byte>(it->parts[i]);
           return kOk;
         }},
    });
    return kTable;
  }

  std::array<int, 4> parts{};
};

struct CapturedFrame : Interface {
  CapturedFrame(const Mode& its_mode, Code its_format, int picture)
      : Interface(methods()),
        mode(its_mode),
        format(its_format),
        flags(picture < 0 ? kNoSignalFlag : 0),
        pixels(draw_picture(mode, format, picture)) {}

  static const Table& methods() {
    using Self = CapturedFrame;
    static const Table kTable = table_of<Self>({
        {3, [](Self* it) { return std::int64_t{it->mode.width}; }},
        {4, [](Self* it) { return std::int64_t{it->mode.height}; }},
        {5, [](Self* it) { return row_bytes(it->mode, it->format); }},
        {6, [](Self* it) { return it->format; }},
        {7, [](Self* it) { return it->flags; }},
        {8, [](Self* it, void** out) { return put(out, it->pixels.data()); }},
        {9, [](Self* it, Code /*kind*/, void** out) { return give(it->timecode.get(), out); }},
        {10, [](Self* it, void** out) { return give(it->vanc.get(), out); }},
        {13,
         [](Self* it, std::int64_t* time, std::int64_t* duration, std::int64_t scale) {
           put_time(duration, it->mode.start_of(1), scale);
           return put_time(time, it->in_stream, scale);
         }},
        {14,
         [](Self* it, std::int64_t scale, std::int64_t* time, std::int64_t* duration) {
           put_time(duration, it->mode.start_of(1), scale);
           return put_time(time, it->began, scale);
         }},
    });
    return kTable;
  }

  const Mode& mode;
  Code format;
  unsigned flags;
  std::vector<std::uint8_t> pixels;
  Reference timecode;
  Reference vanc;
  Nanoseconds in_stream = 0;
  Nanoseconds began = 0;
};

struct CapturedSound : Interface {
  CapturedSound(const Mode& mode, std::int64_t frame, double level, int sample_bytes, int channels)
      : Interface(methods()) {
    const auto sample_of = [&](std::int64_t n) {
      return n * kSampleRate * mode.seconds / mode.frames;
    };
    for (std::int64_t at = sample_of(frame); at < sample_of(frame + 1); ++at, ++count) {
      const double angle = 2 * std::numbers::pi * static_cast<double>(at % 48) / 48;
      const auto value = static_cast<std::int32_t>(level * std::sin(angle) * INT32_MAX);
      const char* end = reinterpret_cast<const char*>(&value + 1);
      for (int channel = 0; channel < channels; ++channel) data.append(end - sample_bytes, end);
    }
  }

  static const Table& methods() {
    static const Table kTable = table_of<CapturedSound>({
        {3, [](CapturedSound* it) { return it->count; }},
        {4, [](CapturedSound* it, void** out) { return put(out, it->data.data()); }},
    });
    return kTable;
  }

  std::int64_t count = 0;
  std::string data;
};

}  // namespace

const Table& Input::methods() {
  static const Table kTable = table_of({
      method_to_get_a_mode(),
      method_to_list_modes(),
      {7, [](Input* it, Code mode, Code format,
             unsigned flags) { return it->enable(mode, format, flags); }},
      {8, [](Input* it) { return it->set_running(false); }},
      {10, [](Input*, void* /*allocator*/) { return kOk; }},
      method_to_enable_sound(11),
      {12, [](Input* it) { return call(it, 11, 0U, 0, 0); }},
      {14, [](Input* it) { return it->set_running(true); }},
      {15, [](Input* it) { return it->set_running(false); }},
      {16, [](Input* it) { return it->set_running(false); }},
      {17, [](Input*) { return kOk; }},
      method_to_set_callback(18),
      method_to_read_the_clock(19),
  });
  return kTable;
}

Status Input::enable(Code mode, Code format, unsigned flags) {
  if (mode_of(mode) == nullptr || (format != kUyvy && format != kV210)) return kBadArgument;
  const std::scoped_lock lock(mutex_);
  mode_ = mode_of(mode);
  format_ = format;
  detects_ = (flags & 1U) != 0;
  if (signal_ && (signal_->mode != mode_->name || format != kV210))
    frames_to_detect_ = kFramesToDetect;
  return kOk;
}

Status Input::set_running(bool running) {
  const std::scoped_lock lock(mutex_);
  if (running && mode_ == nullptr) return kDenied;
  if (std::exchange(running_, running) == running) return kOk;
  started_ = hardware_time();
  first_ = frames_ = 0;
  return kOk;
}

void Input::reset() {
  connect(std::nullopt);
  const std::scoped_lock lock(mutex_);
  captured_ = 0;
}

void Input::connect(std::optional<Signal> signal) {
  if (signal) mode_named(signal->mode);
  const std::scoped_lock lock(mutex_);
  if (running_) started_ = start_of(frames_);
  first_ = frames_;
  signal_ = std::move(signal);
  frames_to_detect_ = kFramesToDetect;
}

int Input::captured() {
  const std::scoped_lock lock(mutex_);
  return captured_;
}

Nanoseconds Input::start_of(std::int64_t frame) const {
  const auto span = static_cast<double>(mode_->start_of(frame - first_));
  return started_ + std::llround(span / (1 + ((signal_ ? signal_->ppm : 0) / 1e6)));
}

std::optional<Nanoseconds> Input::run() {
  std::unique_lock lock(mutex_);
  if (running_ && start_of(frames_ + 1) <= hardware_time()) deliver(lock);
  return running_ ? std::optional(start_of(frames_ + 1)) : std::nullopt;
}

void Input::deliver(std::unique_lock<std::mutex>& lock) {
  const Reference callback = callback_;
  const bool detects_now = signal_ && detects_ && frames_to_detect_ == 0;
  if (signal_ && frames_to_detect_ >= 0) --frames_to_detect_;
  if (detects_now && (signal_->mode != mode_->name || format_ != kV210)) {
    constexpr unsigned kModeChanged = 1;
    constexpr unsigned kTenBit422 = 0x11;
    void* mode = object_of(mode_named(signal_->mode));
    lock.unlock();
    call(callback.get(), 3, kModeChanged, mode, kTenBit422);
    lock.lock();
    frames_to_detect_ = -1;
    return;
  }
  const bool locked = signal_ && frames_to_detect_ < 0 && signal_->mode == mode_->name;
  const int picture = locked ? captured_++ : -1;
  auto* frame = new CapturedFrame(*mode_, format_, picture);
  const Reference video = adopt(frame);
  frame->in_stream = mode_->start_of(frames_);
  frame->began = start_of(frames_);
  auto* vanc = new Vanc(*mode_, format_);
  frame->vanc = adopt(vanc);
  if (locked) {
    vanc->write(signal_->packets(*mode_, picture));
    if (signal_->timecode) frame->timecode = adopt(new HancTimecode(*mode_, picture));
  }
  const double level = !locked ? 0 : picture % kPicturesPerBeep == 0 ? 0.8 : 0.1;
  const Reference sound =
      adopt(channels_ > 0 ? new CapturedSound(*mode_, frames_, level, sample_bytes_, channels_)
                          : nullptr);
  ++frames_;
  lock.unlock();
  call(callback.get(), 4, video.get(), sound.get());
  lock.lock();
}

}  // namespace sdianc::card
