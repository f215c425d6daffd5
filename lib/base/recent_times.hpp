// The last few times of a stream, in any unit.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

namespace sdianc {

template <std::size_t Capacity>
class RecentTimes {
 public:
  void add(std::int64_t time) { times_[count_++ % Capacity] = time; }

  // The newest is 1 ago. None if it has not had that many, or no longer holds them.
  std::optional<std::int64_t> ago(std::size_t age) const {
    return age <= Capacity ? times_[(count_ + Capacity - age) % Capacity] : std::nullopt;
  }

  // Any one that passes the test.
  template <class Test>
  std::optional<std::int64_t> find(Test test) const {
    for (const std::optional<std::int64_t>& time : times_) {
      if (time && test(*time)) return time;
    }
    return std::nullopt;
  }

 private:
  std::array<std::optional<std::int64_t>, Capacity> times_;
  std::size_t count_ = 0;
};

}  // namespace sdianc
