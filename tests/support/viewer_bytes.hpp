// A programme with every service that viewers get, and its data PIDs as senders write them, apart
// from the library.
#pragma once

#include <fmt/format.h>

#include "base/time.hpp"
#include "support/caption_bytes.hpp"

namespace sdianc::test {

inline constexpr int kDataPid = 400;

// Pop-on captions, "Line 0" and so on, of 12 pairs each.
inline Bytes pair_of_story(int index) {
  const Bytes codes =
      coded(fmt::format("<14 20 14 2E 14 70>Line {}<14 2F 00 00 00 00 00 00 00 00 00 00>",
                        index / 12 % 10),
            true);
  const auto at = static_cast<std::size_t>(index % 12) * 2;
  return {odd(codes[at]), odd(codes[at + 1])};
}

// Its CEA-708 data fills it, and differs from frame to frame.
inline Bytes story_triplets(int frame, Rate rate) {
  const bool is_fast = rate.nominal() > 30;
  Bytes triplets;
  if (!is_fast || frame % 2 == 0)
    triplets = join({bytes("FC"), pair_of_story(is_fast ? frame / 2 : frame)});
  if (!is_fast || frame % 2 == 1) triplets = join({triplets, bytes("FD 80 80")});
  const std::size_t left = (600 / rate.nominal()) - (triplets.size() / 3);
  std::string text = fmt::format("{:04}", frame);
  text.resize(std::min<std::size_t>((2 * left) - 2, 30), '.');
  triplets = join({triplets, dtvcc(1, text, frame % 4)});
  while (triplets.size() < std::size_t{3} * (600 / rate.nominal()))
    triplets = join({triplets, bytes("FA 00 00")});
  return triplets;
}

inline Bytes story_cdp(int frame, Rate rate, int counter) {
  const std::map<int, int> codes{{24, 1}, {25, 3}, {30, 4}, {50, 6}, {60, 7}};
  const Bytes triplets = story_triplets(frame, rate);
  return summing_to(0, join({bytes("96 69"), big_endian(13 + triplets.size(), 1),
                             big_endian((codes.at(rate.nominal()) << 12) | 0x0F43, 2),
                             big_endian(counter, 2), big_endian(0x72E0 | (triplets.size() / 3), 2),
                             triplets, bytes("74"), big_endian(counter, 2)}));
}

// From 10:00:00:00, for less than a minute. Kind 0 is LTC, which has no mark for a pair's second.
inline Bytes story_timecode(int frame, Rate rate, unsigned kind = 1) {
  const int fps = rate.nominal();
  const auto decimal = [](int value) {
    return static_cast<unsigned>((value / 10 * 16) + (value % 10));
  };
  const bool is_second = kind != 0 && fps > 30 && frame % 2 == 1;
  const unsigned mark = !is_second ? 0 : fps == 50 ? 0x80000000 : 0x8000;
  const unsigned drop = rate.den == 1001 && fps != 24 ? 0x40 : 0;
  return timecode_payload(is_second ? 2 : kind, 0x10000000 | (decimal(frame / fps) << 8U) | mark |
                                                    drop |
                                                    decimal(frame % fps / (fps > 30 ? 2 : 1)));
}

// The code changes in mid-GOP, and side bars come and go.
inline Bytes story_afd(int frame) {
  if (frame >= 37 && frame < 44) return bytes("48 00 00 30 C0 07 C0 38");
  return bytes(frame < 37 ? "40 00 00 00 00 00 00 00" : "50 00 00 00 00 00 00 00");
}

// BT.2020 in the order green, blue, red; 1000 and 0.005 cd/m2; MaxCLL 1000 and MaxFALL 400.
inline Bytes story_hdr() {
  return bytes(
      "00 1A 89 18 21 34 9B AA 19 96 08 FC 8A 48 39 08 3D 13 40 42 00 98 96 80 00 00 00 32 01 06 "
      "90 04 03 E8 01 90");
}

inline Packets story(int frame, Rate rate, bool with_hdr = true) {
  Packets packets{at(build(0x61, 0x01, story_cdp(frame, rate, frame)), 9),
                  at(build(0x60, 0x60, story_timecode(frame, rate)), 10),
                  at(build(0x41, 0x05, story_afd(frame)), 11)};
  if (with_hdr) packets.push_back(at(build(0x41, 0x0C, story_hdr()), 12));
  return packets;
}

// Of those packets, in their order.
inline std::vector<Bytes> payloads_of(const Packets& packets, Id id) {
  std::vector<Bytes> payloads;
  for (const Packet& packet : packets) {
    if (packet.id() == id) payloads.push_back(bytes_of(packet));
  }
  return payloads;
}

// The 42 bytes of each line of the OP-47 packets, after its descriptor.
inline std::vector<Bytes> lines_in_op47(const Packets& packets) {
  std::vector<Bytes> lines;
  for (const Bytes& payload : payloads_of(packets, {0x43, 0x02})) {
    for (std::ptrdiff_t i = 0; i < 5 && payload.at(4 + i) != 0; ++i) {
      const auto start = payload.begin() + 12 + (45 * i);
      lines.push_back(join({{payload[4 + i]}, {start, start + 42}}));
    }
  }
  return lines;
}

inline Bytes data_unit(const Bytes& line, bool first_field = true, int number = 21) {
  Bytes unit =
      join({bytes("03 2C"), big_endian(0xC0 | (first_field ? 0x20 : 0) | number, 1), bytes("E4")});
  for (const unsigned byte : line) {
    unsigned turned = 0;
    for (int i = 0; i < 8; ++i) turned |= ((byte >> i) & 1U) << (7 - i);
    unit.push_back(static_cast<std::uint8_t>(turned));
  }
  return unit;
}

inline Bytes without_pts(Bytes whole) {
  whole[7] = 0;
  std::fill_n(&whole[9], 5, 0xFF);
  return whole;
}

inline PmtEntry teletext_entry(int pid = kDataPid) {
  return {pid, 0x06, bytes("56 05 65 6E 67 10 88")};
}
inline PmtEntry asynchronous_klv_entry() { return {kDataPid, 0x06, bytes("05 04 4B 4C 56 41")}; }

// Page 888 shows "Page 0" and so on, for 20 frames each. Its row is in the second field.
inline std::vector<Bytes> subtitle_lines(int frame) {
  if (frame % 20 == 3) return {teletext_header(0x8FF)};
  if (frame % 20 != 2) return {};
  return {teletext_header(0x888),
          teletext_row(8, 22, fmt::format("<0B 0B>Page {}<0A 0A>", frame / 20))};
}

inline std::vector<Bytes> subtitle_pes(int frame, std::int64_t pts) {
  Bytes units;
  for (const Bytes& line : subtitle_lines(frame))
    units = join({units, data_unit(line, units.empty())});
  return units.empty() ? std::vector<Bytes>()
                       : std::vector<Bytes>{pes(pts, join({bytes("10"), units}))};
}

// A MISB time pack for 2026-01-01 00:00:00.5 and so many microseconds.
inline Bytes time_pack(int microseconds = 0) {
  return join({bytes("06 0E 2B 34 02 05 01 01 0E 01 01 03 11 00 00 00 09 9F"),
               big_endian(0x000647484627E120 + microseconds, 8)});
}

// A MISB 0601 set of that many bytes in all.
inline Bytes klv_item(std::size_t size, int fill) {
  return join({bytes("06 0E 2B 34 02 0B 01 01 0E 01 03 01 01 00 00 00 82"),
               big_endian(size - 19, 2), Bytes(size - 19, static_cast<std::uint8_t>(fill))});
}

inline Packets rp214_of(const Bytes& message, int id = 1, int line = 9) {
  Packets packets;
  for (std::ptrdiff_t from = 0; from < std::ssize(message); from += 252) {
    const Bytes part(message.begin() + from,
                     message.begin() + std::min(from + 252, std::ssize(message)));
    packets.push_back(
        at(build(0x44, 0x04, join({big_endian((id << 16) | ((from / 252) + 1), 3), part})), line));
  }
  return packets;
}

// The messages of a frame's packets, end to end.
inline Bytes klv_in(const Packets& packets) {
  Bytes all;
  for (const Bytes& payload : payloads_of(packets, {0x44, 0x04}))
    all.insert(all.end(), payload.begin() + 3, payload.end());
  return all;
}

}  // namespace sdianc::test
