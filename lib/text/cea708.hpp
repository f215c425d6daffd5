// The text of CEA-708's caption services.
#pragma once

#include <optional>

#include "base/byte_io.hpp"
#include "sdianc/captions.hpp"
#include "text/grid.hpp"
#include "text/tracks.hpp"

namespace sdianc {

class Cea708Service {
 public:
  // Both return whether there was a letter.
  bool take(ByteView block, Time now, Track& track);
  // Goes on after a delay command.
  bool resume(Time now, Track& track);
  // The rest of a command that is in hand will not come.
  void lose_packet();

 private:
  struct Window {
    std::vector<GridRow> rows;  // None unless it is defined.
    bool visible = false;
    int top = 0;  // In hundredths of the screen.
    int row = 0;
    int column = 0;
  };

  bool obey(ByteView command, Time now, Track& track);
  void edit(unsigned code, Time now, Track& track);
  void set_windows(unsigned command, unsigned which);
  void define(Window& window, ByteView parameters);
  void put(char16_t character);
  std::string screen() const;
  void show_typing(Time now, Track& track);

  std::array<Window, 8> windows_;
  std::size_t current_ = 0;
  Bytes waiting_;  // Part of a command, or all that came during a delay.
  std::optional<Time> delayed_until_;
  bool typed_ = false;  // A visible window has changed since the track was told.
};

class Cea708Decoder {
 public:
  // Both return whether there was a letter.
  bool take(const Cdp::Triplet& triplet, Time now, Tracks& tracks);
  bool begin_frame(Time now, Tracks& tracks);

 private:
  bool take_packet(Time now, Tracks& tracks);

  Bytes packet_;
  std::optional<unsigned> sequence_;
  std::map<int, Cea708Service> services_;
};

}  // namespace sdianc
