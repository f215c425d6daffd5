// st2038mux and st2038demux, fed with pulled-down pictures.
#pragma once

#include <gst/video/video.h>

#include "support/film.hpp"
#include "support/st2038_harness.hpp"

namespace sdianc::test {

// The rate is what h264parse makes of 29.97 when a key frame has three fields.
inline constexpr const char* kCoded =
    "video/x-h264,alignment=au,width=1920,height=1080,framerate=20000/1001";

inline Buffer buffer_for(const Picture& picture, const Packets& packets,
                         bool true_duration = true) {
  Buffer buffer = buffer_of({}, field_time(picture.first_field), packets);
  GST_BUFFER_DURATION(buffer.get()) = field_time(true_duration ? picture.fields : 2);
  return buffer;
}

inline Buffer flagged_picture(const Picture& picture, const Packets& packets) {
  Buffer buffer = buffer_for(picture, packets, false);
  if (picture.fields == 3) GST_BUFFER_FLAG_SET(buffer.get(), GST_VIDEO_BUFFER_FLAG_RFF);
  if (picture.first_field % 2 == 0) GST_BUFFER_FLAG_SET(buffer.get(), GST_VIDEO_BUFFER_FLAG_TFF);
  return buffer;
}

// I P B B: each third picture comes before the two that are shown before it.
inline std::vector<Picture> in_decode_order(std::vector<Picture> pictures) {
  for (auto next = pictures.begin() + 1; pictures.end() - next >= 3; next += 3)
    std::rotate(next, next + 2, next + 3);
  return pictures;
}

struct FilmMux : MuxHarness {
  explicit FilmMux(const std::string& caps = hd_interlaced()) : MuxHarness("", caps) {}

  // The PTS of each line in fields, and the field that its packet is from: "0:0 0:1 2:2 ". A
  // line of several packets gives -1.
  std::string stamps() const {
    end();
    std::string text;
    GstClockTime last = 0;
    while (const Buffer line = anc.try_pull()) {
      const GstClockTime pts = GST_BUFFER_PTS(line.get());
      const int field = static_cast<int>((pts + (field_time(1) / 2)) / field_time(1));
      EXPECT_NEAR(pts, field_time(field), 10);
      EXPECT_TRUE(pts == last || pts > last + GST_MSECOND) << "one frame has one PTS";
      last = pts;
      const Bytes payload = content_of(line.get());
      int source = 0;
      const auto is_from = [&](int number) {
        return std::ranges::any_of(numbered(number, {9, 11, 13, 572}), [&](const Packet& packet) {
          return st2038({packet}) == payload;
        });
      };
      for (source = field + 4; source >= 0 && !is_from(source);) --source;
      text += fmt::format("{}:{} ", field, source);
    }
    return text;
  }
};

inline std::string on_sdi_frames(const std::vector<Picture>& pictures,
                                 const PacketsOfFrame& source) {
  std::string text;
  for (const Picture& picture : pictures) {
    for (const Packet& packet : shown_in(picture, source))
      text += fmt::format("{}:{} ", number_of(packet) / 2 * 2, number_of(packet));
  }
  return text;
}

struct FilmDemux : DemuxHarness {
  explicit FilmDemux(const std::string& caps = hd_interlaced(), const std::string& settings = "",
                     bool live = false)
      : DemuxHarness(settings, live, caps) {}

  void send(const Packets& packets, GstClockTime pts) const {
    for (const Packet& packet : packets) anc.push(buffer_of(st2038({packet}), pts));
  }
  void send_fields(const Picture& picture, const PacketsOfFrame& source) const {
    for (int field = picture.first_field; field < picture.first_field + picture.fields; ++field)
      send(source(field), field_time(field / 2 * 2));
  }
  void advance_to(GstClockTime time) const { gst_harness_set_time(video.get(), time); }
  std::string end() const {
    anc.end();
    video.end();
    while (GST_EVENT_TYPE(Event(gst_harness_pull_event(video.get())).get()) != GST_EVENT_EOS) {
    }
    return fields_of(video.frames());
  }
  // Ends the streams, and hands every picture on.
  void relay(const FilmMux& mux, const std::function<void(GstBuffer*)>& edit = {}) const {
    anc.end();
    video.end();
    while (Buffer picture = video.try_pull()) {
      if (edit) edit(writable(picture));
      mux.video.push(Buffer(gst_buffer_copy(picture.get())));
    }
  }
};

}  // namespace sdianc::test
