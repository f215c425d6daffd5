// Gives a TsJoin the bytes that go into tsdemux, pushed or pulled, and the PTS as sent of each
// picture that comes out. After a seek the TsJoin also gets the bytes before tsdemux's starting
// point, as the first pictures' ANC lies there.
// Except for on_seek(), the functions are for the demuxer's streaming thread.
#pragma once

#include "transport/ts_join.hpp"

namespace sdianc {

// But for on_seek(), the functions are for the demuxer's streaming thread.
class TsTap {
 public:
  // `input` is the bin's sink pad.
  TsTap(TsJoin& join, GstPad* input) : join_(join), input_(input) {}

  // On the demuxer's sink pad. on_pushed() nulls a buffer that the demuxer is not to get.
  void on_pushed(Buffer& buffer);
  void on_pulled(Buffer& buffer, guint64 offset);
  void on_event(GstEvent* event);
  // For one that the demuxer sends upstream.
  void on_seek(Event& seek);

  // A PES header that the demuxer has read, and a buffer that it gives, of the video.
  void on_header(std::int64_t pts, guint64 offset);
  void on_picture(GstBuffer* picture, GstClockTime segment_start);
  void on_new_video_pad();

 private:
  struct Header {
    std::int64_t pts;
    guint64 offset;
  };

  void show(Buffer& buffer, bool goes_on);
  void catch_up(const Header& picture);
  Buffer pull(guint64 offset, guint64 size) const;

  TsJoin& join_;
  GstPad* input_;

  // In pull mode the demuxer first scans the file out of order. The TsJoin gets nothing until a
  // picture comes out, and then catches up.
  bool pulled_ = false;
  bool in_step_ = false;
  bool has_been_in_step_ = false;
  guint64 position_ = 0;

  // In push mode a byte seek is moved back by this much. Only the TsJoin gets the bytes before the
  // offset that the demuxer asked for.
  std::atomic<guint64> bytes_to_look_back_ = guint64{1} << 20U;
  std::atomic<guint64> sought_ = 0;
  guint64 withheld_until_ = 0;
  std::optional<Header> rate_from_;

  std::deque<Header> headers_;
  // Until it has a PCR the demuxer keeps a new pad's pictures, and then gives them all at once.
  bool flowing_ = false;
  bool has_just_given_ = false;
  bool has_given_ = false;  // Since the start or the last seek.
};

}  // namespace sdianc
