// A generated source with every service, and plain readers of what comes out of a conversion.
#pragma once

#include <fmt/format.h>

#include <map>

#include "base/time.hpp"
#include "support/payloads.hpp"

namespace sdianc::test {

inline Time time_of_frame(std::int64_t frame, Rate rate) {
  return (frame * rate.den / rate.num * kSecond) +
         (frame * rate.den % rate.num * kSecond / rate.num);
}

inline int rate_code_of(Rate rate) {
  const bool slow = rate.den != 1;
  return std::map<int, int>{
      {24, slow ? 1 : 2}, {25, 3}, {30, slow ? 4 : 5}, {50, 6}, {60, slow ? 7 : 8}}
      .at(rate.nominal());
}

// `triplets` is padded to the rate's count. `more` follows it, and `flags` has to announce that.
inline Bytes cdp_of(int counter, Rate rate, Bytes triplets, int flags = 0x43,
                    const Bytes& more = {}) {
  const std::size_t count = 600 / rate.nominal();
  while (triplets.size() < 3 * count) triplets.insert(triplets.end(), {0xFA, 0, 0});
  return summing_to(0, join({big_endian(0x966900 + 13 + triplets.size() + more.size(), 3),
                             big_endian((rate_code_of(rate) << 12) | 0x0F00 | flags, 2),
                             big_endian(counter, 2), big_endian(0x72E0 | count, 2), triplets, more,
                             Bytes{0x74}, big_endian(counter, 2)}));
}

// What a stream of CDPs says, without the padding. Where the padding matters it stays.
struct CaptionData {
  std::array<std::vector<int>, 2> pairs;  // With 0 between equal commands that had padding between.
  std::vector<int> triplets;              // With 0 where padding cuts a packet.

  void add_pair(int field, int pair) {
    std::vector<int>& list = pairs.at(field);
    if (pair == 0x8080) {
      padded_.at(field) = true;
      return;
    }
    if (std::exchange(padded_.at(field), false) && (pair & 0x7000) == 0x1000 && !list.empty() &&
        list.back() == pair)
      list.push_back(0);
    list.push_back(pair);
  }

  void add_cdp(const Bytes& cdp) {
    const std::size_t start = (cdp.at(4) & 0x80) != 0 ? 14 : 9;
    for (std::size_t i = start; i < start + (std::size_t{3} * (cdp.at(start - 1) & 0x1F)); i += 3) {
      const int type = cdp[i] & 7;
      const int data = (cdp[i + 1] << 8) | cdp[i + 2];
      if (type == 4 || type == 5) add_pair(type - 4, data);
      if (type == 2 && std::exchange(missing_, 0) > 0) triplets.push_back(0);
      if (type == 7) missing_ = ((data >> 8) + 63) % 64 + 1;
      if (type >= 6) {
        triplets.push_back((type << 16) | data);
        --missing_;
      }
    }
  }

  void add(const Packets& packets) {
    for (const Packet& packet : packets) {
      if (packet.id() == Id{0x61, 1}) add_cdp(bytes_of(packet));
    }
  }

 private:
  std::array<bool, 2> padded_{};
  int missing_ = 0;
};

// Numbered text with doubled commands, in bursts that leave a slower rate time to catch up.
class CaptionSource {
 public:
  explicit CaptionSource(Rate rate) : rate_(rate) {}

  Bytes next_cdp(bool speaks) {
    Bytes triplets;
    const int fps = rate_.nominal();
    for (int i = fps > 30 ? 1 : 2 + static_cast<int>(fps == 24 && frame_ % 2 == 0); i > 0; --i) {
      const int field = slot_ % 2;
      const int step = slot_++ / 2;
      const int place = step % 12;
      int pair = 0x8080;
      if (place == 0) speaking_.at(field) = speaks;
      // Erase twice, a pause, erase twice, text, and the end of the caption twice.
      if (place <= 4 && place != 2) pair = 0x942C;
      if (place == 5 || place == 6) pair = 0x4040 + (step % 0x3F) + (field << 8);
      if (place == 7 || place == 8) pair = 0x942F;
      append(triplets,
             big_endian(((0xFC + field) << 16) | (speaking_.at(field) ? pair : 0x8080), 3));
    }
    // Packets of 14 triplets, which span CDPs at 50 and 60.
    if (speaks && left_ == 0 && frame_ % 4 == 0) left_ = 14;
    for (; left_ > 0 && std::ssize(triplets) / 3 < 600 / fps; --left_)
      append(triplets, big_endian(left_ == 14 ? 0xFF0E00 + (frame_ % 256) : 0xFE0000 + left_, 3));
    return cdp_of(frame_++, rate_, triplets);
  }

 private:
  Rate rate_;
  int frame_ = 0;
  int slot_ = 0;
  int left_ = 0;
  std::array<bool, 2> speaking_{};
};

// "10:00:00;15 VITC2*", with the star for the field mark.
inline std::string address_of(const Packet& packet, Rate rate) {
  const Bytes data = bytes_of(packet);
  const auto digits = [&](std::size_t word, int mask) {
    return (data[word] >> 4) + (10 * ((data[word + 2] >> 4) & mask));
  };
  const int kind = ((data[0] >> 3) & 1) | ((data[1] >> 2) & 2);
  return fmt::format("{:02}:{:02}:{:02}{}{:02} {}{}", digits(12, 3), digits(8, 7), digits(4, 7),
                     (data[2] & 0x40) != 0 ? ';' : ':', digits(0, 3),
                     std::array{"LTC", "VITC1", "VITC2"}.at(kind),
                     (data[rate.nominal() % 25 == 0 ? 14 : 6] & 0x80) != 0 ? "*" : "");
}

// A clock that counts labels one by one.
struct LabelClock {
  int base;
  bool drop_frame;
  std::array<int, 4> digits{};  // Hours first.

  void tick() {
    const std::array limits{24, 60, 60, base};
    for (int i = 3; i >= 0 && ++digits.at(i) == limits.at(i); --i) digits.at(i) = 0;
    if (drop_frame && digits[3] == 0 && digits[2] == 0 && digits[1] % 10 != 0) digits[3] = 2;
  }

  // `kind` as for timecode_payload(). VITC2 has the field mark.
  Bytes payload(unsigned kind) const {
    std::uint32_t time = 0;
    for (const int each : digits) time = (time << 8) | ((each / 10) << 4) | (each % 10);
    if (kind == 2) time |= base == 25 ? 1U << 31 : 1U << 15;
    return timecode_payload(kind, time | (drop_frame ? 0x40 : 0));
  }
};

inline Packets only(Id id, const Packets& packets) {
  Packets kept;
  std::ranges::copy_if(packets, std::back_inserter(kept),
                       [&](const Packet& packet) { return packet.id() == id; });
  return kept;
}

// Of a message with one splice request and no timestamp.
inline int pre_roll_of(const Packet& cue) {
  const Bytes data = bytes_of(cue);
  return (data.at(24) << 8) | data.at(25);
}

}  // namespace sdianc::test
