#include "convert/caption_converters.hpp"

#include <algorithm>

#include "base/byte_io.hpp"
#include "service/caption_rates.hpp"
#include "service/mended_cdp.hpp"

namespace sdianc {
namespace {

using TripletType = Cdp::Triplet::Type;

// Real senders put 29.97 captions on 59.94 video at uneven intervals.
constexpr std::uint64_t kGraceFrames = 4;

Refusal lacks_captions(Rate rate) {
  return cdp_rate_code(rate) != 0 ? "" : "ST 334 has no captions at " + to_string(rate) + " fps";
}

// CEA-708 section 5: the first byte gives the packet's size in pairs of bytes, where 0 means 64.
std::size_t triplets_in_packet(const Cdp::Triplet& first) {
  if (first.type != TripletType::Cea708Start) return 1;
  return ((first.data[0] - 1U) & 0x3FU) + 1;
}

// CEA-708 6.2: a block's header has its service and its size, and a service from 7 up follows it.
constexpr unsigned kExtendedService = 7;

std::uint64_t services_in(std::span<const Cdp::Triplet> packet) {
  const auto byte = [&](std::size_t at) -> unsigned { return packet[at / 2].data[at % 2]; };
  std::uint64_t services = 0;
  if (packet.empty() || packet.front().type != TripletType::Cea708Start) return services;
  for (std::size_t at = 1; at + 1 < 2 * packet.size() && byte(at) != 0;) {
    const unsigned header = byte(at++);
    const unsigned service = header >> 5U == kExtendedService ? byte(at++) & 0x3FU : header >> 5U;
    services |= std::uint64_t{1} << service;
    at += header & 0x1FU;
  }
  return services;
}

// One packet with a Reset command for as many of the services as fit.
std::vector<Cdp::Triplet> reset_of(std::uint64_t services) {
  constexpr std::uint8_t kReset = 0x8F;
  constexpr std::size_t kMaxPacketSize = 128;
  Bytes bytes{0};
  for (unsigned service = 1; service < 64 && bytes.size() + 3 <= kMaxPacketSize; ++service) {
    if (((services >> service) & 1U) == 0) continue;
    put(bytes, (std::min(service, kExtendedService) << 5U) | 1U);
    if (service >= kExtendedService) put(bytes, service);
    put(bytes, kReset);
  }
  std::vector<Cdp::Triplet> packet;
  if (bytes.size() == 1) return packet;
  bytes.resize((bytes.size() + 1) / 2 * 2);
  bytes[0] = (bytes.size() / 2) & 0x3FU;
  for (std::size_t at = 0; at < bytes.size(); at += 2)
    packet.push_back({true,
                      at == 0 ? TripletType::Cea708Start : TripletType::Cea708Data,
                      {bytes[at], bytes[at + 1]}});
  return packet;
}

}  // namespace

Refusal CdpConverter::take(const Packet& packet, const SourceField& origin,
                           const OutputFormat& format, Findings& findings) {
  if (Refusal refusal = lacks_captions(format.shape.rate); !refusal.empty()) return refusal;
  const Payload payload = packet.payload();
  const auto cdp = Cdp::read(MendedCdp(payload).bytes());
  if (!cdp) return cdp.error().message;
  presence_.note(origin);
  next_.active = cdp->active;
  if (!cdp->future_sections.empty()) next_.future_sections = cdp->future_sections;
  take_services(*cdp);
  if (cdp->time) take_time(*cdp->time, origin);
  if (!cdp->triplets) return {};

  const bool in_step = cdp_rate(cdp->rate_code) == origin.shape.rate &&
                       keep_step(origin.shape.rate, format.shape.rate);
  for (const TripletType type : {TripletType::Cea608Field1, TripletType::Cea608Field2}) {
    Line21Queue& queue = line21_[static_cast<std::size_t>(type)];
    bool has_slot = false;
    bool has_pair = false;
    for (const Cdp::Triplet& triplet : *cdp->triplets) {
      if (triplet.type != type) continue;
      has_slot = true;
      has_pair = has_pair || triplet.valid;
      if (triplet.valid && !queue.add(triplet.data, origin, in_step, Cdp::kId, findings))
        withheld_ = true;
    }
    if (has_slot && !has_pair) queue.add(Line21Queue::kNull, origin, in_step, Cdp::kId, findings);
  }
  take_708(*cdp, origin.frame, findings);
  return {};
}

void CdpConverter::take_time(const Cdp::Time& time, const SourceField& origin) {
  const int fps = origin.shape.rate.nominal();
  if (!TimecodeCount::counts(origin.shape.rate)) return;
  Timecode timecode{Timecode::Kind::Vitc1, time.hours,  time.minutes,
                    time.seconds,          time.frames, time.drop_frame};
  timecode.set_field_mark(time.field_flag, fps);
  time_.follow(timecode, origin);
}

// ST 334-2: above 30 frames a second, the field flag marks the second frame of a pair.
std::optional<Cdp::Time> CdpConverter::time_for(const OutputField& out) {
  if (!time_.presence.is_live(out, kGraceFrames)) return std::nullopt;
  const Rate rate = out.format.shape.rate;
  time_.count_to(out);
  const Timecode timecode = time_.timecode_at(rate);
  return Cdp::Time{timecode.hours,
                   timecode.minutes,
                   timecode.seconds,
                   timecode.frame_digits,
                   timecode.field_mark(rate.nominal()),
                   timecode.drop_frame};
}

void CdpConverter::take_708(const Cdp& cdp, std::uint64_t frame, Findings& findings) {
  bool any = false;
  for (const Cdp::Triplet& triplet : *cdp.triplets) {
    if (!triplet.valid || triplet.type < TripletType::Cea708Data) continue;
    any = true;
    if (triplet.type == TripletType::Cea708Start) {
      end_708_packet(findings);
      awaits_708_start_until_ = 0;
    } else if (frame < awaits_708_start_until_) {
      withheld_ = true;
      continue;
    }
    if (owed_708_ > 0) {
      --owed_708_;
      whole_708_.push_back(triplet);
      continue;
    }
    partial_708_.push_back(triplet);
    if (partial_708_.size() == triplets_in_packet(partial_708_.front())) end_708_packet(findings);
  }
  if (!any) end_708_packet(findings);
}

void CdpConverter::end_708_packet(Findings& findings) {
  services_used_ |= services_in(partial_708_);
  if (whole_708_.size() + partial_708_.size() > kMaxTriplets) {
    findings.add(Rule::Limit, Cdp::kId, "at most 6000 CEA-708 triplets waiting for the new rate",
                 "more; a whole packet is dropped");
  } else {
    whole_708_.insert(whole_708_.end(), partial_708_.begin(), partial_708_.end());
  }
  partial_708_.clear();
  owed_708_ = 0;
}

// A source may spread its list over several CDPs. It goes out whole, so any CDP can repeat it.
void CdpConverter::take_services(const Cdp& cdp) {
  services_in_last_ = cdp.services.has_value();
  if (!cdp.services) return;
  next_.services_change = next_.services_change || cdp.services_change;
  if (cdp.services_start && gathering_) next_.services = services_ = gathered_services_;
  if (cdp.services_start) gathered_services_ = {};
  for (const Cdp::Service& service : *cdp.services) {
    const auto* known = std::ranges::find_if(gathered_services_, [&](const Cdp::Service& each) {
      return each.number == service.number && each.digital == service.digital &&
             each.digital_number == service.digital_number;
    });
    if (known == gathered_services_.end()) {
      gathered_services_.push_back(service);
    } else {
      gathered_services_[static_cast<std::size_t>(known - gathered_services_.begin())] = service;
    }
  }
  gathering_ = (gathering_ || cdp.services_start) && !cdp.services_complete;
  if (!gathering_) next_.services = services_ = gathered_services_;
}

void CdpConverter::emit(const OutputField& out) {
  const Rate rate = out.format.shape.rate;
  if (!out.once_a_frame || cdp_rate_code(rate) == 0) return;
  if (!presence_.is_live(out, kGraceFrames)) {
    end_708_packet(out.findings);
    if (backlog() == 0) return;
  }
  // Padding would cut the packet that is under way, so this frame has no CDP.
  if (owed_708_ > 0 && whole_708_.empty()) return;
  auto& triplets = next_.triplets.emplace();
  slots_.next_frame(rate, [&](std::size_t field) {
    triplets.push_back({true, static_cast<TripletType>(field), line21_[field].take(out)});
  });
  const std::size_t count = triplets_a_frame(rate);
  for (; triplets.size() < count && !whole_708_.empty(); whole_708_.pop_front())
    triplets.push_back(whole_708_.front());
  while (triplets.size() < count) triplets.push_back({});

  if (services_in_last_ && !services_.empty()) next_.services = services_;
  const bool lists_services = next_.services.has_value();
  const bool change_is_unsent = next_.services_change && !lists_services;
  next_.services_start = next_.services_complete = lists_services;
  next_.services_change = next_.services_change && lists_services;
  next_.time = time_for(out);
  next_.rate_code = cdp_rate_code(rate);
  Result<Bytes> bytes = next_.write();
  next_.future_sections = {};
  if (!bytes) {
    out.findings.add(Rule::NotConverted, Cdp::kId, "room for the CDP's unknown sections",
                     "none; they are dropped");
    bytes = next_.write();
  }
  out.add(Cdp::kId, bytes, {kCdpLine}, Field::First);
  ++next_.counter;
  next_.services.reset();
  next_.services_change = change_is_unsent;
}

std::size_t CdpConverter::backlog() const {
  return line21_[0].size() + line21_[1].size() + whole_708_.size() + partial_708_.size();
}

void CdpConverter::skip() {
  presence_.skip();
  time_.presence.skip();
  for (Line21Queue& queue : line21_) queue.skip();
  services_used_ |= services_in(partial_708_);
  if (!partial_708_.empty())
    owed_708_ = triplets_in_packet(partial_708_.front()) - partial_708_.size();
  whole_708_.clear();
  partial_708_.clear();
  next_.future_sections = {};
  next_.services.reset();
  next_.services_change = false;
}

// After a Reset, a service has no window to show the rest of a caption in.
void CdpConverter::cut(std::uint64_t until) {
  line21_[0].cut(false, until);
  line21_[1].cut(true, until);
  const std::vector<Cdp::Triplet> reset = reset_of(services_used_);
  whole_708_.assign(reset.begin(), reset.end());
  partial_708_.clear();
  owed_708_ = 0;
  awaits_708_start_until_ = until;
}

void CdpConverter::count_from(const Packet& packet) {
  next_.counter = cdp_counter_of(packet).value_or(next_.counter);
}

Refusal Cea608Converter::take(const Packet& packet, const SourceField& origin,
                              const OutputFormat& format, Findings& findings) {
  if (Refusal refusal = lacks_captions(format.shape.rate); !refusal.empty()) return refusal;
  const auto pair = Cea608::read(packet.payload());
  if (!pair) return pair.error().message;
  Line& line = fields_[pair->first_field ? 0 : 1];
  line.presence.note(origin);
  line.line_offset = pair->line_offset;
  // Above 30 frames a second, a 61/02 packet does not say whether the sender uses every frame.
  const bool in_step =
      origin.shape.rate.nominal() <= 30 && keep_step(origin.shape.rate, format.shape.rate);
  if (!line.pairs.add(pair->data, origin, in_step, Cea608::kId, findings)) withheld_ = true;
  return {};
}

void Cea608Converter::emit(const OutputField& out) {
  if (!out.once_a_frame) return;
  slots_.next_frame(out.format.shape.rate, [&](std::size_t field) {
    Line& line = fields_[field];
    if (!line.presence.is_live(out, kGraceFrames) && line.pairs.size() == 0) return;
    out.add(Cea608::kId, Cea608{field == 0, line.line_offset, line.pairs.take(out)}.write(),
            {kCea608Line}, field == 0 ? Field::First : Field::Second);
  });
}

void Cea608Converter::cut(std::uint64_t until) {
  fields_[0].pairs.cut(false, until);
  fields_[1].pairs.cut(true, until);
}

void Cea608Converter::skip() {
  for (Line& line : fields_) {
    line.presence.skip();
    line.pairs.skip();
  }
}

}  // namespace sdianc
