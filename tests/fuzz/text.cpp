// The caption decoders, the subtitle files written from them, and the headers of coded video.
#include <glib.h>

#include "fuzz/targets.hpp"
#include "gstreamer/coded_pictures.hpp"
#include "inspect/subtitles/subtitle_writer.hpp"
#include "support/caption_bytes.hpp"
#include "text/caption_decoder.hpp"

namespace sdianc::test {
namespace {

void check(const Caption& caption, std::map<TrackId, Time>& cleared) {
  const std::string& text = caption.text;
  require(g_utf8_validate(text.data(), std::ssize(text), nullptr) != FALSE, "captions are UTF-8");
  require(
      std::ranges::none_of(text, [](char each) { return each != '\n' && g_ascii_iscntrl(each); }),
      "captions have no controls");
  require(("\n" + text + "\n").find("\n\n") == std::string::npos, "no row is blank");
  require(caption.carried < text.size(), "a caption has something new");
  require(caption.show >= cleared[caption.track] && caption.clear > caption.show,
          "a track's captions follow one another");
  cleared[caption.track] = caption.clear;
}

// Each `size` bytes of the input are a frame, whose packet `packet_of` makes.
void decode(ByteView input, std::size_t size, Packet (*packet_of)(ByteView)) {
  std::array<std::string, 3> files;
  const std::array writers{
      SubtitleWriter::create(SubtitleFormat::Srt, {}, files[0]),
      SubtitleWriter::create(SubtitleFormat::WebVtt, {}, files[1]),
      SubtitleWriter::create(SubtitleFormat::Scc, TrackId::service(1), files[2])};
  std::map<TrackId, Time> cleared;
  std::size_t count = 0;
  const auto take = [&](const std::vector<Caption>& captions) {
    for (const Caption& caption : captions) {
      check(caption, cleared);
      ++count;
      for (const auto& writer : writers) writer->add(caption);
    }
  };
  CaptionDecoder decoder;
  Findings findings;
  Time now = 0;
  for (; input.size() >= size; input = input.subspan(size), now += 2 * kFallbackPeriod)
    take(decoder.decode(Packets{packet_of(input.first(size))}, now, findings));
  take(decoder.finish(now));
  for (const std::string& file : {files[0], files[1]}) {
    std::size_t arrows = 0;
    for (std::size_t at = file.find("-->"); at != std::string::npos; at = file.find("-->", at + 1))
      ++arrows;
    require(arrows == count, "caption text makes no cue of its own");
  }
}

Packet as_triplets(ByteView bytes) {
  Cdp cdp;
  auto& triplets = cdp.triplets.emplace();
  for (; !bytes.empty(); bytes = bytes.subspan(3))
    triplets.push_back(
        {true, static_cast<Cdp::Triplet::Type>(bytes[0] & 3U), {bytes[1], bytes[2]}});
  return *Packet::from_bytes(Cdp::kId, *cdp.write());
}

Packet as_teletext(ByteView bytes) {
  Op47::Line line;
  std::ranges::copy(bytes, line.bytes.begin());
  Op47 packet;
  packet.lines.push_back(line);
  return *Packet::from_bytes(Op47::kId, *packet.write());
}

// The first byte chooses the carrier.
Packet as_carrier(ByteView bytes) {
  return *Packet::from_bytes(kCaptionIds[bytes[0] % kCaptionIds.size()], bytes.subspan(1));
}

Bytes line21_seed(std::string_view script) {
  const Bytes codes = coded(script, true);
  Bytes triplets;
  for (std::size_t i = 0; i < codes.size(); i += 2)
    triplets = join({triplets, {0xFC, codes[i], codes[i + 1]}});
  return triplets;
}

void picture_head(ByteView input) {
  if (input.empty()) return;
  PictureHead head(static_cast<VideoCodec>(input[0] % 3));
  for (ByteReader reader(input.subspan(1));
       !reader.rest().empty() &&
       head.push(reader.take(std::min<std::size_t>(reader.rest().size(), 1 + input[0])));) {
  }
  CodedPictures pictures(head.codec());
  pictures.read(head);
  // And as MP4 frames them.
  const std::size_t length_size = head.read_configuration(input);
  pictures.read_parameters(head);
  head.read(input.subspan(1), length_size);
  pictures.read(head);
  const std::optional<CodedFormat>& format = pictures.format();
  require(!format || (format->shape.width > 0 && format->shape.height > 0), "a format has a size");
}

}  // namespace

std::vector<Target> text_targets() {
  return {
      {"caption-text",
       [](ByteView input) { decode(input, 6, as_triplets); },
       {line21_seed("<14 20 14 70>-->U<12 24 11 37 14 2F 14 29 11 40>ab<14 21 17 22 14 24 14 2C>"),
        line21_seed("<14 27 14 2D 13 50>One<14 2D>Two<1C 25 14 2A>T<14 25 14 2D>"),
        join({dtvcc(1, "<98 20 40 00 01 1F 09 92 01 00>On<0D 10 25 18 04 16 08 0E 0C>x"),
              dtvcc(9, "<99 00 05 00 01 1F 09>A<8D 01 89 02 8B 02 8E 88 FF 8C FF 8F>", 1)})}},
      {"teletext-text",
       [](ByteView input) { decode(input, 42, as_teletext); },
       {join({teletext_header(0x801), teletext_row(8, 20, "<0B 0B>One #<0A 0A>"),
              teletext_line(8, 26, bytes("15 74 FF 80")), teletext_line(8, 28, bytes("15")),
              teletext_line(8, 29, bytes("15")), teletext_header(0x801, false, 4)})}},
      {"text-carriers",
       [](ByteView input) { decode(input, 64, as_carrier); },
       {join({bytes("03 00 0C 43 02 3A"), op47_payload("\x0B\x0BHi")}),
        join({bytes("04 10 03 2C F5 E4"), Bytes(58, 0xA8)})}},
      {"picture-head",
       picture_head,
       {bytes("00 00 00 01 B3 50 02 D0 37 FF FF E0 18 00 00 01 B5 14 4A 00 01 00 00 "
              "00 00 01 B2 47 41 39 34 03 41 FF FC 94 20 FF 00 00 01 01 00"),
        bytes("01 00 00 01 67 64 00 1F AC D9 40 50 05 BB 01 10 00 00 03 00 10 00 00 03 03 C0 F1 83 "
              "19 60 00 00 01 65 88"),
        bytes("01 00 00 01 67 4D 00 28 96 56 03 C0 22 3E E1 00 00 03 00 01 00 00 03 00 32 9F 08 84 "
              "51 20 00 00 01 68 CE 38 80 00 00 01 65 88 85 00 40 0D 00"),
        bytes("02 00 00 01 42 01 01 01 60 00 00 03 00 90 00 00 03 00 00 03 00 5D A0 02 80 80 2D 16 "
              "59 59 A4 93 2B C0 5A 02 00 00 03 00 02 00 00 03 00 32 10 00 00 01 26 01")}},
  };
}

}  // namespace sdianc::test
