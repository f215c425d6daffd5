#include "convert/state_converters.hpp"

namespace sdianc {
namespace {

bool starts_from_16_9(Reframing reframing) {
  return reframing == Reframing::Letterbox || reframing == Reframing::CentreCut;
}

// 0 where no code fits the new picture.
int reframed_code(int code, Reframing reframing) {
  using Codes = std::array<std::uint8_t, 16>;
  // clang-format off
  constexpr std::array kCodes{
      //    0  1   2   3  4  5  6  7   8  9  10  11 12  13  14  15
      Codes{0, 0, 10,  0, 4, 0, 0, 0, 10, 0, 10,  0, 0,  0, 14, 15},   // Letterbox
      Codes{0, 0,  8,  8, 0, 0, 0, 0,  8, 9,  8,  8, 0, 13,  8,  8},   // CentreCut
      Codes{0, 0,  0,  0, 0, 0, 0, 0,  9, 9,  0,  0, 0, 13,  0,  0},   // Pillarbox
      Codes{0, 0, 10, 11, 4, 0, 0, 0,  8, 8, 10, 11, 0,  8, 14, 15}};  // CropBars
  // clang-format on
  return kCodes[static_cast<std::size_t>(reframing) - 1][static_cast<std::size_t>(code)];
}

Afd converted(Afd afd, const VideoShape& source, const OutputFormat& format) {
  const VideoShape& output = format.shape;
  if (format.reframing != Reframing::Keep)
    return {.code = reframed_code(afd.code, format.reframing), .frame_16_9 = !afd.frame_16_9};
  // Senders differ on whether top and bottom count rows or interface lines.
  if (afd.bars == Afd::Bars::TopAndBottom &&
      (source.height != output.height || source.interlaced != output.interlaced))
    afd.bars = Afd::Bars::None;
  if (afd.bars == Afd::Bars::LeftAndRight && source.width > 0) {
    const auto scaled = [&](int edge) {
      return static_cast<int>(((std::int64_t{edge} * output.width) + (source.width / 2)) /
                              source.width);
    };
    afd.first_bar_end = std::max(scaled(afd.first_bar_end + 1) - 1, 0);
    afd.second_bar_start = scaled(afd.second_bar_start);
  }
  return afd;
}

}  // namespace

bool StateConverter::knows(Id id) {
  if (id.did == 0x45) return id.sdid >= 0x01 && id.sdid <= 0x09;
  return id.did == 0x41 &&
         (id.sdid == 0x06 || id.sdid == 0x0A || id.sdid == 0x0C || id.sdid == 0x0D);
}

Refusal StateConverter::take(const Packet& packet, const SourceField& origin,
                             const OutputFormat& /*format*/, Findings& /*findings*/) {
  State& state = states_[packet.id()];
  if (std::exchange(state.field, origin.field) != origin.field) {
    state.packets.clear();
    state.place = RelativePlace::of(packet, origin.raster);
  }
  if (state.packets.size() == kMaxPacketsOfId) return "more than 8 of this ID in a field";
  state.presence.note(origin);
  state.packets.push_back(packet);
  return {};
}

void StateConverter::emit(const OutputField& out) {
  for (auto& [id, state] : states_) {
    if (!state.presence.is_live(out)) continue;
    for (const Packet& packet : state.packets) out.add(packet, state.place);
  }
}

Refusal AfdConverter::take(const Packet& packet, const SourceField& origin,
                           const OutputFormat& format, Findings& findings) {
  const auto afd = Afd::read(packet.payload());
  if (!afd) return afd.error().message;
  if (format.reframing != Reframing::Keep && afd->frame_16_9 != starts_from_16_9(format.reframing))
    return afd->frame_16_9 ? "AFD for a 16:9 frame, which `aspect` says is 4:3"
                           : "AFD for a 4:3 frame, which `aspect` says is 16:9";
  presence_.note(origin);
  afd_ = converted(*afd, origin.shape, format);
  const bool loses_code = afd->code != 0 && afd_.code == 0;
  // Only these two codes leave the picture's size to the bars.
  const bool loses_bars = (afd_.code == 0 || afd_.code == 4) && afd->bars != Afd::Bars::None &&
                          afd_.bars == Afd::Bars::None;
  if (!std::exchange(is_lossy_, loses_code || loses_bars) && is_lossy_)
    findings.add(Rule::NotConverted, packet, "an AFD that has a match in the new picture",
                 loses_code ? "none; it goes out as code 0" : "bars, which are cleared");
  return {};
}

void AfdConverter::emit(const OutputField& out) {
  if (presence_.is_live(out)) out.add(Afd::kId, afd_.write(), {kAfdLine});
}

Refusal PayloadIdConverter::take(const Packet& packet, const SourceField& origin,
                                 const OutputFormat& /*format*/, Findings& /*findings*/) {
  presence_.note(origin);
  hanc_ = origin.raster.is_hanc(packet.location);
  return {};
}

// ST 352 6.2: the payload ID goes in every field of a frame or in none.
void PayloadIdConverter::emit(const OutputField& out) {
  if (!out.once_a_frame || !presence_.is_live(out) || !out.format.payload_id) return;
  for (const int line : out.format.payload_id_lines) {
    if (line == 0) continue;
    const Field field = out.raster.field_of(line);
    out.add(PayloadId::kId, out.format.payload_id->write(),
            {line - out.raster.safe_lines(field).first, hanc_}, field);
  }
}

}  // namespace sdianc
