#include "sdianc/hdr.hpp"

#include "service/hdr_primaries.hpp"
#include "service/service.hpp"
#include "service/words.hpp"

namespace sdianc {
namespace {

// Each frame is its type, its length, and an H.265 SEI message: type, size and body.
constexpr std::uint32_t kDisplayStart = 0x001A8918;
constexpr std::uint32_t kLightStart = 0x01069004;

// BT.2020, P3 and BT.709, in H.265's order: green, blue, red.
constexpr std::array<std::array<HdrMetadata::Chromaticity, 3>, 3> kPrimaries{{
    {{{8500, 39850}, {6550, 2300}, {35400, 14600}}},
    {{{13250, 34500}, {7500, 3000}, {34000, 16000}}},
    {{{15000, 30000}, {7500, 3000}, {32000, 16500}}},
}};
constexpr HdrMetadata::Chromaticity kD65{15635, 16450};
constexpr std::uint32_t kBrightest = 10'000;  // cd/m², ST 2084.

HdrMetadata::Chromaticity read_chromaticity(ByteReader& reader) {
  return {reader.u16(), reader.u16()};
}

void write_chromaticity(HdrMetadata::Chromaticity point, Bytes& out) {
  put(out, point.x, 2);
  put(out, point.y, 2);
}

void describe_display(const HdrMetadata::MasteringDisplay& display, FieldWriter& out) {
  const auto primaries = in_sei_order(display).primaries;
  for (const auto& [name, point] : {std::pair("red", primaries[2]),
                                    {"green", primaries[0]},
                                    {"blue", primaries[1]},
                                    {"white", display.white}}) {
    out.add(fmt::format("{}_x", name), point.x / 50000.0, fmt::format("{} ({{:g}}", name));
    out.add(fmt::format("{}_y", name), point.y / 50000.0, "{:g})");
  }
  out.add("max_luminance", display.max_luminance / 10000.0, "max {:g} cd/m2");
  out.add("min_luminance", display.min_luminance / 10000.0, "min {:g} cd/m2");
}

}  // namespace

Result<HdrMetadata> HdrMetadata::read(ByteView bytes) {
  if (bytes.size() > kMaxUserWords)
    return Error{fmt::format("{} bytes, and a packet holds 255", bytes.size())};
  HdrMetadata hdr;
  ByteReader frames(bytes);
  while (!frames.rest().empty()) {
    const ByteView rest = frames.rest();
    const ByteView frame = frames.take(2 + (rest.size() < 2 ? 0 : std::size_t{rest[1]}));
    if (frames.overran()) return Error{"a frame that runs past the end"};
    if (frame[0] > 1) {
      for (const std::uint8_t byte : frame) hdr.other_frames.push_back(byte);
      continue;
    }
    ByteReader reader(frame);
    const std::uint32_t start = reader.u32();
    if (start == kDisplayStart && !hdr.display) {
      hdr.display = {
          {read_chromaticity(reader), read_chromaticity(reader), read_chromaticity(reader)},
          read_chromaticity(reader),
          reader.u32(),
          reader.u32()};
    } else if (start == kLightStart && !hdr.light) {
      hdr.light = {reader.u16(), reader.u16()};
    } else {
      return Error{
          fmt::format("a frame of type {} that is repeated or is not its SEI message", frame[0])};
    }
  }
  return hdr;
}

Result<Bytes> HdrMetadata::write() const {
  Bytes out;
  if (display) {
    put(out, kDisplayStart, 4);
    for (const Chromaticity primary : display->primaries) write_chromaticity(primary, out);
    write_chromaticity(display->white, out);
    put(out, display->max_luminance, 4);
    put(out, display->min_luminance, 4);
  }
  if (light) {
    put(out, kLightStart, 4);
    put(out, light->max_cll, 2);
    put(out, light->max_fall, 2);
  }
  append(out, other_frames);
  if (out.size() > kMaxUserWords)
    return Error{fmt::format("the frames need {} bytes, and a packet holds 255", out.size())};
  return out;
}

void decode_hdr(const Decoding& decoding) {
  const auto hdr = HdrMetadata::read(decoding.bytes);
  if (!decoding.wants_fields_of(hdr)) return;
  FieldWriter& out = *decoding.fields;
  if (hdr->display) describe_display(*hdr->display, out);
  if (hdr->light) {
    out.add("max_cll", hdr->light->max_cll, "MaxCLL {}");
    out.add("max_fall", hdr->light->max_fall, "MaxFALL {}");
  }
  out.add("other_bytes", hdr->other_frames.size(),
          hdr->other_frames.empty() ? "" : "{} bytes of other frames");
}

Wording words_hdr(Keys& keys) {
  const auto primaries = keys.choice("primaries", {"bt2020", "p3", "bt709"});
  const auto most = keys.decimal("max-luminance", kBrightest);
  const auto least = keys.decimal("min-luminance", kBrightest);
  const auto max_cll = keys.number("max-cll", kBrightest);
  const auto max_fall = keys.number("max-fall", kBrightest);
  HdrMetadata hdr;
  if (max_cll || max_fall) {
    hdr.light = {static_cast<std::uint16_t>(max_cll.value_or(0)),
                 static_cast<std::uint16_t>(max_fall.value_or(0))};
  }
  if (primaries || most || least || !hdr.light) {
    keys.require({"primaries", "max-luminance", "min-luminance"});
    if (most && least && *least >= *most) keys.refuse("min-luminance", "less than max-luminance");
    hdr.display = {kPrimaries[primaries.value_or(0)], kD65, most.value_or(0), least.value_or(0)};
  }
  return {.payloads = {*hdr.write()}};
}

}  // namespace sdianc
