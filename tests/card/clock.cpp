#include "card/clock.hpp"

#include <fcntl.h>
#include <gst/gst.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <condition_variable>
#include <filesystem>
#include <mutex>
#include <set>
#include <thread>
#include <utility>

namespace sdianc::card {
namespace {

// A wait on a clock that stands still must not hold the time up.
constexpr Nanoseconds kShortestStep = 100'000;

struct SteppedTime {
  std::atomic<bool> in_use = false;
  std::atomic<Nanoseconds> now = 1000 * GST_SECOND;
  std::mutex mutex;
  std::condition_variable changed;
  std::multiset<Nanoseconds> waits;
  std::vector<GstClockEntry*> calls;
};

// Never freed, as threads may wait on it until the process ends.
SteppedTime& stepped() {
  static auto* time = new SteppedTime;
  return *time;
}

Nanoseconds time_left(GstClock* clock, const GstClockEntry* entry) {
  return GST_CLOCK_DIFF(gst_clock_get_time(clock), entry->time);
}

GstClockReturn wait_for_entry(GstClock* clock, GstClockEntry* entry, GstClockTimeDiff* jitter) {
  SteppedTime& time = stepped();
  for (bool first = true;; first = false) {
    const Nanoseconds left = time_left(clock, entry);
    if (first && jitter != nullptr) *jitter = -left;
    std::unique_lock lock(time.mutex);
    if (entry->status == GST_CLOCK_UNSCHEDULED) return GST_CLOCK_UNSCHEDULED;
    if (left <= 0) return first && left < 0 ? GST_CLOCK_EARLY : GST_CLOCK_OK;
    const auto due = time.waits.insert(time.now + left);
    time.changed.wait(lock,
                      [&] { return time.now >= *due || entry->status == GST_CLOCK_UNSCHEDULED; });
    time.waits.erase(due);
  }
}

GstClockReturn call_at_entry(GstClock* /*clock*/, GstClockEntry* entry) {
  const std::scoped_lock lock(stepped().mutex);
  stepped().calls.push_back(static_cast<GstClockEntry*>(gst_clock_id_ref(entry)));
  return GST_CLOCK_OK;
}

void unschedule_entry(GstClock* /*clock*/, GstClockEntry* entry) {
  const std::scoped_lock lock(stepped().mutex);
  entry->status = GST_CLOCK_UNSCHEDULED;
  stepped().changed.notify_all();
}

// Makes the calls that are due. Returns `limit`, or the time of the next call if that is earlier,
// or the present if it made one.
Nanoseconds make_calls(Nanoseconds limit) {
  SteppedTime& time = stepped();
  std::unique_lock lock(time.mutex);
  for (GstClockEntry* entry : std::exchange(time.calls, {})) {
    GstClock* clock =
        entry->status == GST_CLOCK_UNSCHEDULED ? nullptr : gst_clock_id_get_clock(entry);
    lock.unlock();
    bool stays = clock != nullptr;
    if (stays) {
      const Nanoseconds left = std::max<Nanoseconds>(time_left(clock, entry), 0);
      limit = std::min(limit, time.now + (left > 0 ? std::max(left, kShortestStep) : 0));
      if (left == 0) {
        entry->func(clock, entry->time, entry, entry->user_data);
        stays = entry->type == GST_CLOCK_ENTRY_PERIODIC;
        if (stays) entry->time += entry->interval;
      }
      gst_object_unref(clock);
    }
    if (!stays) gst_clock_id_unref(entry);
    lock.lock();
    if (stays) time.calls.push_back(entry);
  }
  return limit;
}

bool others_sleep() {
  const std::string self = std::to_string(gettid());
  for (const auto& task : std::filesystem::directory_iterator("/proc/self/task")) {
    if (task.path().filename() == self) continue;
    const int file = open((task.path().native() + "/stat").c_str(), O_RDONLY | O_CLOEXEC);
    if (file < 0) return false;
    std::array<char, 64> text{};
    const bool was_read = read(file, text.data(), text.size() - 1) > 0;
    close(file);
    const std::string_view line(text.data());
    if (!was_read || line.at(line.rfind(')') + 2) != 'S') return false;
  }
  return true;
}

}  // namespace

// A thread may wake one that has been looked at already, and then sleep. Either uses the CPU, so a
// look counts only if the others used none meanwhile.
void wait_until_idle() {
  const auto cpu_of_others = [] {
    std::array<timespec, 2> used{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used[0]);
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &used[1]);
    return GST_CLOCK_DIFF(GST_TIMESPEC_TO_TIME(used[0]), GST_TIMESPEC_TO_TIME(used[1]));
  };
  constexpr Nanoseconds kErrorOfReading = 20'000;
  for (;;) {
    const Nanoseconds before = cpu_of_others();
    int looks = 0;
    while (looks < 2 && others_sleep()) ++looks;
    if (looks == 2 && cpu_of_others() - before < kErrorOfReading) return;
    std::this_thread::sleep_for(std::chrono::microseconds(200));
  }
}

void take_over_clocks() {
  if (stepped().in_use.exchange(true)) return;
  auto* clocks = static_cast<GstClockClass*>(g_type_class_ref(GST_TYPE_SYSTEM_CLOCK));
  clocks->get_internal_time = [](GstClock*) { return static_cast<GstClockTime>(now()); };
  clocks->wait = wait_for_entry;
  clocks->wait_async = call_at_entry;
  clocks->unschedule = unschedule_entry;
}

bool time_is_stepped() { return stepped().in_use; }

Nanoseconds now() {
  return time_is_stepped() ? stepped().now.load() : g_get_monotonic_time() * 1000;
}

void pass_time_until(Nanoseconds time) {
  if (!time_is_stepped())
    return std::this_thread::sleep_for(std::chrono::nanoseconds(time - now()));
  wait_until_idle();
  time = make_calls(time);
  const std::scoped_lock lock(stepped().mutex);
  if (!stepped().waits.empty())
    time = std::min(time, std::max(*stepped().waits.begin(), now() + kShortestStep));
  stepped().now = std::max(time, now());
  stepped().changed.notify_all();
}

}  // namespace sdianc::card
