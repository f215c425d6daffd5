// Where in a file the programme's clock has each time, as far as that is known.
#pragma once

#include <functional>
#include <map>

#include "base/byte_io.hpp"
#include "base/time.hpp"

namespace sdianc {

// Times count from the file's first.
class SeekIndex {
 public:
  static constexpr std::size_t kMaxPoints = 4096;

  struct Point {
    std::uint64_t offset = 0;
    std::int64_t ticks = 0;  // The clock's 33 bits.
    Time time = 0;
  };
  void add(const Point& point);
  bool empty() const { return points_.empty(); }

  // Of a reading of the clock at any place. If the clock has jumped since the nearest known place,
  // it is estimated from the bit rate.
  Time time_of(std::uint64_t offset, std::int64_t ticks) const;
  // These two are estimates. The first errs on the early side.
  std::uint64_t offset_of(Time time) const;
  std::optional<Time> time_at(std::uint64_t offset) const;

  // For a file that can be read at any place. `read` gives the first reading of the clock from an
  // offset on, with its own offset, or none.
  using Read = std::function<std::optional<Point>(std::uint64_t)>;
  void find_end(std::uint64_t size, const Read& read);
  // A place a little before that time.
  std::uint64_t search(Time time, const Read& read);

 private:
  using Points = std::map<std::uint64_t, Point>;
  Points::const_iterator first_after(Time time) const;
  // From the point before that one. Past the last, it is that of the whole index. 0 if unknown.
  double bytes_per_time(Points::const_iterator after) const;

  Points points_;
};

// The first PCR on `pid` in bytes from anywhere in a stream, or with `is_video` its first decode
// time.
std::optional<SeekIndex::Point> first_clock_in(ByteView bytes, int pid, bool is_video);

}  // namespace sdianc
