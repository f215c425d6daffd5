#include "support/feed.hpp"

#include <gst/check/gsttestclock.h>
#include <gst/video/video.h>

#include <cstring>
#include <random>
#include <sstream>

#include "support/field_coder.hpp"
#include "support/samples.hpp"

namespace sdianc::test {

const Codec kH264{"H264", 0x1B,
                  "libx264 -x264-params keyint=30:scenecut=0:bframes=3:b-adapt=0:aud=1:qp=10",
                  "h264parse", "avdec_h264"};
const Codec kH265{"H265", 0x24,
                  "libx265 -x265-params keyint=30:min-keyint=30:scenecut=0:bframes=3:b-adapt=0:"
                  "aud=1:qp=10:open-gop=0:repeat-headers=1:info=0:log-level=error",
                  "h265parse", "avdec_h265"};
const Codec kMpeg2{"Mpeg2", 0x02,
                   "mpeg2video -g 30 -bf 2 -q:v 2 -flags +cgop -sc_threshold 1000000000 "
                   "-force_key_frames 'expr:eq(mod(n,30),0)'",
                   "mpegvideoparse", "avdec_mpeg2video"};
const std::array<Codec, 5> kBroadcastH264{
    {{"FieldsInOnePes", 0x1B, "", "h264parse", "avdec_h264", Codec::Fields::InOnePes},
     {"APesAField", 0x1B, "", "h264parse", "avdec_h264", Codec::Fields::APesEach},
     {"FieldsAndFrames", 0x1B, "", "h264parse", "avdec_h264", Codec::Fields::Mixed},
     {"OpenGop", 0x1B,
      "libx264 -x264-params keyint=30:scenecut=0:bframes=3:b-adapt=0:aud=1:qp=10:open-gop=1:tff=1:"
      "ref=1:b-pyramid=none",
      "h264parse", "avdec_h264"},
     {"NoDts", 0x1B, kH264.ffmpeg_options, "h264parse", "avdec_h264", Codec::Fields::None, false}}};

const Codec& usual_codec() {
  const char* name = g_getenv("SDIANC_FEED");
  if (name == nullptr) return kH264;
  return kBroadcastH264.at(std::ranges::find(kBroadcastH264, std::string_view(name), &Codec::name) -
                           kBroadcastH264.begin());
}

namespace {

constexpr int kSide = 64;
constexpr int kBlock = 16;

std::vector<CodedFrame> encode(const Codec& codec, Rate rate, int frames) {
  if (codec.fields != Codec::Fields::None)
    return code_fields(frames, rate.num, rate.den, codec.fields == Codec::Fields::Mixed);
  const Scratch scratch;
  std::vector<Bytes> pictures;
  pictures.reserve(frames);
  for (int frame = 0; frame < frames; ++frame) pictures.push_back(picture_showing(frame));
  write_file(scratch / "raw", join(pictures));
  const Output list = shell(
      fmt::format("ffmpeg -v error -nostdin -f rawvideo -s 64x64 -r {}/{} -i {} -map 0 -threads 1 "
                  "-c:v {} -f tee "
                  "'[f=rawvideo]{}|[f=framecrc]pipe:1'",
                  rate.num, rate.den, scratch / "raw", codec.ffmpeg_options, scratch / "coded"));
  const Bytes all = read_file(scratch / "coded");
  std::vector<CodedFrame> coded;
  std::istringstream lines(list.text);
  auto next = all.begin();
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with('#')) continue;
    std::ranges::replace(line, ',', ' ');
    std::array<int, 5> fields{};
    std::istringstream numbers(line);
    for (int& field : fields) numbers >> field;
    coded.push_back({{Bytes(next, next + fields[4])}, fields[2], fields[1]});
    next += fields[4];
  }
  if (std::ssize(coded) != frames) throw std::runtime_error("ffmpeg did not encode the pictures");
  return coded;
}

const std::vector<CodedFrame>& coded_for(const Feed& feed) {
  static std::map<std::tuple<std::string, int, int>, std::vector<CodedFrame>> known;
  std::vector<CodedFrame>& coded = known[{feed.codec.name, feed.rate.num, feed.frames}];
  if (coded.empty()) coded = encode(feed.codec, feed.rate, feed.frames);
  return coded;
}

Bytes video_pes(std::int64_t pts, std::optional<std::int64_t> dts, const Bytes& payload) {
  Bytes header = bytes(dts ? "00 00 01 E0 00 00 84 C0 0A 31 00 00 00 00 11 00 00 00 00"
                           : "00 00 01 E0 00 00 84 80 05 21 00 00 00 00");
  write_pts(&header[9], pts);
  if (dts) write_pts(&header[14], *dts);
  return join({header, payload});
}

// 24 ms of silence in MPEG-1 layer II.
Bytes audio_pes(std::int64_t pts) {
  Bytes whole = pes(pts, join({bytes("FF FD 84 00"), Bytes(380)}));
  whole[3] = 0xC0;
  return whole;
}

// Writes what it is given in order of time, so that each PID's counter follows on.
class Sender {
 public:
  explicit Sender(const Feed& feed)
      : feed_(feed),
        first_shown_(std::max(feed.video_lead + (2 * feed.rate.period()), feed.anc_lead) +
                     (50 * kMillisecond)) {}

  Transmission run() {
    const Time end = time_of(feed_.frames) + (50 * kMillisecond);
    for (Time at = 0; at < end; at += 100 * kMillisecond) plan(at, [this](Time t) { tables(t); });
    for (Time at = feed_.first_pcr; at < end; at += 20 * kMillisecond)
      plan(at, [this](Time t) { pcr(t); });
    for (Time shown = first_shown_; shown < end; shown += 24 * kMillisecond)
      plan(shown - (50 * kMillisecond), [this, shown](Time t) { audio(t, shown); });
    for (const CodedFrame& picture : coded_for(feed_)) {
      if (picture.shown < feed_.first_frame) continue;
      plan(time_of(picture.decoded) - feed_.video_lead, [&](Time t) { video(t, picture); });
      plan(time_of(picture.shown) - feed_.anc_lead, [&](Time t) { anc(t, picture.shown); });
      if (feed_.data_pid)
        plan(time_of(picture.shown) - feed_.data_lead, [&](Time t) { data(t, picture.shown); });
    }
    // tsdemux reads nothing until it has several packets, and would take the first PCR for late.
    plan(0, [this](Time t) {
      writer_.packets.assign(4, join({bytes("47 1F FF 10"), Bytes(184)}));
      collect(t);
    });
    for (const auto& [at, write] : plan_) write(at);
    return std::move(sent_);
  }

 private:
  Time time_of(int frame) const {
    return first_shown_ + ((frame - feed_.first_frame) * kSecond * feed_.rate.den / feed_.rate.num);
  }
  std::int64_t ticks_at(Time time) const {
    return (feed_.first_pts +
            std::llround(static_cast<double>(time - first_shown_) * 9 / 100'000)) &
           ((std::int64_t{1} << 33) - 1);
  }
  void plan(Time at, std::function<void(Time)> write) { plan_.emplace(at, std::move(write)); }
  void collect(Time at, int frame = -1) {
    for (Bytes& packet : writer_.packets) sent_.push_back({at, std::move(packet), frame});
    writer_.packets.clear();
  }

  void tables(Time at) {
    pids_ = feed_.pids_at(at);
    std::vector<PmtEntry> streams;
    if (pids_.video != 0) streams.push_back({pids_.video, feed_.codec.stream_type, {}});
    if (pids_.anc != 0) streams.push_back({pids_.anc});
    if (pids_.audio != 0) streams.push_back({pids_.audio, 0x03, {}});
    if (pids_.cues != 0) streams.push_back({pids_.cues, 0x86, {}});
    if (feed_.data_pid) streams.push_back(*feed_.data_pid);
    const Bytes registration = bytes(pids_.cues != 0 ? "05 04 43 55 45 49" : "");
    writer_.table(0, pat()).table(kPmtPid, pmt(streams, pids_.version, pcr_pid(), registration));
    collect(at);
  }
  int pcr_pid() const { return pids_.video != 0 ? pids_.video : kVideoPid; }
  void pcr(Time at) {
    writer_.pcr(pcr_pid(), ticks_at(at));
    collect(at);
  }
  void video(Time at, const CodedFrame& picture) {
    if (pids_.video == 0) return;
    const Bytes filler = feed_.filler > 0
                             ? join({bytes("00 00 01 0C"), Bytes(feed_.filler, 0xFF), {0x80}})
                             : Bytes();
    const bool one_pes = feed_.codec.fields != Codec::Fields::APesEach;
    Time later = 0;
    for (const Bytes& payload :
         one_pes ? std::vector<Bytes>{join(picture.pictures)} : picture.pictures) {
      const std::int64_t dts = ticks_at(time_of(picture.decoded) + later);
      writer_.unit(pids_.video, video_pes(ticks_at(time_of(picture.shown) + later),
                                          feed_.codec.has_dts ? std::optional(dts) : std::nullopt,
                                          join({payload, filler})));
      later = feed_.rate.period() / 2;
    }
    collect(at, picture.shown);
  }
  void audio(Time at, Time shown) {
    if (pids_.audio != 0) writer_.unit(pids_.audio, audio_pes(ticks_at(shown)));
    collect(at);
  }
  void data(Time at, int frame) {
    for (const Bytes& each : feed_.data(frame, ticks_at(time_of(frame))))
      writer_.unit(feed_.data_pid.value_or(PmtEntry{}).pid, each);
    collect(at, frame);
  }
  void anc(Time at, int frame) {
    if (pids_.anc == 0) return;
    std::vector<Bytes> lines;
    for (const Packet& packet : feed_.packets(frame)) {
      const bool is_later = feed_.second_field_has_own_pts && packet.location.line >= 564;
      lines.push_back(pes(ticks_at(time_of(frame) + (is_later ? feed_.rate.period() / 2 : 0)),
                          st2038({packet})));
    }
    if (feed_.run_on) writer_.run_on(pids_.anc, join(std::exchange(lines, {})));
    for (const Bytes& line : lines) writer_.unit(pids_.anc, line);
    collect(at, frame);
  }

  const Feed& feed_;
  Time first_shown_;
  std::multimap<Time, std::function<void(Time)>> plan_;
  Pids pids_;
  TsWriter writer_;
  Transmission sent_;
};

gboolean answer_as_live_source(GstPad* pad, GstObject* parent, GstQuery* query) {
  if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY) return gst_pad_query_default(pad, parent, query);
  gst_query_set_latency(query, TRUE, 0, GST_CLOCK_TIME_NONE);
  return TRUE;
}

}  // namespace

Bytes picture_showing(int number) {
  Bytes picture(kSide * kSide * 3 / 2, 128);
  for (int i = 0; i < kSide * kSide; i += kBlock) {
    const int block = (i / kSide / kBlock * 4) + (i % kSide / kBlock);
    std::memset(&picture[i], ((number >> block) & 1) != 0 ? 200 : 40, kBlock);
  }
  return picture;
}

int number_shown(GstBuffer* picture) {
  const GstVideoMeta* meta = gst_buffer_get_video_meta(picture);
  const gsize stride = meta != nullptr ? meta->stride[0] : kSide;
  int number = 0;
  for (gsize block = 0; block < 16; ++block) {
    std::uint8_t luma = 0;
    gst_buffer_extract(picture,
                       (meta != nullptr ? meta->offset[0] : 0) +
                           (((block / 4 * kBlock) + 8) * stride) + (block % 4 * kBlock) + 8,
                       &luma, 1);
    if (luma > 120) number |= 1 << block;
  }
  return number;
}

Seen::Seen(Pipeline& pipeline, const std::string& pad) {
  pipeline.on_buffer(pad, [this](Buffer& picture) {
    const std::scoped_lock lock(mutex_);
    frames_.emplace_back(number_shown(picture.get()), attached(picture.get()));
    // That follows from the line and the scan.
    for (Packet& packet : frames_.back().second) packet.location.field = Field::Progressive;
  });
}

std::vector<int> Seen::pictures() const {
  const std::scoped_lock lock(mutex_);
  std::vector<int> numbers;
  numbers.reserve(frames_.size());
  for (const auto& [number, packets] : frames_) numbers.push_back(number);
  return numbers;
}

std::vector<int> Seen::wrong(const PacketsOfFrame& sent) const {
  const std::scoped_lock lock(mutex_);
  std::vector<int> numbers;
  for (const auto& [number, packets] : frames_) {
    if (packets != sent(number)) numbers.push_back(number);
  }
  return numbers;
}

std::vector<int> Seen::with_foreign_packets() const {
  const std::scoped_lock lock(mutex_);
  std::vector<int> numbers;
  for (const auto& frame : frames_) {
    if (std::ranges::any_of(frame.second,
                            [&](const Packet& packet) { return number_of(packet) != frame.first; }))
      numbers.push_back(frame.first);
  }
  return numbers;
}

std::size_t Seen::packets() const {
  const std::scoped_lock lock(mutex_);
  std::size_t count = 0;
  for (const auto& [number, packets] : frames_) count += packets.size();
  return count;
}

void Seen::clear() {
  const std::scoped_lock lock(mutex_);
  frames_.clear();
}

Transmission transmit(const Feed& feed) { return Sender(feed).run(); }

Transmission through(Transmission stream, const Path& arrival_of) {
  Time sent = -1;
  Time arrival = 0;
  for (Timed& each : stream) {
    if (std::exchange(sent, each.at) != each.at) arrival = std::max(arrival, arrival_of(each.at));
    each.at = arrival;
  }
  return stream;
}

std::vector<std::pair<const char*, Path>> uneven_networks() {
  return {
      {"jitter",
       [random = std::mt19937(12)](Time at) mutable {
         return at + static_cast<Time>(random() % (30 * kMillisecond));
       }},
      {"bursts", [](Time at) { return ((at / (100 * kMillisecond)) + 1) * 100 * kMillisecond; }},
      {"a shorter path", [](Time at) { return at + (at < 2 * kSecond ? 100 * kMillisecond : 0); }},
      {"1% of drift", [](Time at) { return at + (at / 100); }}};
}

Transmission one_after_another(Transmission first, const Transmission& second, Time pause) {
  const Time start = first.back().at + pause;
  for (const Timed& each : second) first.push_back({start + each.at, each.packet, each.frame});
  return first;
}

Bytes file_of(const Transmission& stream) {
  Bytes file;
  file.reserve(stream.size() * 188);
  for (const Timed& each : stream) file.insert(file.end(), each.packet.begin(), each.packet.end());
  return file;
}

std::vector<Buffer> datagrams_of(const Transmission& stream) {
  std::vector<Buffer> datagrams;
  for (auto next = stream.begin(); next != stream.end();) {
    const Time arrival = next->at;
    Bytes datagram;
    datagram.reserve(std::size_t{7} * 188);
    for (int count = 0; count < 7 && next != stream.end() && next->at == arrival; ++count, ++next)
      datagram.insert(datagram.end(), next->packet.begin(), next->packet.end());
    GST_BUFFER_DTS(datagrams.emplace_back(buffer_of(datagram, arrival)).get()) = arrival;
  }
  return datagrams;
}

LivePipeline::LivePipeline(const std::string& description)
    : Pipeline("identity name=network ! " + description),
      clock_(gst_test_clock_new()),
      network_(GST_PAD(gst_object_ref_sink(gst_pad_new("network", GST_PAD_SRC)))) {
  gst_pipeline_use_clock(GST_PIPELINE(get()), clock_.get());
  gst_element_set_start_time(get(), GST_CLOCK_TIME_NONE);
  gst_element_set_base_time(get(), 0);
  gst_pad_set_query_function(network_.get(), answer_as_live_source);
  gst_pad_link(network_.get(),
               Object<GstPad>(gst_element_get_static_pad((*this)["network"], "sink")).get());
  gst_pad_set_active(network_.get(), TRUE);
}

LivePipeline::~LivePipeline() { stop(); }

void LivePipeline::advance_to(Time time) const {
  auto* clock = GST_TEST_CLOCK(clock_.get());
  gst_test_clock_set_time(clock, std::max<GstClockTime>(time, gst_clock_get_time(clock_.get())));
  while (GstClockID id = gst_test_clock_process_next_clock_id(clock)) gst_clock_id_unref(id);
}

// A queue answers a serialized query only once all before it has gone on.
void LivePipeline::settle() const {
  const auto settled = static_cast<GstQueryType>(
      GST_QUERY_MAKE_TYPE(250, GST_QUERY_TYPE_DOWNSTREAM | GST_QUERY_TYPE_SERIALIZED));
  for (const GList* child = GST_BIN_CHILDREN(get()); child != nullptr; child = child->next) {
    auto* element = static_cast<GstElement*>(child->data);
    if (std::string_view(G_OBJECT_TYPE_NAME(element)) != "GstQueue") continue;
    const Object<GstPad> sink(gst_element_get_static_pad(element, "sink"));
    if (gst_pad_has_current_caps(sink.get()) != FALSE)
      gst_pad_query(sink.get(), Query(gst_query_new_custom(settled, nullptr)).get());
  }
}

void LivePipeline::push(Buffer datagram) {
  if (!std::exchange(started_, true)) {
    play();
    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    for (GstEvent* event :
         {gst_event_new_stream_start("network"),
          gst_event_new_caps(Caps(gst_caps_from_string("video/mpegts,systemstream=true")).get()),
          gst_event_new_segment(&segment)})
      gst_pad_push_event(network_.get(), event);
  }
  const auto arrival = static_cast<Time>(GST_BUFFER_DTS(datagram.get()));
  if (std::exchange(last_arrival_, arrival) != arrival) advance_to(arrival);
  if (const GstFlowReturn flow = gst_pad_push(network_.get(), datagram.release());
      flow != GST_FLOW_OK)
    throw std::runtime_error(fmt::format("{} at {} ms: {}", gst_flow_get_name(flow),
                                         arrival / kMillisecond, messages.errors()));
}

void LivePipeline::receive(const Transmission& stream) {
  for (Buffer& datagram : datagrams_of(stream)) {
    push(std::move(datagram));
    settle();
  }
}

std::string LivePipeline::receive_all(const Transmission& stream) {
  receive(stream);
  gst_pad_push_event(network_.get(), gst_event_new_eos());
  return finish();
}

GstClockTime LivePipeline::latency_at(const char* element) const {
  const Query query(gst_query_new_latency());
  gst_pad_query(Object<GstPad>(gst_element_get_static_pad((*this)[element], "src")).get(),
                query.get());
  GstClockTime latency = 0;
  gst_query_parse_latency(query.get(), nullptr, &latency, nullptr);
  return latency;
}

}  // namespace sdianc::test
