// The text of the two caption channels in one field of line 21: CEA-608.
#pragma once

#include <optional>

#include "service/cea608_codes.hpp"
#include "text/grid.hpp"
#include "text/tracks.hpp"

namespace sdianc {

// Two bytes of one channel, without parity and recoded as if that were CC1.
struct ChannelPair {
  TrackId track;
  std::uint16_t code;
};

class Cea608Channel {
 public:
  explicit Cea608Channel(TrackId id) : id_(id) {}

  // Returns whether it held a letter.
  bool take(unsigned code, Time now, Tracks& tracks);
  // T1 to T4 share the channel, and are not captions.
  bool in_text_mode() const { return text_mode_; }
  TrackId id() const { return id_; }

 private:
  enum class Mode : std::uint8_t { Unknown, PopOn, RollUp, PaintOn };
  using Memory = std::array<GridRow, cea608::kRows>;

  bool is_direct() const { return mode_ == Mode::RollUp || mode_ == Mode::PaintOn; }
  GridRow& pen_row() { return (is_direct() ? shown_ : hidden_)[row_]; }
  bool write(unsigned code);
  void put(char16_t character);
  void set_mode(Mode mode, Time now, Tracks& tracks);
  void obey(unsigned command, Time now, Tracks& tracks);
  void address(unsigned code);

  TrackId id_;
  Mode mode_ = Mode::Unknown;
  bool text_mode_ = false;
  Memory shown_{};
  Memory hidden_{};
  int row_ = cea608::kRows - 1;
  int column_ = 0;
  int depth_ = 2;  // Of roll-up.
};

class Cea608Field {
 public:
  explicit Cea608Field(bool first);

  // Adds to `pairs` what belongs to a caption channel. Returns whether it held a letter.
  bool take(std::array<std::uint8_t, 2> bytes, Time now, Tracks& tracks,
            std::vector<ChannelPair>& pairs);

 private:
  std::array<Cea608Channel, 2> channels_;
  std::optional<std::size_t> current_;  // None in extended data.
  unsigned last_command_ = 0;
  Time last_time_ = 0;
};

}  // namespace sdianc
