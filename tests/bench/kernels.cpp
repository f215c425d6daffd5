// The library's readers and writers beside GStreamer's.
#include <gst/base/gstbitreader.h>
#include <gst/base/gstbitwriter.h>
#include <gst/video/video.h>

#include <numeric>

#include "bench/comparison.hpp"
#include "space/frame_writer.hpp"
#include "wire/st2038.hpp"

namespace sdianc::test {
namespace {

using benchmark::DoNotOptimize;
using benchmark::State;
using Rows = std::function<const std::uint8_t*()>;

Work our_scan(const Rows& next, const char* lines, std::size_t expected) {
  return [=](State& state) {
    const VancLines setting = *VancLines::parse(lines);
    FrameReader reader(**layout_of({1920, static_cast<int>(setting.lines.size())}, setting),
                       Packing::V210);
    Packets packets;
    Findings findings;
    next();
    for ([[maybe_unused]] auto each : state) {
      packets.clear();
      findings.clear();
      reader.read({{const_cast<std::uint8_t*>(next())}, {kRowBytes}}, packets, findings);
      DoNotOptimize(packets.data());
    }
    expect_work(state, packets.size() == expected);
  };
}

Work stock_scan(const Rows& next, int rows, std::size_t expected) {
  return [=](State& state) {
    GstVideoVBIParser* parser = gst_video_vbi_parser_new(GST_VIDEO_FORMAT_v210, 1920);
    GstVideoAncillary packet;
    std::size_t found = 0;
    next();
    for ([[maybe_unused]] auto each : state) {
      const std::uint8_t* row = next();
      found = 0;
      for (int left = rows; left > 0; --left, row += kRowBytes) {
        gst_video_vbi_parser_add_line(parser, row);
        while (gst_video_vbi_parser_get_ancillary(parser, &packet) ==
               GST_VIDEO_VBI_PARSER_RESULT_OK)
          ++found;
      }
    }
    gst_video_vbi_parser_free(parser);
    // It misses a packet at the very end of a line.
    expect_work(state, found <= expected && found + 1 >= expected);
  };
}

Comparison scan_of(const char* work, double target, const Row& row, std::size_t packets) {
  // Where the heap happens to put a row changes the time by a third. A card's rows are aligned.
  struct alignas(4096) Page : std::array<std::uint8_t, kRowBytes> {};
  const auto page = std::make_shared<Page>();
  std::ranges::copy(row.v210(), page->begin());
  const Rows in_cache = [page] { return page->data(); };
  return {work, "GstVideoVBIParser", target, our_scan(in_cache, "9", packets),
          stock_scan(in_cache, 1, packets)};
}

// Fills the last `length` words of each channel.
Row filled_with(const Words& pattern, std::size_t length = 1920) {
  Words all;
  while (all.size() + pattern.size() <= length) all = all + pattern;
  return Row(1920).luma(1920 - length, all).chroma(1920 - length, all);
}

Comparison growth_of(const char* work, const Words& pattern, bool is_packet) {
  const auto scan = [&](std::size_t length) {
    return scan_of(work, 1, filled_with(pattern, length),
                   is_packet ? length / pattern.size() * 2 : 0)
        .ours;
  };
  return {work, "a tenth as many", kLinear, scan(1920), scan(192)};
}

// Both writers start from the payload's bytes.
void our_write(State& state) {
  const std::array payloads{bytes_of(frame_packets(0)[0]), bytes_of(frame_packets(0)[1])};
  const std::array places{frame_packets(0)[0].location, frame_packets(0)[1].location};
  RowWords words(Packing::V210, 1920, false);
  alignas(64) std::array<std::uint8_t, kRowBytes> row{};
  for ([[maybe_unused]] auto each : state) {
    const std::array packets{*Packet::from_bytes({0x41, 0x05}, payloads[0], places[0]),
                             *Packet::from_bytes({0x61, 0x01}, payloads[1], places[1])};
    draw_row(words, {{row.data()}, {kRowBytes}}, 0, packets, Coding::TenBit);
    benchmark::ClobberMemory();
  }
  expect_work(
      state, Bytes(row.begin(), row.end()) ==
                 Row(1920).luma(0, flagged(afd()) + flagged(words_of(frame_packets(0)[1]))).v210());
}

void stock_write(State& state) {
  const std::array payloads{bytes_of(frame_packets(0)[0]), bytes_of(frame_packets(0)[1])};
  GstVideoVBIEncoder* encoder = gst_video_vbi_encoder_new(GST_VIDEO_FORMAT_v210, 1920);
  alignas(64) std::array<std::uint8_t, kRowBytes> row{};
  for ([[maybe_unused]] auto each : state) {
    gst_video_vbi_encoder_add_ancillary(encoder, FALSE, 0x41, 0x05, payloads[0].data(),
                                        payloads[0].size());
    gst_video_vbi_encoder_add_ancillary(encoder, FALSE, 0x61, 0x01, payloads[1].data(),
                                        payloads[1].size());
    gst_video_vbi_encoder_write_line(encoder, row.data());
  }
  gst_video_vbi_encoder_free(encoder);
}

void pack_field_by_field(std::span<const Packet> packets, Bytes& out) {
  out.assign(1024, 0);
  GstBitWriter writer;
  gst_bit_writer_init_with_data(&writer, out.data(), out.size(), FALSE);
  for (const Packet& packet : packets) {
    gst_bit_writer_put_bits_uint8(&writer, 0, 6);
    gst_bit_writer_put_bits_uint8(&writer, packet.location.channel == Channel::Chroma ? 1 : 0, 1);
    gst_bit_writer_put_bits_uint16(&writer, packet.location.line, 11);
    gst_bit_writer_put_bits_uint16(&writer, packet.location.offset, 12);
    for (const Word word : packet.words()) gst_bit_writer_put_bits_uint16(&writer, word, 10);
    gst_bit_writer_align_bytes(&writer, 1);
  }
  out.resize(gst_bit_writer_get_size(&writer) / 8);
}

ByteView unpack_field_by_field(ByteView payload, Packets& packets, Findings& /*findings*/) {
  GstBitReader reader = GST_BIT_READER_INIT(payload.data(), static_cast<guint>(payload.size()));
  const auto field = [&](guint bits) {
    guint16 value = 0;
    gst_bit_reader_get_bits_uint16(&reader, &value, bits);
    return value;
  };
  while (gst_bit_reader_get_remaining(&reader) >= 70 && field(6) == 0) {
    Packet& packet = packets.emplace_back();
    packet.location.channel = static_cast<Channel>(field(1));
    packet.location.line = field(11);
    packet.location.offset = field(12);
    Word* words = PacketStorage::of(packet);
    for (std::size_t i = 0; i < kHeaderWords || i < words_for_count(words[2]); ++i)
      words[i] = field(10);
    gst_bit_reader_skip_to_byte(&reader);
  }
  return {};
}

template <auto kPack>
void pack(State& state) {
  const Packets packets = frame_packets(0);
  Bytes out;
  for ([[maybe_unused]] auto each : state) {
    kPack(packets, out);
    DoNotOptimize(out.data());
  }
  expect_work(state, out == st2038(packets));
}

template <auto kUnpack>
void unpack(State& state) {
  const Bytes payload = st2038(frame_packets(0));
  Packets packets;
  Findings findings;
  for ([[maybe_unused]] auto each : state) {
    packets.clear();
    kUnpack(payload, packets, findings);
    DoNotOptimize(packets.data());
  }
  expect_work(state, packets == frame_packets(0));
}

}  // namespace

Work plain_read(const Rows& next, std::size_t size) {
  return [=](State& state) {
    next();
    for ([[maybe_unused]] auto each : state) {
      const auto* words = reinterpret_cast<const std::uint64_t*>(next());
      DoNotOptimize(std::accumulate(words, words + (size / 8), std::uint64_t{0}));
    }
  };
}

void add_kernels(std::vector<Comparison>& all) {
  const Work cold_scan = our_scan(next_cold_frame, "1-20,561-583", 3);
  all.insert(
      all.end(),
      {
          scan_of("Scan an empty line", 30, Row(1920), 0),
          scan_of("Scan AFD and captions", 40,
                  Row(1920).luma(0, flagged(afd()) + flagged(words_of(frame_packets(0)[1]))), 2),
          scan_of("Scan 14 packets of 255 words", 5,
                  filled_with(flagged(build(0x50, 1, Bytes(255, 7)))), 14),
          {"Scan 43 lines, cold", "GstVideoVBIParser", 12, cold_scan,
           stock_scan(next_cold_frame, kCaptureRows, 3)},
          {"Scan 43 lines, cold", "a plain read", 1 / 1.5, cold_scan,
           plain_read(next_cold_frame, kFrameBytes)},
          scan_of("Scan all 3FF", 1, filled_with({0x3FF}), 0),
          scan_of("Scan repeated flags", 1, filled_with(flagged({})), 0),
          scan_of("Scan 548 empty packets", 1, filled_with(flagged(build(0x50, 1, {}))), 548),
          growth_of("Scan all 3FF", {0x3FF}, false),
          growth_of("Scan repeated flags", flagged({}), false),
          growth_of("Scan 548 empty packets", flagged(build(0x50, 1, {})), true),
          {"Write AFD and captions", "GstVideoVBIEncoder", 10, our_write, stock_write},
          {"Pack a frame's ST 2038", "GstBitWriter", 10, pack<pack_st2038>,
           pack<pack_field_by_field>},
          {"Unpack a frame's ST 2038", "GstBitReader", 15, unpack<unpack_st2038>,
           unpack<unpack_field_by_field>},
      });
}

}  // namespace sdianc::test
