// The card's input and output. They hold no lock while they call the plugin, which calls back.
#pragma once

#include <deque>
#include <map>
#include <mutex>
#include <optional>
#include <utility>

#include "card/abi.hpp"
#include "card/card.hpp"

namespace sdianc::card {

inline constexpr std::int64_t kSampleRate = 48000;

// The card's own clock.
Nanoseconds hardware_time();

// The driver's times are in units of the caller's choice.
inline Status put_time(std::int64_t* out, Nanoseconds time, std::int64_t units_a_second) {
  return put(out,
             static_cast<std::int64_t>(static_cast<long double>(time) * units_a_second / 1e9L));
}

// What both have, though at different places in their tables.
class Port : public Interface {
 protected:
  using Interface::Interface;

  static Method method_to_set_callback(std::size_t index) {
    return {index, [](Port* it, void* callback) {
              Reference other = share(callback);
              const std::scoped_lock lock(it->mutex_);
              it->callback_.swap(other);
              return kOk;
            }};
  }
  static Method method_to_enable_sound(std::size_t index) {
    return {index, [](Port* it, unsigned /*rate*/, int bits, int channels) {
              const std::scoped_lock lock(it->mutex_);
              it->sample_bytes_ = bits / 8;
              it->channels_ = channels;
              return kOk;
            }};
  }
  static Method method_to_read_the_clock(std::size_t index) {
    return {index, [](Port*, std::int64_t scale, std::int64_t* time) {
              return put_time(time, hardware_time(), scale);
            }};
  }

  std::mutex mutex_;
  Reference callback_;
  const Mode* mode_ = nullptr;
  int sample_bytes_ = 0;
  int channels_ = 0;  // 0 without sound.
  bool running_ = false;
};

class Input : public Port {
 public:
  Input() : Port(methods()) {}

  void reset();
  void connect(std::optional<Signal> signal);
  // Delivers a frame if one is whole. Returns the hardware time of the next, if it is running.
  std::optional<Nanoseconds> run();
  int captured();

 private:
  static const Table& methods();
  Status enable(Code mode, Code format, unsigned flags);
  Status set_running(bool running);
  Nanoseconds start_of(std::int64_t frame) const;
  void deliver(std::unique_lock<std::mutex>& lock);

  Code format_ = 0;
  bool detects_ = false;
  Nanoseconds started_ = 0;  // When frame `first_` began.
  std::int64_t first_ = 0;
  std::int64_t frames_ = 0;

  std::optional<Signal> signal_;
  int frames_to_detect_ = 0;  // -1 once the plugin has been told of the signal's format.
  int captured_ = 0;
};

class Output : public Port {
 public:
  Output() : Port(methods()) {}

  // From then on each slot goes to `sink`, and is not kept.
  void pass_slots_to(std::function<void(const Shown&)> sink);
  void reset();
  // Starts a slot if one is due. Returns the hardware time of the next, if it is running.
  std::optional<Nanoseconds> run();
  std::vector<Shown> shown();

 private:
  struct Scheduled {
    Reference frame;
    std::int64_t slot;
  };

  static const Table& methods();
  Status enable(const Mode* mode, unsigned flags);
  Status schedule(void* frame, Nanoseconds time);
  Status schedule_sound(const char* data, std::int64_t first, std::uint32_t count);
  Status start(Nanoseconds time);
  Status stop();
  std::int64_t sample_now() const;
  void end_slot();
  void look_at(void* frame, Shown& shown) const;

  unsigned flags_ = 0;
  Nanoseconds stream_zero_ = 0;  // In hardware time.
  std::int64_t next_slot_ = 0;
  std::deque<Scheduled> scheduled_;         // By their slots.
  std::map<std::int64_t, double> samples_;  // Of the first channel.
  std::optional<Shown> on_air_;
  std::vector<Shown> shown_;
  std::function<void(const Shown&)> sink_;
};

Input& input();
Output& output();

// For a program that does not drive the card itself: see docs/software-card.md.
void run_by_itself();

}  // namespace sdianc::card
