// Gives a video and its ANC their times as sent, where both come from one programme of one demuxer
// that recovers a clock. Otherwise they keep their running times, and the marks only fill in those
// that are missing, as at the wrap of the PTS.
#pragma once

#include <array>
#include <utility>

#include "ts/pts_mark.hpp"

namespace sdianc {

class MarkedTimes {
 public:
  enum class Stream : std::uint8_t { Video, Anc };

  // The result starts out equal to the running time.
  std::optional<Time> time_of(Stream stream, const std::optional<PtsMark>& mark,
                              std::optional<Time> running_time) {
    Side& own = sides_.at(static_cast<std::size_t>(stream));
    if (!mark || mark->time) own.source = mark && mark->is_skewed ? mark->source : nullptr;
    // A second frame with one PES packet's mark was repeated, or was sent without a PTS.
    if (!mark || !mark->time ||
        (stream == Stream::Video && std::exchange(own.last, mark->time) == mark->time))
      return running_time ? std::optional(*running_time + (in_use() ? own.skew : 0)) : std::nullopt;
    if (running_time && (!in_use() || !shift_)) shift_ = *running_time - *mark->time;
    if (!shift_ && !in_use()) return std::nullopt;
    shift_ = shift_.value_or(-*mark->time);
    const Time time = *mark->time + *shift_;
    if (running_time) own.skew = time - *running_time;
    return time;
  }

  // A stream that has yet to come is taken to be from the other's source.
  bool in_use() const {
    const auto& [video, anc] = sides_;
    const void* source = video.source.value_or(anc.source.value_or(nullptr));
    return source != nullptr && anc.source.value_or(source) == source;
  }

 private:
  struct Side {
    std::optional<const void*> source;
    std::optional<Time> last;
    Time skew = 0;
  };

  std::array<Side, 2> sides_;
  std::optional<Time> shift_;
};

}  // namespace sdianc
