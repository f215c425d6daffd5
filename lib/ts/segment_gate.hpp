// Holds back a file's units until it is known where the segment starts, and drops those that lie
// outside it. A seek lands well before its target, and the last key frame on the way is kept.
#pragma once

#include <deque>
#include <set>

#include "ts/pes_unit.hpp"

namespace sdianc {

class SegmentGate {
 public:
  static constexpr std::size_t kMaxBytes = std::size_t{256} << 20U;
  // A stream may have no key frames at all.
  static constexpr int kLongestGroup = 300;

  enum class Snap : std::uint8_t { None, Before, After };
  struct Request {
    Time start = 0;  // 0 takes all that there is.
    std::optional<Time> stop;
    Snap snap = Snap::None;
  };

  SegmentGate() = default;
  explicit SegmentGate(const Request& request) : request_(request) {}
  const Request& request() const { return request_; }

  void expect(std::set<int> pids, bool has_video);
  // Reading began in mid-stream, so pictures before this time may have missed their packets.
  void distrust_until(Time time) { trusted_from_ = time; }
  void add(PesUnit unit);
  // Nothing more is waited for.
  void open();

  // None until it is open.
  std::optional<Time> start() const { return start_; }
  std::optional<PesUnit> take();

 private:
  void add_from_beginning(PesUnit unit);
  void add_after_seek(PesUnit unit);
  bool is_leading(const PesUnit& picture);
  void hold(PesUnit unit);
  void drop_before(Time time, bool all_video);

  Request request_;
  std::set<int> silent_pids_;
  bool has_video_ = false;
  std::optional<Time> trusted_from_;
  std::optional<Time> start_;
  std::optional<Time> earliest_;
  std::optional<Time> key_;
  bool in_leading_picture_ = false;
  int pictures_without_key_ = 0;
  std::set<int> past_stop_;
  std::deque<PesUnit> held_;
  std::size_t bytes_ = 0;
};

}  // namespace sdianc
