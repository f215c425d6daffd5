#include "service/picture_format.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "service/payload_id_codes.hpp"

namespace sdianc {
namespace {

using Sampling = PayloadId::Sampling;

bool is_wide(const PictureFormat& format) {
  return format.width == 960 || format.width % 2048 == 0;
}

std::uint8_t sd_code(const PictureFormat& format, bool two_fields, bool deep) {
  const int frames = format.rate.nominal() * (two_fields ? 2 : 1);
  const bool rate_fits = format.height == 576 ? frames == 50 : frames == 60 && format.rate.den != 1;
  if (!rate_fits) return 0;
  if (two_fields) return deep ? 0x83 : 0x81;
  if (deep) return 0;
  return format.sampling == Sampling::YCbCr420 ? 0x82 : 0x83;
}

// 0 if there is none. `deep` formats take twice the bit rate of 10-bit 4:2:2.
std::uint8_t choose_code(const PictureFormat& format, const InterfaceChoice& choice, bool deep) {
  const int frames = format.rate.nominal();
  const bool two_fields = format.interlaced || choice.psf;
  const int lines = lines_of(format);
  if (lines == kSdLines) return sd_code(format, two_fields, deep);
  if (two_fields && (lines != 1080 || frames > 30)) return 0;
  if (lines == 720) {
    if (frames > 60 || frames == 48) return 0;
    return deep ? 0x88 : 0x84;
  }
  // How many times the rate of 1080p30 the pictures need, as a power of two.
  const std::size_t doublings = (frames > 30 ? 1 : 0) + (frames > 60 ? 1 : 0) + (deep ? 1 : 0);
  if (lines == 1080)
    return std::to_array<std::uint8_t>(
        {0x85, choice.level_b ? std::uint8_t{0x8A} : std::uint8_t{0x89}, 0xC1, 0xCF})[doublings];
  if (lines == 2160) return std::to_array<std::uint8_t>({0xC0, 0xCE, 0xD1, 0xD3})[doublings];
  return lines == 4320 ? std::to_array<std::uint8_t>({0xD0, 0xD2, 0, 0})[doublings] : 0;
}

// Table B.4.2.
std::uint8_t mapped_structure_of(const PayloadId& id) {
  constexpr std::uint8_t kReserved = 0xF;
  const bool two_channels = id.link == 1;
  if (id.sampling == Sampling::YCbCr420) return two_channels ? 9 : 2;
  if (id.progressive_picture) return id.sampling == Sampling::YCbCr422 ? 5 : kReserved;
  if (id.sampling == Sampling::YCbCr422) return two_channels ? 7 : 0;
  return id.sampling == Sampling::RgbA4444 ? 4 : 3;
}

// Some senders set bit 7 of byte 3 for 16:9, where the split layout has Rec. 2020.
bool colorimetry_is_ambiguous(const PayloadId& id, Layout layout) {
  return layout == Layout::Split && id.transfer == PayloadId::Transfer::Sdr &&
         id.colorimetry == PayloadId::Colorimetry::Rec2020 && !id.aspect_16_9;
}

// Before full range took the value 0, it meant eight bits.
bool may_mean_eight_bits(const PayloadId& id, const InterfaceCode& code,
                         const PictureFormat& format) {
  return !code.depth_zero_is_eight && id.depth == 10 && id.full_range && format.depth == 8;
}

// SD interfaces have few samplings (Annex B), and a picture travels in the next that holds it.
Sampling sampling_on(const InterfaceCode& code, Sampling sampling, bool progressive) {
  const Layout layout = code.layout;
  if (layout < Layout::B1 || layout > Layout::B4) return sampling;
  const bool fits_422 = sampling == Sampling::YCbCr422 || sampling == Sampling::YCbCr420;
  if (fits_422 && (layout == Layout::B1 || layout == (progressive ? Layout::B3 : Layout::B4)))
    return Sampling::YCbCr422;
  if (progressive || layout == Layout::B1 || (fits_422 && layout == Layout::B2)) return sampling;
  return sampling == Sampling::Rgb444 || sampling == Sampling::RgbA4444 ? Sampling::RgbA4444
                                                                        : Sampling::YCbCrA4444;
}

std::string lines_text(int lines) { return lines == kSdLines ? "SD" : fmt::format("{}", lines); }

}  // namespace

int lines_of(const PictureFormat& format) {
  const int width = format.width;
  const int height = format.height;
  const bool sd_height = (height >= 480 && height <= 487) || height == 576;
  if ((width == 720 || width == 704 || width == 960) && sd_height) return kSdLines;
  if (width == 1280 && height == 720) return 720;
  for (const int scale : {1, 2, 4}) {
    if ((width == 1920 * scale || width == 2048 * scale) && height == 1080 * scale) return height;
  }
  return 0;
}

Result<PayloadId> identify(const PictureFormat& format, const InterfaceChoice& choice) {
  PayloadId id;
  id.sampling = format.sampling.value_or(Sampling::YCbCr422);
  id.depth = format.depth.value_or(10);
  const bool deep =
      id.depth > 10 || (id.sampling != Sampling::YCbCr422 && id.sampling != Sampling::YCbCr420);
  const auto rate_code = code_of_rate(format.rate);
  id.code = choice.code != 0 ? choice.code : choose_code(format, choice, deep);
  const InterfaceCode* code = find_interface(id.code);
  if (code == nullptr && choice.code != 0)
    return Error{fmt::format("the interface code {:02X} is unknown", id.code)};
  if (code == nullptr || !rate_code) {
    return Error{fmt::format("no SDI interface carries {}x{}{} at {} frames a second", format.width,
                             format.height, format.interlaced ? " interlaced" : "",
                             to_string(format.rate))};
  }

  // From 1080 lines up, a link may carry only a part of the picture.
  if (const int lines = lines_of(format);
      lines != 0 && code->lines != 0 && std::min(lines, 1080) != std::min(code->lines, 1080)) {
    return Error{fmt::format("the interface code {:02X} is for {} lines, not {}", id.code,
                             lines_text(code->lines), lines_text(lines))};
  }

  const bool sd = code->lines == kSdLines;
  id.rate_code = *rate_code;
  id.progressive_picture = !format.interlaced && !(sd && choice.psf);
  id.sampling = sampling_on(*code, id.sampling, id.progressive_picture);
  // Level B and dual link send progressive pictures above 30 Hz on an interlaced transport.
  const bool interlaced_links =
      code->layout == Layout::Split && code->link_bits > 0 && format.rate.nominal() > 30;
  id.progressive_transport = !format.interlaced && !choice.psf && !interlaced_links;
  id.wide = is_wide(format);
  id.aspect_16_9 = format.aspect_16_9.value_or(!sd && !id.wide);
  id.link = choice.link;
  id.lines_576 = format.height == 576;
  if (code->layout == Layout::B4) id.mapped_structure = mapped_structure_of(id);
  if (states_colour(code->layout)) {
    id.transfer = format.transfer.value_or(PayloadId::Transfer::Sdr);
    id.colorimetry = format.colorimetry.value_or(PayloadId::Colorimetry::Rec709);
    id.ictcp = format.ictcp;
    id.full_range = format.full_range.value_or(false);
    // 8-bit video is signalled as 10-bit if it is full range or the interface has no 8-bit value.
    if (id.depth == 8 && (id.full_range || !code->depth_zero_is_eight)) id.depth = 10;
  }
  if (const auto bytes = id.write(); !bytes) return bytes.error();
  if (const char* limit = broken_limit(id))
    return Error{fmt::format("the interface code {:02X} carries only {}", id.code, limit)};
  return id;
}

// Only progressive SD and the UHD interfaces have a mapping for 4:2:0.
bool is_only_a_decoders(const PayloadId& id) {
  const InterfaceCode* code = find_interface(id.code);
  return id.sampling == Sampling::YCbCr420 && code != nullptr &&
         (code->lines == 720 || code->lines == 1080);
}

std::array<int, 2> payload_id_lines(const PayloadId& id, const PictureFormat& format) {
  if (format.height >= 720) {
    const bool two_fields =
        format.height == 1080 && !id.progressive_transport && format.rate.nominal() <= 30;
    return {10, two_fields ? 572 : 0};
  }
  const bool twice = id.code != 0x86 && (!id.progressive_picture || id.code == 0x82);
  if (format.height == 576) return {9, twice ? 322 : 0};
  return {13, twice ? 276 : 0};
}

void compare(const PayloadId& id, const PictureFormat& format, const Place& place,
             Findings& findings) {
  const auto differs = [&](std::string_view field, const auto& expected, const auto& seen) {
    findings.add(Rule::PayloadIdMismatch, place, fmt::format("{} {}", field, expected),
                 fmt::format("{} {}", field, seen));
  };
  const InterfaceCode* code = find_interface(id.code);
  if (code == nullptr) {
    differs("interface", "known to ST 352", fmt::format("{:02X}, unknown", id.code));
    return;
  }
  const int lines = lines_of(format);
  // Each link of a picture sent as four quadrants says 1080.
  if (code->lines != 0 && code->lines != lines && !(lines == 2160 && id.code == 0x89)) {
    differs("lines", lines_text(lines), lines_text(code->lines));
  }
  if (id.rate_code != code_of_rate(format.rate))
    differs("rate", to_string(format.rate), to_string(rate_of_code(id.rate_code)));
  if (id.progressive_picture == format.interlaced) {
    const auto scan = [](bool interlaced) { return interlaced ? "interlaced" : "progressive"; };
    differs("scan", scan(format.interlaced), scan(!id.progressive_picture));
  }
  if (format.sampling &&
      id.sampling != sampling_on(*code, *format.sampling, id.progressive_picture))
    differs("sampling", name_of(*format.sampling), name_of(id.sampling));

  const bool eight_in_ten = format.depth == 8 && id.depth == 10 && states_colour(code->layout) &&
                            (id.full_range || !code->depth_zero_is_eight);
  if (format.depth && id.depth != 0 && id.depth != *format.depth && !eight_in_ten)
    differs("depth", *format.depth, id.depth);
  if ((states_colour(code->layout) || code->lines == kSdLines) && code->lines == lines &&
      id.wide != is_wide(format)) {
    differs("width", format.width, id.wide ? "of the wide kind" : "of the narrow kind");
  }
  // Above SD, senders often leave the aspect bit clear.
  if (code->lines == kSdLines && format.aspect_16_9 && id.aspect_16_9 != *format.aspect_16_9) {
    differs("aspect", *format.aspect_16_9 ? "16:9" : "4:3", id.aspect_16_9 ? "16:9" : "4:3");
  }

  const PictureFormat stated = with_colour_of(id, format);
  if (format.transfer && stated.transfer && *stated.transfer != *format.transfer) {
    differs("transfer", name_of(*format.transfer), name_of(*stated.transfer));
  }
  if (format.colorimetry && stated.colorimetry && *stated.colorimetry != *format.colorimetry) {
    differs("colorimetry", name_of(*format.colorimetry), name_of(*stated.colorimetry));
  }
  if (format.full_range && stated.full_range != format.full_range) {
    differs("range", *format.full_range ? "full" : "narrow",
            *format.full_range ? "narrow" : "full");
  }
}

PictureFormat with_colour_of(const PayloadId& id, PictureFormat format) {
  const InterfaceCode* code = find_interface(id.code);
  if (code == nullptr || !states_colour(code->layout)) return format;
  if (id.transfer != PayloadId::Transfer::Unspecified) format.transfer = id.transfer;
  const bool named = id.colorimetry == PayloadId::Colorimetry::Rec709 ||
                     id.colorimetry == PayloadId::Colorimetry::Rec2020;
  if (named && !colorimetry_is_ambiguous(id, code->layout)) format.colorimetry = id.colorimetry;
  if (id.depth != 0 && !may_mean_eight_bits(id, *code, format)) format.full_range = id.full_range;
  return format;
}

bool is_segmented(const PayloadId& id) {
  const InterfaceCode* code = find_interface(id.code);
  const Rate rate = rate_of_code(id.rate_code);
  return code != nullptr && code->lines == 1080 && id.progressive_picture &&
         !id.progressive_transport && rate.known() && rate.nominal() <= 30;
}

}  // namespace sdianc
