// Makes streams of packets of what one programme has in its pictures and on its teletext and KLV
// PIDs, so that those are surveyed as ANC is. All count the pictures, in the order of showing.
#pragma once

#include "coded/presentation_order.hpp"
#include "coded/service_reader.hpp"
#include "delivery/data_reader.hpp"
#include "inspect/inspection.hpp"

namespace sdianc {

class ViewerStreams {
 public:
  // Of pictures that wait for their data, and of data that waits for its pictures.
  static constexpr std::size_t kMaxFrames = 512;
  static constexpr std::size_t kMaxDataBytes = std::size_t{16} << 20U;
  // A longer step is a jump, and adds no elapsed time.
  static constexpr Time kLongestStep = 600 * kSecond;

  using NameOfPid = std::function<std::string(int)>;
  ViewerStreams(Inspection& inspection, NameOfPid name_of)
      : inspection_(inspection),
        delivery_(inspection.deliveries.emplace_back()),
        name_of_(std::move(name_of)) {}

  Delivery& delivery() const { return delivery_; }
  const std::vector<Stream*>& streams() const { return streams_; }

  struct Picture {
    int pid = 0;
    std::optional<Time> shown;  // On the sender's timeline.
    std::optional<std::int64_t> pts;
    Field field = Field::Progressive;
    bool is_random_access_point = true;  // Or not known to be none.
    Rate rate;
    bool is_16_9 = false;
    PictureServices services;
    GopTimecode gop_timecode = GopTimecode::None;
    std::optional<Time> time_base;  // What the timeline adds to the time that has elapsed.
  };
  // In the order of decoding. `clock` is the programme's.
  void add_picture(Picture picture, std::optional<Time> decoded, std::optional<Time> clock);
  void add_data(const DataPes& pes, std::optional<Time> clock, Findings& findings);
  void finish();

 private:
  struct DataPid {
    Stream* stream = nullptr;
    DataReader reader;
    std::multimap<Time, std::pair<DataReader::Data, std::size_t>> waiting;  // With their sizes.
    Time latest = 0;
    std::uint16_t counter = 0;
  };

  void hold(Picture picture);
  void release();
  void release_data_until(Time time);
  AncFrame next_frame(const Picture& picture);
  void add_frame(const Picture& picture, bool follows_cut);
  void add_video_frame(const Picture& picture, AncFrame frame);
  void add_data_frame(DataPid& pid, AncFrame frame, Time until);
  Stream* add_stream(int pid, Stream::Form form, bool is_compared);

  Inspection& inspection_;
  Delivery& delivery_;
  NameOfPid name_of_;
  PresentationOrder<Picture> order_;
  std::deque<Picture> held_;
  std::optional<Time> first_to_come_;
  std::optional<Time> last_to_come_;
  std::optional<Time> clock_;
  Rate rate_;
  bool has_ended_ = false;
  bool is_cut_ = false;  // A frame has lacked what the rest of the stream would have brought.

  // Of the last frame.
  std::optional<Time> shown_;
  Time time_base_ = 0;
  Time elapsed_ = 0;
  Time lag_ = 0;  // Of its number behind its time, under pull-down.
  std::uint64_t number_ = 0;

  std::vector<Stream*> streams_;
  std::optional<Stream*> video_;  // Null past the limit.
  std::map<int, DataPid> data_;
  std::size_t data_bytes_ = 0;
};

}  // namespace sdianc
