#include "sdianc/payload_id.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

#include "service/payload_id_codes.hpp"
#include "service/service.hpp"
#include "syntax/packet_text.hpp"

namespace sdianc {
namespace {

using Four = std::array<std::uint8_t, 4>;
using Sampling = PayloadId::Sampling;

// The bits as the interface carries them, where the struct has something friendlier.
struct Coded {
  unsigned depth = 0;
  unsigned colour_high = 0;
  unsigned colour_low = 0;
};

// Names each field's byte (from 1), lowest bit and width, for reading and for writing.
template <class Bits>
void lay_out(const InterfaceCode& code, PayloadId& id, Coded& coded, Bits bits) {
  const Layout layout = code.layout;
  bits(id.rate_code, 2, 0, 4);
  if (code.link_bits > 0) bits(id.link, 4, code.link_shift, code.link_bits);
  if (layout == Layout::B4 || is_historical(layout)) {
    bits(id.mapped_structure, 3, 0, 4);
  } else {
    bits(id.sampling, 3, 0, 4);
  }
  switch (layout) {
    case Layout::B1:
    case Layout::B2: bits(id.wide, 3, 6, 1); [[fallthrough]];
    case Layout::B3:
      bits(id.progressive_picture, 2, 6, 1);
      bits(id.aspect_16_9, 3, 7, 1);
      bits(coded.depth, 4, 0, 1);
      break;
    case Layout::B4:
      bits(id.lines_576, 2, 4, 1);
      bits(id.aspect_16_9, 4, 4, 1);
      bits(id.whole_line_mapping, 4, 3, 1);
      bits(coded.depth, 4, 0, 1);
      break;
    case Layout::C1:
    case Layout::C3: bits(id.aspect_16_9, 3, 4, 1); break;
    case Layout::C2:
      bits(id.link, 3, 6, 2);
      bits(id.aspect_16_9, 3, 4, 1);
      break;
    case Layout::C5: break;
    case Layout::C6:
      bits(id.whole_line_mapping, 3, 6, 1);
      bits(id.aspect_16_9, 3, 4, 1);
      break;
    case Layout::Hd720:
      bits(id.progressive_picture, 2, 6, 1);
      bits(coded.depth, 4, 0, 1);
      break;
    case Layout::Split:
    case Layout::Contiguous:
      bits(id.transfer, 2, 4, 2);
      bits(coded.colour_high, 3, layout == Layout::Split ? 7 : 5, 1);
      bits(id.wide, 3, 6, 1);
      bits(id.aspect_16_9, 3, layout == Layout::Split ? 5 : 7, 1);
      bits(coded.colour_low, 3, 4, 1);
      bits(id.ictcp, 4, 4, 1);
      if (code.audio_copy_bit) bits(id.audio_is_copy, 4, 2, 1);
      bits(coded.depth, 4, 0, 2);
      [[fallthrough]];
    case Layout::C4:
    case Layout::General:
      bits(id.progressive_transport, 2, 7, 1);
      bits(id.progressive_picture, 2, 6, 1);
      break;
  }
}

struct Depth {
  int bits;
  bool full_range;
  bool operator==(const Depth&) const = default;
};

// By the value in byte 4. Depth 0 is a reserved value, or a layout without the field.
std::array<Depth, 4> depths_of(const InterfaceCode& code) {
  if (code.layout == Layout::General || is_historical(code.layout)) return {};
  if (!states_colour(code.layout)) return {{{8, false}, {10, false}, {}, {}}};
  if (code.depth_zero_is_eight) return {{{8, false}, {10, false}, {}, {10, true}}};
  return {{{10, true}, {10, false}, {12, false}, {12, true}}};
}

// Table B.4.2 and Annex C have sampling codes of their own.
void apply_structure(Layout layout, PayloadId& id) {
  const std::uint8_t structure = id.mapped_structure;
  if (layout == Layout::B4) {
    if (structure == 2 || structure == 9) id.sampling = Sampling::YCbCr420;
    if (structure == 3) id.sampling = Sampling::YCbCrA4444;
    if (structure == 4) id.sampling = Sampling::RgbA4444;
    id.progressive_picture = structure == 2 || structure == 5 || structure == 6 || structure == 9;
  } else if (is_historical(layout)) {
    if (layout == Layout::C3 && structure == 6) id.sampling = Sampling::YCbCrA4444;
    if (layout == Layout::C3 && structure == 7) id.sampling = Sampling::RgbA4444;
    if (layout == Layout::C1) id.wide = structure == 1;
    if (layout == Layout::C4 || layout == Layout::C5) id.aspect_16_9 = true;
    if (layout != Layout::C4)
      id.progressive_picture =
          layout == Layout::C2 || layout == Layout::C5 || structure == 4 || structure == 5;
  }
}

Result<Four> encode(const InterfaceCode& code, PayloadId id) {
  const auto depths = depths_of(code);
  const auto* depth = std::ranges::find(depths, Depth{id.depth, id.full_range});
  const bool has_depth = depths[0].bits != 0;
  if (has_depth && id.depth != 0 && depth == depths.end()) {
    return Error{fmt::format("code {:02X} has no value for {}-bit {} range", id.code, id.depth,
                             id.full_range ? "full" : "narrow")};
  }
  const auto colour = static_cast<unsigned>(id.colorimetry);
  Coded coded{has_depth && id.depth != 0 ? static_cast<unsigned>(depth - depths.begin()) : 0,
              colour >> 1U, colour & 1U};
  Four bytes{id.code};
  bool fits = code.link_bits > 0 || code.layout == Layout::C2 || id.link == 0;
  lay_out(code, id, coded, [&](const auto& field, int byte, int shift, int width) {
    const auto value = static_cast<unsigned>(field);
    fits = fits && value >> width == 0;
    bytes[byte - 1] |= static_cast<std::uint8_t>(value << shift);
  });
  if (!fits)
    return Error{fmt::format("code {:02X} has no room for link {} or another field's value",
                             id.code, id.link)};
  return bytes;
}

struct LastIds {
  std::array<std::optional<std::uint32_t>, 2> by_channel;
};

void follow_payload_id(Channel channel, const Decoding& decoding) {
  if (decoding.bytes.size() != 4) return;
  const std::uint32_t bytes = ByteReader(decoding.bytes).u32();
  const auto last = std::exchange(
      decoding.history<LastIds>().by_channel[static_cast<std::size_t>(channel)], bytes);
  if (last && *last != bytes)
    decoding.findings.add(Rule::PayloadIdChanged, decoding.place, fmt::format("{:08X}", *last),
                          fmt::format("{:08X}", bytes));
}

}  // namespace

Result<PayloadId> PayloadId::read(ByteView bytes) {
  if (bytes.size() != 4) return Error{fmt::format("{} bytes instead of 4", bytes.size())};
  if (bytes[0] == 0) return Error{"byte 1 is 00, which ST 352 5.2 forbids"};
  PayloadId id{.code = bytes[0], .depth = 0};
  Four explained{};
  if (const InterfaceCode* code = find_interface(id.code)) {
    Coded coded;
    lay_out(*code, id, coded, [&]<class T>(T& field, int byte, int shift, int width) {
      field = static_cast<T>((bytes[byte - 1] >> shift) & ((1U << width) - 1));
    });
    id.colorimetry = static_cast<Colorimetry>((coded.colour_high << 1U) | coded.colour_low);
    id.depth = depths_of(*code)[coded.depth].bits;
    id.full_range = depths_of(*code)[coded.depth].full_range;
    apply_structure(code->layout, id);
    explained = *encode(*code, id);
  }
  for (std::size_t i = 1; i < explained.size(); ++i)
    id.other_bits[i - 1] = bytes[i] & ~explained[i];
  return id;
}

Result<Bytes> PayloadId::write() const {
  if (code == 0) return Error{"byte 1 cannot be 00"};
  Four bytes{code};
  if (const InterfaceCode* known = find_interface(code)) {
    if (is_historical(known->layout))
      return Error{fmt::format("code {:02X} is historical, and only read (ST 352 Annex C)", code)};
    const auto encoded = encode(*known, *this);
    if (!encoded) return encoded.error();
    bytes = *encoded;
  }
  for (std::size_t i = 1; i < bytes.size(); ++i) bytes[i] |= other_bits[i - 1];
  return Bytes(bytes.begin(), bytes.end());
}

void decode_payload_id(const Decoding& decoding) {
  const auto id = PayloadId::read(decoding.bytes);
  if (const char* limit = id ? broken_limit(*id) : nullptr)
    decoding.findings.add(Rule::PayloadIdLimits, decoding.place, limit, to_hex(decoding.bytes));
  const bool wanted = decoding.wants_fields_of(id);
  if (decoding.stream != nullptr) follow_payload_id(decoding.stream->channel, decoding);
  if (!wanted) return;
  FieldWriter& out = *decoding.fields;
  const InterfaceCode* code = find_interface(id->code);
  out.add("bytes", fmt::format("{:02X}", fmt::join(decoding.bytes, " ")), "{}");
  out.add("interface", code != nullptr ? code->text : "unknown",
          code != nullptr ? "{}" : "unknown code");
  if (code == nullptr) return;
  out.add("document", code->document);
  const bool segmented = code->lines == 1080 && id->progressive_picture &&
                         !id->progressive_transport && rate_of_code(id->rate_code).nominal() <= 30;
  const char* scan = id->progressive_picture ? "p" : "i";
  const std::string lines = code->lines == kSdLines ? "SD " : fmt::format("{}", code->lines);
  out.add("format", (code->lines == 0 ? "" : lines) + (segmented ? "PsF" : scan), "{}");
  out.add("rate", to_string(rate_of_code(id->rate_code)), "{} fps");
  out.add("wide", id->wide, code->lines == kSdLines ? "960 wide" : "cinema width");
  out.add("aspect_16_9", id->aspect_16_9, "16:9");
  out.add("sampling", name_of(id->sampling), "{}");
  if (id->depth != 0) out.add("depth", id->depth, "{}-bit");
  if (states_colour(code->layout)) {
    out.add("full_range", id->full_range, "full range");
    out.add("transfer", name_of(id->transfer), "{}");
    out.add("colorimetry", name_of(id->colorimetry),
            id->colorimetry == PayloadId::Colorimetry::Rec709 ? "" : "{}");
    out.add("ictcp", id->ictcp, "ICtCp");
  }
  out.add("link", id->link, id->link > 0 ? "link {}" : "");
}

}  // namespace sdianc
