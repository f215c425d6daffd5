#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "card/modes.hpp"
#include "card/pixels.hpp"
#include "card/ports.hpp"

namespace sdianc::card {
namespace {

constexpr unsigned kSendsVanc = 1;
constexpr unsigned kSendsRp188 = 4;

enum Completion : std::uint8_t { kShown, kShownLate, kDropped };

Nanoseconds from_units(std::int64_t time, std::int64_t units_a_second) {
  return static_cast<Nanoseconds>(static_cast<long double>(time) * 1e9L / units_a_second);
}

std::int64_t sample_at(Nanoseconds time) {
  return std::llround(static_cast<long double>(time) * kSampleRate / 1e9L);
}

}  // namespace

const Table& Output::methods() {
  using Units = std::int64_t;
  const auto make_vanc = [](Output* it, Code format, void** out) {
    const std::scoped_lock lock(it->mutex_);
    return it->mode_ != nullptr ? put(out, new Vanc(*it->mode_, format)) : kDenied;
  };
  const auto count_sound = [](Output* it, std::uint32_t* count) {
    const std::scoped_lock lock(it->mutex_);
    const auto& all = it->samples_;
    return put(count, static_cast<std::uint32_t>(
                          std::distance(all.lower_bound(it->sample_now()), all.end())));
  };
  static const Table kTable = table_of({
      method_to_get_a_mode(),
      method_to_list_modes(),
      {7, [](Output* it, Code mode, unsigned flags) { return it->enable(mode_of(mode), flags); }},
      {8, [](Output* it) { return it->stop(); }},
      {11, make_vanc},
      {13, [](Output* it, void* frame, Units time, Units,
              Units scale) { return it->schedule(frame, from_units(time, scale)); }},
      method_to_set_callback(14),
      method_to_enable_sound(16),
      {17, [](Output* it) { return call(it, 23); }},
      {19, [](Output*) { return kOk; }},
      {21,
       [](Output* it, const char* data, std::uint32_t count, Units time, Units scale,
          std::uint32_t* written) {
         put(written, count);
         return it->schedule_sound(data, sample_at(from_units(time, scale)), count);
       }},
      {22, count_sound},
      {23,
       [](Output* it) {
         const std::scoped_lock lock(it->mutex_);
         it->samples_.clear();
         return kOk;
       }},
      {25, [](Output* it, Units time, Units scale) { return it->start(from_units(time, scale)); }},
      {26, [](Output* it) { return it->stop(); }},
      {27,
       [](Output* it, bool* running) {
         const std::scoped_lock lock(it->mutex_);
         return put(running, it->running_);
       }},
      method_to_read_the_clock(30),
  });
  return kTable;
}

Status Output::enable(const Mode* mode, unsigned flags) {
  const std::scoped_lock lock(mutex_);
  mode_ = mode;
  flags_ = flags;
  return mode != nullptr ? kOk : kBadArgument;
}

Status Output::schedule(void* frame, Nanoseconds time) {
  Reference held = share(frame);
  const std::scoped_lock lock(mutex_);
  if (mode_ == nullptr) return kDenied;
  const long double frames = static_cast<long double>(time) * mode_->frames / mode_->seconds / 1e9L;
  const std::int64_t slot = std::llround(frames);
  scheduled_.insert(std::ranges::upper_bound(scheduled_, slot, {}, &Scheduled::slot),
                    {std::move(held), slot});
  return kOk;
}

std::int64_t Output::sample_now() const {
  return running_ ? sample_at(hardware_time() - stream_zero_) : 0;
}

Status Output::schedule_sound(const char* data, std::int64_t first, std::uint32_t count) {
  const std::scoped_lock lock(mutex_);
  if (channels_ == 0) return kDenied;
  for (std::int64_t i = std::max<std::int64_t>(sample_now() - first, 0); i < count; ++i) {
    std::int16_t top = 0;
    std::memcpy(&top, data + (i * channels_ * sample_bytes_) + sample_bytes_ - 2, 2);
    samples_[first + i] = top / 32768.0;
  }
  return kOk;
}

Status Output::start(Nanoseconds time) {
  const std::scoped_lock lock(mutex_);
  if (mode_ == nullptr) return kDenied;
  running_ = true;
  stream_zero_ = hardware_time() - time;
  next_slot_ = (time / mode_->start_of(1)) + 1;
  return kOk;
}

Status Output::stop() {
  std::deque<Scheduled> flushed;
  const std::scoped_lock lock(mutex_);
  end_slot();
  on_air_.reset();
  running_ = false;
  flushed.swap(scheduled_);
  return kOk;
}

void Output::pass_slots_to(std::function<void(const Shown&)> sink) {
  const std::scoped_lock lock(mutex_);
  sink_ = std::move(sink);
}

void Output::reset() {
  const std::scoped_lock lock(mutex_);
  shown_.clear();
}

std::vector<Shown> Output::shown() {
  const std::scoped_lock lock(mutex_);
  return shown_;
}

void Output::end_slot() {
  if (!on_air_) return;
  const std::int64_t first = sample_at(mode_->start_of(next_slot_ - 1));
  const std::int64_t end = sample_at(mode_->start_of(next_slot_));
  double energy = 0;
  for (; !samples_.empty() && samples_.begin()->first < end; samples_.erase(samples_.begin())) {
    if (samples_.begin()->first >= first) energy += std::pow(samples_.begin()->second, 2);
  }
  on_air_->level = std::sqrt(2 * energy / static_cast<double>(end - first));
  if (sink_) return sink_(*on_air_);
  shown_.push_back(*on_air_);
}

void Output::look_at(void* frame, Shown& shown) const {
  void* part = nullptr;
  if (call(frame, 8, &part) == kOk)
    read_picture(*mode_, call<Code>(frame, 6), static_cast<std::uint8_t*>(part), shown);
  part = nullptr;
  if ((flags_ & kSendsVanc) != 0) call(frame, 10, &part);
  if (const Reference vanc = adopt(std::exchange(part, nullptr)))
    shown.packets = static_cast<const Vanc*>(vanc.get())->read();
  if ((flags_ & kSendsRp188) != 0) call(frame, 9, code_of("rp18"), &part);
  if (const Reference timecode = adopt(part)) {
    std::array<std::uint8_t, 4> at{};
    call(timecode.get(), 4, &at[0], &at[1], &at[2], &at[3]);
    shown.timecode = fmt::format("{:02}:{:02}:{:02}:{:02}", at[0], at[1], at[2], at[3]);
  }
}

// Of the frames whose time has come, only the last is shown.
std::optional<Nanoseconds> Output::run() {
  std::vector<std::pair<Reference, unsigned>> done;
  std::unique_lock lock(mutex_);
  if (!running_) return std::nullopt;
  if (stream_zero_ + mode_->start_of(next_slot_) <= hardware_time()) {
    end_slot();
    Shown slot;
    std::erase_if(scheduled_, [&](const Scheduled& each) {
      if (each.slot > next_slot_) return false;
      done.emplace_back(each.frame, kDropped);
      slot.late = each.slot < next_slot_;
      return true;
    });
    if (done.empty()) {
      slot = on_air_.value_or(slot);
      slot.empty = true;
    } else {
      done.back().second = slot.late ? kShownLate : kShown;
      look_at(done.back().first.get(), slot);
    }
    on_air_ = std::move(slot);
    ++next_slot_;
  }
  const Nanoseconds next = stream_zero_ + mode_->start_of(next_slot_);
  const Reference callback = callback_;
  lock.unlock();
  for (const auto& [frame, completion] : done) {
    if (callback) call(callback.get(), 3, frame.get(), completion);
  }
  return next;
}

}  // namespace sdianc::card
