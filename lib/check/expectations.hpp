// The services that a feed must have, and captions that must say something.
#pragma once

#include <vector>

#include "syntax/id_list.hpp"
#include "text/caption_decoder.hpp"

namespace sdianc {

struct ExpectedService {
  // An ID list, each of whose items is a service. Any one of an item's IDs will do.
  static Result<std::vector<ExpectedService>> parse(std::string_view text);

  std::string name;  // As it was typed.
  IdList ids;
  Id first;
};

struct Expectations {
  static constexpr Time kDefaultSilence = 60 * kSecond;

  std::vector<ExpectedService> services;
  Time silence = kDefaultSilence;
};

// Every call takes the same services.
class ExpectationCheck {
 public:
  // For the streams of one input: a service that this stream never had is not reported missing if
  // another stream has had it.
  void share_with(std::vector<bool>& came_anywhere) { came_anywhere_ = &came_anywhere; }

  // After `captions` has had the frame. `now` counts from the first frame.
  void follow(const Expectations& expected, std::span<const Packet> packets,
              const CaptionDecoder& captions, Time now, Findings& findings);
  // Reports services that never came and captions that never had text, however short the stream.
  void finish(const Expectations& expected, const CaptionDecoder& captions, Findings& findings);

 private:
  struct Watch {
    std::optional<Time> came;
    std::optional<Id> carrier;  // Of captions, if it has had any.
    Time quiet_since = 0;
    bool spoke = false;
    bool missing = false;
    bool silent = false;
  };

  void report_missing(const ExpectedService& service, std::size_t index, std::string_view seen,
                      Findings& findings);

  std::vector<Watch> watches_;
  std::vector<bool>* came_anywhere_ = nullptr;
};

}  // namespace sdianc
