// MXF, MCC and SCC files, written apart from the library so as to check it.
#pragma once

#include <fmt/format.h>

#include "support/payloads.hpp"

namespace sdianc::test {

inline Bytes as_bytes(std::string_view text) { return {text.begin(), text.end()}; }

// The key is what follows 06 0E 2B 34.
inline Bytes klv(std::string_view key, const Bytes& value) {
  return join({bytes("06 0E 2B 34"), bytes(key), {0x83}, big_endian(value.size(), 3), value});
}

inline Bytes mxf_partition(int kind, int container = 1) {
  return klv(fmt::format("02 05 01 01 0D 01 02 01 01 {:02X} 04 00", kind),
             join({Bytes(31), {1}, Bytes(28), big_endian(container, 4), Bytes(24)}));
}

// 1080i at 29.97.
inline Bytes mxf_header() {
  return join({mxf_partition(2),
               klv("02 53 01 01 0D 01 01 01 01 01 28 00",
                   bytes("32 03 00 04 00 00 07 80 32 02 00 04 00 00 02 20 32 08 00 04 00 00 02 1C "
                         "32 0C 00 01 01 30 01 00 08 00 00 75 30 00 00 03 E9"))});
}
inline Bytes mxf_footer() { return mxf_partition(4, 0); }
inline Bytes mxf_picture(std::size_t size = 100) {
  return klv("01 02 01 01 0D 01 03 01 15 01 05 00", Bytes(size, 0x55));
}

// Eight-bit, with no checksum.
inline Bytes st436(const Packets& packets) {
  Bytes value = big_endian(packets.size(), 2);
  for (const Packet& packet : packets) {
    Bytes samples(packet.words().begin(), packet.words().end() - 1);
    const std::size_t count = samples.size();
    samples.resize((count + 3) / 4 * 4);
    value = join({value,
                  big_endian(packet.location.line, 2),
                  {1, 4},
                  big_endian(count, 2),
                  big_endian(samples.size(), 4),
                  big_endian(1, 4),
                  samples});
  }
  return value;
}
inline Bytes mxf_anc(const Bytes& element, int number = 0) {
  return klv(fmt::format("01 02 01 01 0D 01 03 01 17 01 02 {:02X}", number), element);
}

// By the usual formula for 29.97 drop frame, from the count to the label.
inline std::string drop_frame_label(int frame, char separator = ';') {
  const int in_ten_minutes = frame % 17982;
  frame += (18 * (frame / 17982)) + (in_ten_minutes < 2 ? 0 : 2 * ((in_ten_minutes - 2) / 1798));
  return fmt::format("{:02}:{:02}:{:02}{}{:02}", frame / 108000 % 24, frame / 1800 % 60,
                     frame / 30 % 60, separator, frame % 30);
}

inline constexpr const char* kSccHeader = "Scenarist_SCC V1.0\n\n";
inline std::string mcc_header(std::string_view rate = "30DF") {
  return fmt::format("File Format=MacCaption_MCC V2.0\n\n// A comment\nTime Code Rate={}\n", rate);
}

inline std::string mcc_line(std::string_view label, const Words& packet) {
  std::string line = std::string(label) + '\t';
  unsigned sum = 0;
  for (const Word word : std::span(packet).first(packet.size() - 1)) {
    line += fmt::format("{:02X}", word & 0xFFU);
    sum += word;
  }
  return line + fmt::format("{:02X}\n", sum & 0xFFU);
}

// A packet that shows a number.
inline Words number_packet(int number) { return build(0x50, 0x02, big_endian(number, 4)); }

}  // namespace sdianc::test
