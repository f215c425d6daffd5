#include "convert/running_counters.hpp"

#include <utility>

#include "sdianc/captions.hpp"
#include "sdianc/op47.hpp"
#include "service/mended_cdp.hpp"
#include "service/padding.hpp"

namespace sdianc {
namespace {

void rewrite(Packet& packet, const Result<Bytes>& bytes) {
  if (auto renumbered =
          bytes ? Packet::from_bytes(packet.id(), *bytes, packet.location) : bytes.error())
    packet = *renumbered;
}

}  // namespace

void RunningCounters::Counter::begin_frame(bool is_broken) {
  frame_is_broken_ = is_broken;
  follows_break_ = follows_break_ || is_broken;
}

unsigned RunningCounters::Counter::next(unsigned own) {
  if (std::exchange(follows_break_, frame_is_broken_) && last_) offset_ = *last_ + 1 - own;
  return last_.emplace((own + offset_) & mask_);
}

void RunningCounters::renumber_cdp(Packet& packet) {
  Result<Cdp> cdp = Cdp::read(MendedCdp(packet.payload()).bytes());
  if (!cdp) return;
  const unsigned own = cdp->counter;
  cdp->counter = static_cast<std::uint16_t>(cdp_.next(own));
  bool changed = cdp->counter != own;
  for (std::size_t i = 0; cdp->triplets && i < cdp->triplets->size(); ++i) {
    Cdp::Triplet& triplet = (*cdp->triplets)[i];
    if (!triplet.valid || triplet.type != Cdp::Triplet::Type::Cea708Start) continue;
    // CEA-708 section 5: the top two bits of a packet's first byte.
    const unsigned header = triplet.data[0];
    triplet.data[0] =
        static_cast<std::uint8_t>((cea708_.next(header >> 6U) << 6U) | (header & 0x3FU));
    changed = changed || triplet.data[0] != header;
  }
  if (changed) rewrite(packet, cdp->write());
}

void RunningCounters::renumber_op47(Packet& packet) {
  const Payload payload = packet.payload();
  Result<Op47> rows = Op47::read(without_padding(payload, 1));
  if (!rows) return;
  const unsigned own = rows->counter;
  rows->counter = static_cast<std::uint16_t>(op47_.next(own));
  if (rows->counter != own) rewrite(packet, rows->write());
}

void RunningCounters::apply(Packets& packets, Break at_this_frame) {
  cdp_.begin_frame(at_this_frame != Break::None);
  op47_.begin_frame(at_this_frame != Break::None);
  cea708_.begin_frame(at_this_frame == Break::Cut);
  for (Packet& packet : packets) {
    if (packet.id() == Cdp::kId && packet.intact()) renumber_cdp(packet);
    if (packet.id() == Op47::kId && packet.intact()) renumber_op47(packet);
  }
}

}  // namespace sdianc
