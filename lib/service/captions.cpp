#include "sdianc/captions.hpp"

#include <algorithm>
#include <utility>

#include "service/caption_rates.hpp"
#include "service/mended_cdp.hpp"
#include "service/padding.hpp"
#include "service/service.hpp"
#include "timecode/time_address.hpp"

namespace sdianc {
namespace {

constexpr std::uint16_t kCdpIdentifier = 0x9669;
constexpr std::uint8_t kTimeSection = 0x71;
constexpr std::uint8_t kDataSection = 0x72;
constexpr std::uint8_t kServiceSection = 0x73;
constexpr std::uint8_t kCdpFooter = 0x74;
constexpr std::uint8_t kLastFutureSection = 0xEF;

int from_bcd(unsigned byte, unsigned tens_mask) {
  return static_cast<int>((10 * ((byte >> 4U) & tens_mask)) + (byte & 0x0FU));
}
unsigned to_bcd(int value) { return static_cast<unsigned>(((value / 10) << 4) | (value % 10)); }

Cdp::Time read_time(ByteReader& reader) {
  const unsigned hours = reader.u8();
  const unsigned minutes = reader.u8();
  const unsigned seconds = reader.u8();
  const unsigned frames = reader.u8();
  return {from_bcd(hours, 3),  from_bcd(minutes, 7), from_bcd(seconds, 7),
          from_bcd(frames, 3), bit(seconds, 7),      bit(frames, 7)};
}

void read_triplets(ByteReader& reader, BoundedList<Cdp::Triplet, 31>& triplets) {
  const ByteView bytes = reader.take(std::size_t{3} * (reader.u8() & 0x1FU));
  for (std::size_t i = 0; i < bytes.size(); i += 3) {
    triplets.push_back({bit(bytes[i], 2),
                        static_cast<Cdp::Triplet::Type>(bytes[i] & 3U),
                        {bytes[i + 1], bytes[i + 2]}});
  }
}

void read_services(ByteReader& reader, BoundedList<Cdp::Service, 15>& services) {
  const ByteView all = reader.take(std::size_t{7} * (reader.u8() & 0x0FU));
  for (std::size_t i = 0; i < all.size(); i += 7) {
    const ByteView bytes = all.subspan(i);
    const bool five_bits = bit(bytes[0], 6);
    services.push_back({.number = bytes[0] & (five_bits ? 0x1F : 0x3F),
                        .five_bit_number = five_bits,
                        .language = {static_cast<char>(bytes[1]), static_cast<char>(bytes[2]),
                                     static_cast<char>(bytes[3])},
                        .digital = bit(bytes[4], 7),
                        .digital_number = bytes[4] & 0x3F,
                        .easy_reader = bit(bytes[5], 7),
                        .wide_aspect = bit(bytes[5], 6),
                        .reserved_bits = static_cast<std::uint16_t>(
                            bit_if(bit(bytes[4], 6), 14) | ((bytes[5] & 0x3FU) << 8U) | bytes[6])});
  }
}

// Reads up to the footer's ID, and returns whether it was there.
bool read_sections(ByteReader& reader, Cdp& cdp) {
  std::uint8_t section = reader.u8();
  const auto next_is = [&](std::uint8_t id, auto read) {
    if (section != id) return;
    read();
    section = reader.u8();
  };
  next_is(kTimeSection, [&] { cdp.time = read_time(reader); });
  next_is(kDataSection, [&] { read_triplets(reader, cdp.triplets.emplace()); });
  next_is(kServiceSection, [&] { read_services(reader, cdp.services.emplace()); });
  for (; section > kCdpFooter && section <= kLastFutureSection; section = reader.u8()) {
    const std::uint8_t length = reader.u8();
    cdp.future_sections.push_back(section);
    cdp.future_sections.push_back(length);
    for (const std::uint8_t byte : reader.take(length)) cdp.future_sections.push_back(byte);
  }
  return section == kCdpFooter;
}

void write_services(const Cdp& cdp, unsigned flags, Bytes& out) {
  put(out, kServiceSection);
  put(out, 0x80U | (flags << 2U) | cdp.services->size());
  for (const Cdp::Service& service : *cdp.services) {
    put(out,
        service.five_bit_number ? 0xE0 | (service.number & 0x1F) : 0x80 | (service.number & 0x3F));
    append(out, service.language);
    put(out, bit_if(service.digital, 7) | bit_if(bit(service.reserved_bits, 14), 6) |
                 (service.digital_number & 0x3F));
    put(out,
        bit_if(service.easy_reader, 15) | bit_if(service.wide_aspect, 14) |
            (service.reserved_bits & 0x3FFFU),
        2);
  }
}

// The characters of a CEA-608 pair, or nothing for padding and commands.
std::string characters_of(const std::array<std::uint8_t, 2>& pair) {
  std::string text;
  if ((pair[0] & 0x7FU) < 0x20) return text;
  for (const std::uint8_t byte : pair) {
    if ((byte & 0x7FU) >= 0x20) text += static_cast<char>(byte & 0x7FU);
  }
  return text;
}

struct LastCdp {
  std::optional<std::uint16_t> counter;
};

void follow_counter(const Cdp& cdp, Rate rate, const Decoding& decoding) {
  const std::optional<std::uint16_t> last =
      std::exchange(decoding.history<LastCdp>().counter, cdp.counter);
  if (const auto next = static_cast<std::uint16_t>(last.value_or(0) + 1);
      last && cdp.counter != next) {
    decoding.findings.add(Rule::CaptionCounterJump, decoding.place, fmt::format("counter {}", next),
                          fmt::format("counter {}", cdp.counter));
  }
  if (!cdp.triplets) return;
  for (const Rate each : {cdp_rate(cdp.rate_code), rate}) {
    if (!each.known() || cdp.triplets->size() == triplets_a_frame(each)) continue;
    decoding.findings.add(
        Rule::CaptionCount, decoding.place,
        fmt::format("{} triplets at {} fps", triplets_a_frame(each), to_string(each)),
        fmt::format("{}", cdp.triplets->size()));
    return;
  }
}

// Whether the footer's ID and the header's counter lie `from_end` bytes before the end.
bool has_footer(ByteView bytes, std::size_t from_end) {
  constexpr std::size_t kHeaderSize = 7;
  if (bytes.size() < kHeaderSize + from_end) return false;
  const ByteView footer = bytes.last(from_end);
  return footer[0] == kCdpFooter && footer[1] == bytes[5] && footer[2] == bytes[6];
}

void report_mending(const MendedCdp& mended, const Decoding& decoding) {
  report_padding(decoding, mended.padding());
  if (!mended.lacked_checksum() && mended.sum() == 0) return;
  decoding.findings.add(
      Rule::PayloadChecksum, decoding.place, "a CDP whose bytes sum to 00",
      mended.lacked_checksum() ? "no checksum" : fmt::format("them sum to {:02X}", mended.sum()));
}

}  // namespace

MendedCdp::MendedCdp(ByteView payload) {
  const ByteView given = without_padding(payload.first(std::min(payload.size(), bytes_.size())), 1);
  std::ranges::copy(given, bytes_.begin());
  size_ = given.size();
  padding_ = payload.size() - size_;
  sum_ = byte_sum(given);
  if (!has_footer(given, 4)) {
    // A CDP that lacks its checksum byte may or may not count that byte in its stated length.
    lacked_checksum_ = has_footer(given, 3) && size_ < bytes_.size() &&
                       (given[2] == size_ || given[2] == size_ + 1);
    if (!lacked_checksum_) return;
    bytes_[2] = static_cast<std::uint8_t>(++size_);
  }
  bytes_[size_ - 1] = static_cast<std::uint8_t>(bytes_[size_ - 1] - byte_sum(bytes()));
}

Result<Cdp> Cdp::read(ByteView bytes) {
  ByteReader reader(bytes);
  if (reader.u16() != kCdpIdentifier) return Error{"a CDP that does not begin with 96 69"};
  if (const std::size_t length = reader.u8(); length != bytes.size())
    return Error{fmt::format("a CDP length of {} in {} bytes", length, bytes.size())};
  Cdp cdp;
  cdp.rate_code = reader.u8() >> 4;
  const unsigned flags = reader.u8();
  cdp.services_start = bit(flags, 4);
  cdp.services_change = bit(flags, 3);
  cdp.services_complete = bit(flags, 2);
  cdp.active = bit(flags, 1);
  cdp.counter = reader.u16();
  if (!read_sections(reader, cdp) || reader.rest().size() != 3)
    return Error{"CDP sections that do not end at the footer"};
  if (const auto footer = reader.u16(); footer != cdp.counter)
    return Error{fmt::format("the CDP counters {:04X} and {:04X}", cdp.counter, footer)};
  if (const auto sum = byte_sum(bytes); sum != 0)
    return Error{fmt::format("a CDP whose bytes sum to {:02X} instead of 00", sum)};
  if (!cdp_rate(cdp.rate_code).known())
    return Error{fmt::format("the CDP rate code {}, which is not 1 to 8", cdp.rate_code)};
  if (cdp.time.has_value() != bit(flags, 7) || cdp.triplets.has_value() != bit(flags, 6) ||
      cdp.services.has_value() != bit(flags, 5)) {
    return Error{"CDP flags that disagree with its sections"};
  }
  return cdp;
}

Result<Bytes> Cdp::write() const {
  if (!cdp_rate(rate_code).known())
    return Error{fmt::format("the rate code {} is not 1 to 8", rate_code)};
  const unsigned service_flags =
      bit_if(services_start, 4) | bit_if(services_change, 3) | bit_if(services_complete, 2);
  Bytes out;
  put(out, kCdpIdentifier << 8U, 3);
  put(out, (static_cast<unsigned>(rate_code) << 4U) | 0x0FU);
  put(out, bit_if(time.has_value(), 7) | bit_if(triplets.has_value(), 6) |
               bit_if(services.has_value(), 5) | service_flags | bit_if(active, 1) | 1U);
  put(out, counter, 2);
  if (time) {
    if (!in_range(time->hours, 23) || !in_range(time->minutes, 59) ||
        !in_range(time->seconds, 59) || !in_range(time->frames, 39))
      return Error{"the time is no time of day"};
    for (const unsigned byte :
         {unsigned{kTimeSection}, 0xC0U | to_bcd(time->hours), 0x80U | to_bcd(time->minutes),
          bit_if(time->field_flag, 7) | to_bcd(time->seconds),
          bit_if(time->drop_frame, 7) | to_bcd(time->frames)}) {
      put(out, byte);
    }
  }
  if (triplets) {
    put(out, kDataSection);
    put(out, 0xE0U | triplets->size());
    for (const Triplet& triplet : *triplets) {
      put(out, 0xF8U | bit_if(triplet.valid, 2) | static_cast<unsigned>(triplet.type));
      append(out, triplet.data);
    }
  }
  if (services) write_services(*this, service_flags, out);
  append(out, future_sections);
  put(out, kCdpFooter);
  put(out, counter, 2);
  if (out.size() + 1 > kMaxUserWords)
    return Error{fmt::format("the CDP needs {} bytes, and a packet holds 255", out.size() + 1)};
  out[2] = static_cast<std::uint8_t>(out.size() + 1);
  put(out, 0x100U - byte_sum(out));
  return out;
}

void decode_cdp(const Decoding& decoding) {
  const MendedCdp mended(decoding.bytes);
  const auto cdp = Cdp::read(mended.bytes());
  if (cdp) report_mending(mended, decoding);
  if (cdp && decoding.stream != nullptr) follow_counter(*cdp, decoding.stream->rate, decoding);
  if (!decoding.wants_fields_of(cdp)) return;
  FieldWriter& out = *decoding.fields;
  out.add("rate", to_string(cdp_rate(cdp->rate_code)), "{} fps");
  out.add("counter", cdp->counter, "counter {}");
  if (cdp->time)
    out.add("timecode",
            to_string(TimeAddress{cdp->time->hours, cdp->time->minutes, cdp->time->seconds,
                                  cdp->time->frames}),
            "{}");
  const auto triplets = cdp->triplets.value_or(BoundedList<Cdp::Triplet, 31>());
  const auto count_of = [&](bool digital) {
    return std::ranges::count_if(triplets, [&](const Cdp::Triplet& triplet) {
      return triplet.valid && (triplet.type >= Cdp::Triplet::Type::Cea708Data) == digital;
    });
  };
  std::string text;
  for (const Cdp::Triplet& triplet : triplets) {
    if (triplet.valid && triplet.type == Cdp::Triplet::Type::Cea608Field1)
      text += characters_of(triplet.data);
  }
  out.add("cc_count", triplets.size(), "{} triplets");
  out.add("cea608_pairs", count_of(false), "{} of 608");
  out.add("cea708_pairs", count_of(true), "{} of 708");
  out.add("characters", text, text.empty() ? "" : "\"{}\"");
  out.add_list("services", cdp->services.value_or(BoundedList<Cdp::Service, 15>()),
               [](const Cdp::Service& service, FieldWriter& each) {
                 each.add("number", service.number, "service {}");
                 each.add("language",
                          std::string_view(service.language.data(), service.language.size()),
                          service.language[0] <= ' ' ? "" : "{}");
                 each.add("digital", service.digital);
               });
}

Result<Cea608> Cea608::read(ByteView bytes) {
  if (bytes.size() != 3) return Error{fmt::format("{} bytes instead of 3", bytes.size())};
  return Cea608{bit(bytes[0], 7), bytes[0] & 0x1F, {bytes[1], bytes[2]}};
}

Result<Bytes> Cea608::write() const {
  if (!in_range(line_offset, 31))
    return Error{fmt::format("the line offset {} is not 0 to 31", line_offset)};
  return Bytes{
      static_cast<std::uint8_t>(bit_if(first_field, 7) | static_cast<unsigned>(line_offset)),
      data[0], data[1]};
}

void decode_cea608(const Decoding& decoding) {
  const auto pair = Cea608::read(decoding.bytes);
  if (!decoding.wants_fields_of(pair)) return;
  FieldWriter& out = *decoding.fields;
  const std::string text = characters_of(pair->data);
  out.add("field", pair->first_field ? 1 : 2, "field {}");
  out.add("line_offset", pair->line_offset, "line offset {}");
  out.add("data", fmt::format("{:02X}{:02X}", pair->data[0], pair->data[1]), "{}");
  out.add("characters", text, text.empty() ? "" : "\"{}\"");
}

}  // namespace sdianc
