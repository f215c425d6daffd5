#include "join/own_services.hpp"

#include <algorithm>
#include <utility>

#include "gstreamer/packet_metas.hpp"
#include "gstreamer/stock_metas.hpp"

namespace sdianc {

void OwnServices::make_way(Buffer& frame, Packets& joined, const Raster& raster, Time now,
                           bool is_from_file, Tally& tally, Findings& findings) {
  replaces_captions_ = replaces_captions_ || std::ranges::any_of(joined, is_captions, &Packet::id);
  tally.dropped +=
      std::erase_if(joined, [&](const Packet& packet) { return cues_.is_twin(packet, true, now); });
  const std::size_t had = count_metas(frame.get());
  tally.in += had;
  tally.out += had;
  std::optional<Id> replaced;
  if (replaces_captions_ && is_from_file && remove_stock_metas(frame, is_captions))
    replaced = Cdp::kId;
  if (had > 0) {
    Tally uncounted;
    Findings unheeded;
    own_.clear();
    copies_.clear();
    read_metas(frame.get(), own_, uncounted, unheeded);
    replacement_.begin(joined, raster.as_shown_by(own_));
    const std::size_t removed = std::erase_if(own_, [&](const Packet& own) {
      const bool goes =
          (replaces_captions_ && is_captions(own.id())) || replacement_.replaces(own, copies_);
      if (goes) replaced = own.id();
      return goes || cues_.is_twin(own, false, now);
    });
    if (removed > 0) {
      tally.dropped += had - own_.size();
      tally.added += copies_.size();
      own_.insert(own_.end(), copies_.begin(), copies_.end());
      tally.out += own_.size() - had;
      replace_metas(frame, own_);
    }
  }
  if (replaced && !std::exchange(has_reported_, true))
    findings.add(Rule::ServiceDoubled, *replaced, "the service from one source",
                 "it on the video too; the ST 2038 stream's replaces that");
}

}  // namespace sdianc
