// What a confidence monitor shows of a stream, frame by frame.
#pragma once

#include "check/stream_checker.hpp"
#include "cue/cue_sender.hpp"
#include "sdianc/afd.hpp"
#include "sdianc/describe.hpp"
#include "text/caption_decoder.hpp"

namespace sdianc {

struct Lamp {
  enum class State : std::uint8_t { Idle, On, Stopped };
  std::string name;
  State state = State::Idle;
};

// In fractions of the frame.
struct Area {
  double left = 0;
  double top = 0;
  double right = 1;
  double bottom = 1;
  bool operator==(const Area&) const = default;
};

// None where the AFD does not say.
std::optional<Area> active_picture(const Afd& afd, const VideoShape& shape);

class Monitor {
 public:
  static constexpr std::size_t kMaxOtherLamps = 8;
  static constexpr std::size_t kMaxFindings = 3;

  Monitor();
  // Frames come in the order in which they are shown. It mends the packets.
  void see(Packets& packets, const FrameFacts& frame, Time now, Findings& findings);

  // Each text is empty if there is nothing to show.
  const std::string& timecode() const { return timecode_.text; }
  const std::string& payload_id() const { return payload_id_.text; }
  const std::string& afd_text() const { return afd_text_.text; }
  std::optional<Afd> afd() const { return afd_text_.text.empty() ? std::nullopt : afd_; }
  // With no track named, the first that speaks.
  std::string_view caption(std::optional<TrackId> track) const;
  const std::vector<Lamp>& lamps() const { return lamps_; }
  std::string cue() const;
  // The latest rules to be broken, each with its first finding.
  std::vector<std::string> findings() const;
  void release_services() { checker_.release_services(); }

 private:
  struct Latest {
    std::string text;
    Time at = 0;
    Packet packet;
  };
  struct Watch {
    IdList ids;
    bool comes_and_goes = false;
    std::optional<Time> seen;
    Time longest_step = 0;
  };
  struct Recent {
    Rule rule;
    std::string text;
    Time at;
  };

  void add_lamp(std::string name, std::string_view ids);
  void light(Id id);
  void read_states(const Packets& packets, int fps);
  void follow_cues(Packets& packets, const FrameFacts& frame);
  void remember(const Findings& findings);

  Time now_ = 0;
  StreamChecker checker_;
  Describer describer_;
  CaptionDecoder captions_;
  std::optional<TrackId> first_to_speak_;
  Latest timecode_;
  Latest payload_id_;
  Latest afd_text_;
  std::optional<Afd> afd_;
  std::vector<Lamp> lamps_;
  std::vector<Watch> watches_;  // One for each lamp.
  CueSender sender_;
  TimecodeReader timecode_reader_;
  std::uint64_t frames_ = 0;
  std::string cue_;
  std::optional<Time> splice_;
  std::vector<Recent> recent_;
};

}  // namespace sdianc
