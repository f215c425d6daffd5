#include "convert/slip_converter.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "convert/state_converters.hpp"

namespace sdianc {
namespace {

// A doubled CEA-608 code may span three frames, and a slip between its copies must be seen through.
constexpr int kCaptionsSettle = 4;

// It describes its picture, so it is repeated with the picture, and the next picture's replaces it.
bool is_state(const Packet& packet) {
  const Id id = packet.id();
  return id == Afd::kId || id == PayloadId::kId || id == Timecode::kId || StateConverter::knows(id);
}

// Where the packets of each ID begin on the wire.
std::map<Id, Location> first_places(const Packets& packets) {
  std::map<Id, Location> places;
  for (const Packet& packet : packets) {
    Location& first = places.try_emplace(packet.id(), packet.location).first->second;
    if (packet.location.line < first.line) first = packet.location;
  }
  return places;
}

std::size_t side_of(const Location& at, const Raster& raster) {
  return raster.is_in_second_field(at) ? 1 : 0;
}

}  // namespace

SlipConverter::SlipConverter(const VideoShape& shape)
    : format_{.shape = shape},
      raster_(shape),
      services_{{{Cdp::kId, &cdp_, kCaptionsSettle},
                 {Cea608::kId, &cea608_, kCaptionsSettle},
                 {scte104::kId, &cues_, 1},
                 {Op47::kId, &op47_, 1}}} {}

SlipConverter::Service* SlipConverter::service_of(const Packet& packet) {
  auto* service = std::ranges::find(services_, packet.id(), &Service::id);
  return service != services_.end() ? service : nullptr;
}

// Times are counted in pictures, so that a cue keeps its picture however their timestamps jitter.
bool SlipConverter::take(Service& service, const Packet& packet, Findings& findings) {
  const std::size_t side = side_of(packet.location, raster_);
  const Time period = format_.shape.rate.period();
  const SourceField origin{{static_cast<Time>(pictures_) * period, period},
                           format_.shape,
                           raster_,
                           pictures_,
                           (2 * pictures_) + side};
  service.places[side] = packet.location;
  return service.converter->take_mended(packet, origin, format_, findings).empty();
}

void SlipConverter::add(const Packets& packets, Findings& findings) {
  if (has_picture_) drop_picture(findings);
  own_ = packets;
  has_picture_ = true;
  held_ += packets.size();
  ++pictures_;
  repeats_ = 0;
  raster_ = Raster(format_.shape).as_shown_by(packets);
}

void SlipConverter::drop_picture(Findings& findings) {
  const std::map<Id, Location> own = first_places(own_);
  std::erase_if(rescued_,
                [&](const Packet& old) { return is_state(old) && own.contains(old.id()); });
  for (const Packet& packet : own_) {
    if (Service* service = service_of(packet);
        service != nullptr && take(*service, packet, findings)) {
      service->unsettled = service->settling_time;
    } else if (rescued_.size() == kMaxPacketsPerFrame) {
      report_packet_limit(packet, findings);
    } else if (packet.id() != Timecode::kId) {
      rescued_.push_back(packet);
    }
  }
}

// They go just ahead of the picture's own of their ID, which keeps a service in order.
void SlipConverter::pass_rescued(Packets& packets, Tally& tally, Findings& findings) {
  const std::map<Id, Location> own = first_places(own_);
  const std::map<Id, Location> others = first_places(rescued_);
  for (const Packet& packet : std::exchange(rescued_, {})) {
    const bool has_own = own.contains(packet.id());
    if (is_state(packet) && has_own) continue;
    packets.push_back(packet);
    if (!is_state(packet)) packets.back().location = (has_own ? own : others).at(packet.id());
    ++tally.late;
    findings.add(Rule::Late, packet, "its own picture", "that picture dropped");
  }
}

void SlipConverter::pass_picture(Packets& packets, Tally& tally, Findings& findings) {
  if (!rescued_.empty()) pass_rescued(packets, tally, findings);
  for (const Packet& packet : own_) {
    // A converter follows its service all the time, so as to take over at any frame.
    Service* service = service_of(packet);
    const bool rebuilt = service != nullptr && service->unsettled > 0;
    const bool taken = service != nullptr && take(*service, packet, rebuilt ? findings : unheeded_);
    if (!rebuilt || !taken) packets.push_back(packet);
  }
  unheeded_.clear();
}

void SlipConverter::rebuild(Service& service, Packets& packets, Findings& findings) {
  const Time period = format_.shape.rate.period();
  const FieldTimes times{static_cast<Time>(pictures_ + repeats_) * period, period};
  const std::size_t before = packets.size();
  const auto emit_field = [&](Field field, bool last) {
    service.converter->emit({times, format_, raster_, field, last, pictures_, packets, findings});
  };
  if (raster_.two_fields()) emit_field(Field::First, false);
  emit_field(raster_.two_fields() ? Field::Second : Field::Progressive, true);
  for (Packet& packet : std::span(packets).subspan(before))
    packet.location = service.places[side_of(packet.location, raster_)].value_or(packet.location);
}

void SlipConverter::emit(Packets& packets, Tally& tally, Findings& findings) {
  packets.clear();
  std::size_t passed = 0;
  if (has_picture_) {
    pass_picture(packets, tally, findings);
    passed = packets.size();
  } else {
    ++repeats_;
    std::ranges::copy_if(own_, std::back_inserter(packets), is_state);
    for (const Id id : {Cdp::kId, Cea608::kId})
      std::ranges::find(services_, id, &Service::id)->unsettled = kCaptionsSettle;
  }
  // A CDP has its picture's counter. So those after a slip can pass as they are, and a receiver
  // that takes an equal counter for a duplicate drops only padding.
  if (const auto cdp = std::ranges::find(own_, Cdp::kId, &Packet::id); cdp != own_.end())
    cdp_.count_from(*cdp, 0);
  for (Service& service : services_) {
    if (service.unsettled == 0) {
      service.converter->skip();
      continue;
    }
    rebuild(service, packets, findings);
    if (service.converter->backlog() > 0) {
      service.unsettled = service.settling_time;
    } else if (has_picture_) {
      --service.unsettled;
    }
  }
  tally.dropped += std::exchange(held_, 0) - passed;
  tally.added += packets.size() - passed;
  has_picture_ = false;
}

std::size_t SlipConverter::backlog() const {
  std::size_t pieces = 0;
  for (const Service& service : services_) pieces += service.converter->backlog();
  return pieces;
}

void SlipConverter::abandon(Tally& tally, Findings& findings) {
  if (std::exchange(has_picture_, false)) rescued_.insert(rescued_.end(), own_.begin(), own_.end());
  for (const Packet& packet : std::exchange(rescued_, {}))
    findings.add(Rule::NoFrame, packet, "a frame", "the end of the video");
  for (const Service& service : services_) {
    if (const std::size_t pieces = service.converter->backlog(); pieces > 0)
      findings.add(Rule::NoFrame, service.id,
                   fmt::format("a frame for {} more pieces of it", pieces), "the end of the video");
    service.converter->skip();
  }
  tally.dropped += std::exchange(held_, 0);
}

}  // namespace sdianc
