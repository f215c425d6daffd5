#include "convert/slip_converter.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "convert/cut.hpp"
#include "convert/state_converters.hpp"

namespace sdianc {
namespace {

// A doubled CEA-608 code may span three frames, and a slip between its copies must be seen through.
constexpr int kCaptionsSettle = 4;
// Four full rows of CEA-608 take half as long to load.
constexpr Time kLongestCaption = 5 * kSecond;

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
    : services_{{{Cdp::kId, &cdp_, kCaptionsSettle},
                 {Cea608::kId, &cea608_, kCaptionsSettle},
                 {scte104::kId, &cues_, 1},
                 {Op47::kId, &op47_, 1}}} {
  set_shape(shape, false);
}

void SlipConverter::set_shape(const VideoShape& shape, bool single_fields) {
  format_.shape = shape;
  shape_raster_ = raster_ = Raster(shape);
  period_ = shape.rate.period_or_fallback() / (single_fields ? 2 : 1);
}

SlipConverter::Service* SlipConverter::service_of(const Packet& packet) {
  auto* service = std::ranges::find(services_, packet.id(), &Service::id);
  return service != services_.end() ? service : nullptr;
}

// Times are counted in pictures, so that a cue keeps its picture however their timestamps jitter.
bool SlipConverter::take(Service& service, const Packet& packet, Findings& findings) {
  const std::size_t side = side_of(packet.location, raster_);
  const SourceField origin{{static_cast<Time>(pictures_) * period_, period_},
                           format_.shape,
                           raster_,
                           pictures_,
                           (2 * pictures_) + side};
  service.places[side] = packet.location;
  return service.converter->take_mended(packet, origin, format_, findings).empty();
}

void SlipConverter::add(const Packets& packets, Findings& findings, bool follows_cut) {
  if (has_picture_) drop_picture(findings);
  if (follows_cut) cut(findings);
  own_ = packets;
  has_picture_ = true;
  held_ += packets.size();
  ++pictures_;
  repeats_ = 0;
  raster_ = shape_raster_.as_shown_by(packets);
}

void SlipConverter::cut(Findings& findings) {
  cut_is_reported_ = false;
  for (Service& service : services_) {
    if (service.converter == &cues_) continue;
    if (service.converter->backlog() > 0) report_cut(service.id, findings);
    service.converter->cut(pictures_ + static_cast<std::uint64_t>(kLongestCaption / period_));
    if (service.converter->backlog() > 0) service.unsettled = service.settling_time;
  }
}

void SlipConverter::report_cut(Id id, Findings& findings) {
  if (!std::exchange(cut_is_reported_, true)) report_caption_cut(id, findings);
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
void SlipConverter::pass_rescued(Packets& packets) {
  const std::map<Id, Location> own = first_places(own_);
  const std::map<Id, Location> others = first_places(rescued_);
  for (const Packet& packet : std::exchange(rescued_, {})) {
    const bool has_own = own.contains(packet.id());
    if (is_state(packet) && has_own) continue;
    packets.push_back(packet);
    if (!is_state(packet)) packets.back().location = (has_own ? own : others).at(packet.id());
  }
}

void SlipConverter::pass_picture(Packets& packets, Findings& findings) {
  // A converter follows its service all the time, so as to take over at any frame.
  taken_.assign(own_.size(), false);
  for (std::size_t i = 0; i < own_.size(); ++i) {
    Service* service = service_of(own_[i]);
    if (service == nullptr) continue;
    taken_[i] = take(*service, own_[i], service->unsettled > 0 ? findings : unheeded_);
    if (!service->converter->take_withheld()) continue;
    service->unsettled = service->settling_time;
    report_cut(service->id, findings);
  }
  unheeded_.clear();
  for (std::size_t i = 0; i < own_.size(); ++i) {
    if (!taken_[i] || service_of(own_[i])->unsettled == 0) packets.push_back(own_[i]);
  }
}

void SlipConverter::rebuild(Service& service, std::optional<Field> only_field, Packets& packets,
                            Findings& findings) {
  const FieldTimes times{static_cast<Time>(pictures_ + repeats_) * period_, period_};
  const std::size_t before = packets.size();
  const auto emit_field = [&](Field field, bool last) {
    service.converter->emit({times, format_, raster_, field, last, pictures_, packets, findings});
  };
  const bool both_fields = raster_.two_fields() && !only_field;
  if (both_fields) emit_field(Field::First, false);
  emit_field(both_fields ? Field::Second : only_field.value_or(Field::Progressive),
             only_field != Field::Second);
  for (Packet& packet : std::span(packets).subspan(before))
    packet.location = service.places[side_of(packet.location, raster_)].value_or(packet.location);
}

SlipConverter::Emitted SlipConverter::emit(Packets& packets, Tally& tally, Findings& findings,
                                           std::optional<Field> only_field) {
  packets.clear();
  Emitted emitted;
  std::size_t passed = 0;
  if (has_picture_) {
    if (!rescued_.empty()) pass_rescued(packets);
    emitted.late = packets.size();
    pass_picture(packets, findings);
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
    cdp_.count_from(*cdp);
  for (Service& service : services_) {
    if (service.unsettled == 0) {
      service.converter->skip();
      continue;
    }
    emitted.has_rebuilt = true;
    rebuild(service, only_field, packets, findings);
    if (service.converter->backlog() > 0) {
      service.unsettled = service.settling_time;
    } else if (has_picture_) {
      --service.unsettled;
    }
  }
  tally.dropped += std::exchange(held_, 0) - passed;
  tally.added += packets.size() - passed;
  has_picture_ = false;
  return emitted;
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
