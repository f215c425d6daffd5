#include "coded/picture_services.hpp"

#include <array>

namespace sdianc {
namespace {

// Sorts them, and returns how many bytes are CEA-608's.
std::size_t put_608_first(Bytes& cc_data) {
  std::size_t end = 0;
  for (std::size_t at = 0; at + kTripletSize <= cc_data.size(); at += kTripletSize) {
    if (bit(cc_data[at], 1)) continue;
    std::rotate(&cc_data[end], &cc_data[at], &cc_data[at] + kTripletSize);
    end += kTripletSize;
  }
  return end;
}

}  // namespace

void sort_triplets(Bytes& cc_data) { put_608_first(cc_data); }

void trim_triplets(Bytes& cc_data, std::size_t count) {
  // CEA-708's padding goes first, as CEA-608's keeps a slot.
  for (const unsigned mask : {6U, 4U}) {
    for (std::size_t index = cc_data.size() / kTripletSize;
         index-- > 0 && cc_data.size() > count * kTripletSize;) {
      const auto triplet = cc_data.begin() + static_cast<std::ptrdiff_t>(index * kTripletSize);
      if ((*triplet & mask) == (mask & 2U)) cc_data.erase(triplet, triplet + kTripletSize);
    }
  }
}

void pad_triplets(Bytes& cc_data, std::size_t count) {
  while (cc_data.size() < count * kTripletSize) put(cc_data, 0xFA0000, kTripletSize);
}

PictureServices PictureServices::take_second_field() {
  PictureServices second{.timecode = timecode, .afd = afd, .bar_data = bar_data};
  if (!cc_data) return second;
  const auto half_of = [](std::size_t size) {
    return ((size / kTripletSize) + 1) / 2 * kTripletSize;
  };
  const std::size_t of_608 = put_608_first(*cc_data);
  ByteReader reader(*cc_data);
  std::array<Bytes, 2> halves;
  append(halves[0], reader.take(half_of(of_608)));
  append(halves[1], reader.take(of_608 - halves[0].size()));
  append(halves[0], reader.take(half_of(cc_data->size()) - halves[0].size()));
  append(halves[1], reader.rest());
  cc_data = std::move(halves[0]);
  second.cc_data = std::move(halves[1]);
  return second;
}

void PictureServices::add_second_field(const PictureServices& second) {
  if (second.cc_data) {
    append(cc_data ? *cc_data : cc_data.emplace(), *second.cc_data);
    sort_triplets(*cc_data);
  }
  if (!timecode) timecode = second.timecode;
  if (!afd) afd = second.afd;
  if (!bar_data) bar_data = second.bar_data;
}

}  // namespace sdianc
