// Transport streams timed as real encoders time them, in which each picture shows its own number.
#pragma once

#include "base/time.hpp"
#include "support/programme.hpp"
#include "support/ts_writer.hpp"

namespace sdianc::test {

// I420 of 64 by 64, whose 16 blocks are the bits of the number.
inline constexpr const char* kNumberedCaps = "video/x-raw,format=I420,width=64,height=64";
Bytes picture_showing(int number);
int number_shown(GstBuffer* picture);

// What a decoder's output had on each picture.
class Seen {
 public:
  // Watches a pad of the pipeline, named as "element.pad".
  Seen(Pipeline& pipeline, const std::string& pad);

  std::vector<int> pictures() const;
  // The pictures whose packets are not exactly those that were sent with them.
  std::vector<int> wrong(const PacketsOfFrame& sent = two_lines) const;
  // The pictures that have a packet of another's number.
  std::vector<int> with_foreign_packets() const;
  std::size_t packets() const;
  void clear();

 private:
  mutable std::mutex mutex_;
  std::vector<std::pair<int, Packets>> frames_;
};

struct Codec {
  const char* name;
  int stream_type;
  const char* ffmpeg_options;
  const char* parser;
  const char* decoder;
  enum class Fields : std::uint8_t { None, InOnePes, APesEach, Mixed } fields = Fields::None;
  bool has_dts = true;
};
// All with B-frames, in closed groups of 30 pictures.
extern const Codec kH264;
extern const Codec kH265;
extern const Codec kMpeg2;
// H.264 as broadcasters also send it: field pictures, packed both ways and mixed with frame
// pictures; open groups; and with no DTS.
extern const std::array<Codec, 5> kBroadcastH264;
// kH264, or the one of those that SDIANC_FEED names. That runs the suites over it.
const Codec& usual_codec();

// A PID of 0 is absent.
struct Pids {
  int video = kVideoPid;
  int anc = kAncPid;
  int audio = 0;
  int cues = 0;
  int version = 0;
};

struct Feed {
  Codec codec = usual_codec();
  Rate rate{25, 1};
  int frames = 150;
  int first_frame = 0;                   // A multiple of 30. It counts towards `frames`.
  Time video_lead = 500 * kMillisecond;  // Before its DTS.
  Time anc_lead = 100 * kMillisecond;    // Before its PTS.
  std::int64_t first_pts = 900'000;
  PacketsOfFrame packets = two_lines;
  std::function<Pids(Time)> pids_at = [](Time) { return Pids{}; };
  bool second_field_has_own_pts = false;  // For the packets of lines from 564 on.
  bool run_on = false;                    // ANC PES packets end to end, with no start flag.
  Time first_pcr = 0;
  // A PID of teletext or KLV, and the PES packets that it has for a frame with that PTS.
  std::optional<PmtEntry> data_pid;
  std::function<std::vector<Bytes>(int, std::int64_t)> data;
  Time data_lead = 30 * kMillisecond;
  std::size_t filler = 0;  // Bytes added to each H.264 picture.
};

// One transport packet, and when it is sent or arrives.
struct Timed {
  Time at;
  Bytes packet;
  int frame = -1;  // Of video or ANC.
};
using Transmission = std::vector<Timed>;

// It starts at time 0.
Transmission transmit(const Feed& feed);
// From when a packet is sent to when it arrives.
using Path = std::function<Time(Time)>;
// Packets keep their order.
Transmission through(Transmission stream, const Path& arrival_of);
// Jitter, bursts, a path that gets shorter, and drift.
std::vector<std::pair<const char*, Path>> uneven_networks();
// `second` follows `first` after a pause.
Transmission one_after_another(Transmission first, const Transmission& second, Time pause);
Bytes file_of(const Transmission& stream);
// Of up to seven packets, with their arrival times.
std::vector<Buffer> datagrams_of(const Transmission& stream);

// A pipeline on a test clock, whose first element gets datagrams as from a live source.
class LivePipeline : public Pipeline {
 public:
  explicit LivePipeline(const std::string& description);
  ~LivePipeline();

  // Sets the clock to each arrival, and lets every queue run empty before the next.
  void receive(const Transmission& stream);
  // The same for one datagram, and with no wait.
  void push(Buffer datagram);
  // Returns the error, if any.
  std::string receive_all(const Transmission& stream);
  void advance_to(Time time) const;
  // As reported at an element's source pad.
  GstClockTime latency_at(const char* element) const;

 private:
  void settle() const;

  Object<GstClock> clock_;
  Object<GstPad> network_;
  bool started_ = false;
  Time last_arrival_ = 0;
};

}  // namespace sdianc::test
