// Detects 3:2 pull-down, for st2038mux and st2038demux. Pictures of more than two fields only make
// it possible, as irregular timestamps look the same. A repeat-field flag or the packets prove it.
#pragma once

#include <limits>

#include "join/tolerance.hpp"
#include "space/line_standards.hpp"

namespace sdianc {

// How far it is to the nearest pictures that are known.
struct Spacing {
  static constexpr Time kUnknown = std::numeric_limits<Time>::max();
  Time before = kUnknown;
  Time after = kUnknown;
};

class Cadence {
 public:
  // Takes every picture, in any order of decoding. The rest is about the last one taken.
  void follow(const FrameTimes& picture, Time period, Spacing spacing = {});
  // It is pulled down, and starts on this field of an SDI frame.
  void prove(bool starts_on_second);

  // How many fields the picture lasts: 2, or under pull-down 3, 4 or 6.
  int fields() const { return fields_; }
  // Whether pull-down at this rate repeats half a period. At higher rates it repeats whole frames.
  bool repeats_fields() const { return repeats_fields_; }
  // It lasts three fields, or follows a picture that does.
  bool near_repeat() const { return near_repeat_; }

  // It may start in the middle of an SDI frame.
  bool possible() const { return repeats_fields_ && (near_repeat_ || run_.last_sign); }
  // Pictures of three fields keep coming.
  bool likely() const { return repeats_fields_ && run_.several && is_recent(); }
  bool proven() const { return run_.starts_on_second.has_value(); }
  bool starts_on_second() const { return run_.starts_on_second.value_or(false); }

 private:
  // Pictures whose times are whole fields apart.
  struct Run {
    std::optional<Time> last_sign;  // Of pull-down.
    bool several = false;           // One long picture may be a step in the timestamps.
    std::optional<bool> starts_on_second;
  };

  void count_fields(const FrameTimes& picture, Time period, Spacing spacing);
  bool is_recent() const;

  Run run_;
  Time shown_ = 0;
  int fields_ = 2;
  bool repeats_fields_ = false;
  bool near_repeat_ = false;
};

// To the nearest whole field.
int in_fields(Time time, Time period);

}  // namespace sdianc
