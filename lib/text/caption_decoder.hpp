// The captions and subtitles in one stream's packets, as text.
#pragma once

#include <memory>
#include <span>

#include "base/finding.hpp"
#include "sdianc/captions.hpp"
#include "service/teletext_lines.hpp"
#include "text/cea608.hpp"
#include "text/tracks.hpp"

namespace sdianc {

inline constexpr std::array kCaptionIds{Cdp::kId, Cea608::kId, Op47::kId, kMultipacketId,
                                        kVbiDataId};

class CaptionDecoder {
 public:
  CaptionDecoder();
  CaptionDecoder(CaptionDecoder&& other) noexcept;
  CaptionDecoder& operator=(CaptionDecoder&& other) noexcept;
  ~CaptionDecoder();

  // Takes each frame in the order of showing, and gives the captions that have cleared. They last
  // until the next call. Bad payloads are passed over, as the checks of services report them.
  const std::vector<Caption>& decode(std::span<const Packet> packets, Time now, Findings& findings);
  // Clears what is still on the screen.
  const std::vector<Caption>& finish(Time end);

  // Those that have been announced or addressed, whether or not they speak.
  const std::map<TrackId, Track>& tracks() const;

  // Of the last call.
  const CaptionNews& news() const;
  const std::vector<ChannelPair>& pairs() const;
  // Whether packets of the ID brought letters. A teletext page that is only repeated brings none.
  bool heard(Id id) const;
  bool heard_any() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace sdianc
