// What it takes to compare one stream with another: a few bytes for each service and frame.
#pragma once

#include <deque>
#include <map>

#include "cue/cue.hpp"
#include "delivery/meanings.hpp"
#include "inspect/compare/frame_column.hpp"
#include "inspect/survey/frame_grouper.hpp"
#include "text/caption_decoder.hpp"

namespace sdianc {

struct ServiceRecord {
  // Of more packets than this in a frame, and of more layouts, only the number of packets is kept.
  static constexpr std::size_t kMaxPlaces = 32;
  static constexpr std::size_t kMaxLayouts = 256;

  std::size_t packets_in(std::int64_t frame) const { return layout[frame] & 0xFFFFU; }
  // In the order of the lines. Empty if they are not kept.
  std::span<const Location> places_in(std::int64_t frame) const {
    return layouts[layout[frame] >> 16U];
  }
  // A hash of the packets' words, whatever their order.
  std::uint32_t words_in(std::int64_t frame) const { return content[frame] >> kOrderBits; }

  static constexpr unsigned kOrderBits = 6;
  FrameColumn content;  // That hash, and then a short one of their order.
  FrameColumn layout;
  std::vector<std::vector<Location>> layouts{{}};
};

// A caption or a cue, which a change of frame rate keeps.
struct FeedEvent {
  std::optional<TrackId> track;  // None for a cue.
  Time time = 0;
  Time pre_roll = 0;
  std::string text;
  std::size_t hash = 0;  // Of all that it says.
};

struct TeletextLine {
  std::uint32_t frame;
  std::uint32_t hash;
};

class FeedRecord {
 public:
  // 77 hours at 60 frames a second.
  static constexpr std::uint64_t kMaxFrames = std::uint64_t{1} << 24U;

  // What a kind of input keeps of a feed.
  enum class Keeps : std::uint8_t {
    Everything,
    SomeServices,  // And makes up their lines, as for MCC.
    Line21Text,    // The first field's, as for SCC.
  };

  explicit FeedRecord(Keeps what = Keeps::Everything) : keeps(what) {}

  // Its number is below kMaxFrames, and may come again with other services. `cues` are those that
  // are new in it.
  void add(const AncFrame& frame, Rate frame_rate, std::span<const Cue> cues);
  void add_splice(const SpliceInfo& info, std::string text, Time time, Time pre_roll);
  // For a programme that has a PID of them, with or without cues.
  void announce_splices(Time lead);
  void finish();

  // Whether it has the service in any of its forms.
  bool has(Id delivered) const;
  // With what its services mean in place of their packets, for those that `other` has too. It has
  // no cues.
  FeedRecord as_delivered(const FeedRecord& other) const;

  std::size_t bytes() const { return bytes_; }
  Time time_of(std::int64_t frame) const;
  std::int64_t frame_at(Time time) const;
  // Empty where it has none.
  std::string timecode_of(std::int64_t frame) const;
  // The second of the day that the frame's timecode names.
  std::optional<int> second_of(std::int64_t frame) const;

  Keeps keeps;
  bool is_for_viewers = false;  // Its packets are made up, and only their meaning counts.
  bool timecode_may_be_count = false;
  bool is_pulled_down = false;
  Rate rate;
  std::int64_t frames = 0;
  std::optional<std::int64_t> first_with_packets;
  // In video that is joined in mid-GOP, some services begin only with the next.
  std::int64_t first_key_frame = 0;
  std::map<Id, ServiceRecord> services;
  FrameColumn timecode;      // Its digits, of whichever kind comes first.
  FrameColumn caption_data;  // A hash of what the CDPs carry, unless that is only padding.
  std::vector<FeedEvent> events;
  std::deque<TeletextLine> teletext;  // Only a few of a run of equal ones.

 private:
  void add_service(std::int64_t frame, std::span<const Packet* const> packets);
  void add_meanings(const AncFrame& frame);
  void add_event(FeedEvent event);
  void add_captions(const std::vector<Caption>& captions);
  void set(FrameColumn& column, std::int64_t frame, std::uint32_t value);

  std::map<Id, ServiceRecord> meanings_;  // Of frames with more than padding.
  Meanings reader_;
  CaptionDecoder decoder_;
  std::vector<const Packet*> sorted_;
  std::vector<Location> places_;
  std::size_t bytes_ = 0;
};

}  // namespace sdianc
