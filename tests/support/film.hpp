// Pulled-down video, worked out field by field. Each packet says which field it is from.
#pragma once

#include "support/programme.hpp"

namespace sdianc::test {

inline GstClockTime field_time(int field) {
  return gst_util_uint64_scale(static_cast<guint64>(field), 1001 * GST_SECOND, 60000);
}

// Even fields are field 1 of an SDI frame.
inline Packets of_field(int field) {
  return numbered(field, field % 2 == 0 ? std::vector{9, 11} : std::vector{572});
}
inline Packets first_field_only(int field) {
  return field % 2 == 0 ? numbered(field, {9}) : Packets{};
}
inline Packets second_field_only(int field) {
  return field % 2 == 1 ? numbered(field, {572}) : Packets{};
}
// Too few for any to be on both showings of a field. They fall on each field of a cadence in turn.
inline Packets now_and_then(int field) { return field % 7 == 2 ? of_field(field) : Packets{}; }

struct Picture {
  int first_field;
  int fields;
};

// `cadence` gives the fields of each picture, round and round.
inline std::vector<Picture> film(const std::vector<int>& cadence, int count, int first_field = 0) {
  std::vector<Picture> pictures;
  for (int i = 0; i < count; ++i) {
    pictures.push_back({first_field, cadence[i % cadence.size()]});
    first_field += pictures.back().fields;
  }
  return pictures;
}

inline Packets shown_in(const Picture& picture, const PacketsOfFrame& source) {
  Packets packets;
  for (int i = 0; i < picture.fields; ++i)
    std::ranges::copy(source(picture.first_field + i), std::back_inserter(packets));
  return packets;
}

// "0 0 1 | 2 3 |": the field that each packet of each picture is from.
inline std::string fields_of(const std::vector<Packets>& pictures) {
  std::string text;
  for (const Packets& packets : pictures) {
    for (const Packet& packet : packets) text += fmt::format("{} ", number_of(packet));
    text += "| ";
  }
  return text;
}

inline std::string fields_of(const std::vector<Picture>& pictures, const PacketsOfFrame& source) {
  return fields_of(all_frames(static_cast<int>(pictures.size()),
                              [&](int i) { return shown_in(pictures[i], source); }));
}

}  // namespace sdianc::test
