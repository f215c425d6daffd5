#include "join/sender_tap.hpp"

#include <array>
#include <functional>
#include <map>
#include <utility>

#include "glue/memory.hpp"
#include "glue/pads.hpp"
#include "gstreamer/neighbours.hpp"
#include "gstreamer/pad_links.hpp"
#include "gstreamer/video_stream.hpp"
#include "join/sender_mark.hpp"
#include "ts/pes_ledger.hpp"
#include "ts/recent_marks.hpp"

namespace sdianc {

// Each callback owns what it uses, as it may still be running when it is removed.
class SenderTap::Hooks {
 public:
  using Probe = std::function<GstPadProbeReturn(GstPad*, GstPadProbeInfo&)>;

  Hooks() = default;
  Hooks(const Hooks&) = delete;
  Hooks& operator=(const Hooks&) = delete;
  ~Hooks() {
    for (const auto& [pad, id] : probes_) gst_pad_remove_probe(pad.get(), id);
    for (const auto& [element, id] : handlers_) g_signal_handler_disconnect(element.get(), id);
  }

  void probe(GstPad* pad, unsigned types, Probe see) {
    const gulong id = gst_pad_add_probe(
        pad, static_cast<GstPadProbeType>(types),
        [](GstPad* own, GstPadProbeInfo* info, gpointer data) {
          return (*static_cast<Probe*>(data))(own, *info);
        },
        new Probe(std::move(see)), [](gpointer data) { delete static_cast<Probe*>(data); });
    const std::scoped_lock lock(mutex_);
    // A demuxer's pads go with each new PMT.
    std::erase_if(probes_, [](const auto& each) {
      return !Object<GstObject>(gst_pad_get_parent(each.first.get()));
    });
    probes_.emplace_back(share(pad), id);
  }

  template <class... Arguments>
  void connect(GstElement* element, const char* signal, std::function<void(Arguments...)> handle) {
    using Handle = decltype(handle);
    const auto call = +[](GstElement*, Arguments... arguments, gpointer data) {
      (*static_cast<Handle*>(data))(arguments...);
    };
    const gulong id = g_signal_connect_data(
        element, signal, G_CALLBACK(call), new Handle(std::move(handle)),
        [](gpointer data, GClosure*) { delete static_cast<Handle*>(data); }, GConnectFlags{});
    const std::scoped_lock lock(mutex_);
    handlers_.emplace_back(GST_ELEMENT(gst_object_ref(element)), id);
  }

 private:
  std::mutex mutex_;
  std::vector<std::pair<Object<GstPad>, gulong>> probes_;
  std::vector<std::pair<Object<GstElement>, gulong>> handlers_;
};

namespace {

using Hooks = SenderTap::Hooks;

constexpr unsigned kBuffersAndLists =
    unsigned{GST_PAD_PROBE_TYPE_BUFFER} | unsigned{GST_PAD_PROBE_TYPE_BUFFER_LIST};

// An element works on the thread that feeds it, so `see` is called just before it has the buffer.
void tap_input(Hooks& hooks, GstPad* input,
               std::function<void(GstBuffer*, const GstPadProbeInfo&)> see) {
  hooks.probe(input, kBuffersAndLists, [see = std::move(see)](GstPad* pad, GstPadProbeInfo& info) {
    if (GST_IS_BUFFER(info.data)) {
      see(GST_BUFFER_CAST(info.data), info);
      return GST_PAD_PROBE_OK;
    }
    // One by one, so that each output comes between the right two.
    const Mini<GstBufferList> list(GST_BUFFER_LIST_CAST(info.data));
    GstFlowReturn flow = GST_FLOW_OK;
    for (guint i = 0; flow == GST_FLOW_OK && i < gst_buffer_list_length(list.get()); ++i)
      flow = gst_pad_chain(pad, gst_buffer_ref(gst_buffer_list_get(list.get(), i)));
    GST_PAD_PROBE_INFO_FLOW_RETURN(&info) = flow;
    return GST_PAD_PROBE_HANDLED;
  });
}

void tap_output(Hooks& hooks, GstPad* output, std::function<void(Buffer&)> mark) {
  hooks.probe(output, GST_PAD_PROBE_TYPE_BUFFER,
              [mark = std::move(mark)](GstPad*, GstPadProbeInfo& info) {
                Buffer buffer(GST_BUFFER_CAST(info.data));
                mark(buffer);
                info.data = buffer.release();
                return GST_PAD_PROBE_OK;
              });
}

// Which RTP time a depayloader is working on.
class RtpProgress {
 public:
  void note(GstBuffer* packet) {
    std::array<std::uint8_t, 8> header{};
    if (gst_buffer_extract(packet, 0, header.data(), header.size()) != header.size()) return;
    const std::uint32_t rtp_time = GST_READ_UINT32_BE(&header[4]);
    unfinished_ = rtp_time != current_ && !has_ended_ ? current_ : std::nullopt;
    if (std::exchange(current_, rtp_time) != rtp_time) has_ended_ = false;
    has_ended_ = has_ended_ || (header[1] & 0x80U) != 0;
  }

  void mark(Buffer& picture) {
    // A picture whose marker was lost comes out with the first packet of the next.
    const std::optional<std::uint32_t> earlier = std::exchange(unfinished_, std::nullopt);
    const std::optional<std::uint32_t> rtp_time = earlier ? earlier : current_;
    if (!rtp_time) return;
    has_ended_ = has_ended_ || !earlier;
    GstBuffer* own = writable(picture);
    set_mark(own, RtpMark{*rtp_time, *rtp_time});
    // A picture from a capture file has only a DTS.
    if (!GST_BUFFER_PTS_IS_VALID(own)) GST_BUFFER_PTS(own) = GST_BUFFER_DTS(own);
  }

 private:
  std::optional<std::uint32_t> current_;
  bool has_ended_ = false;  // It has had its marker, or given a picture.
  std::optional<std::uint32_t> unfinished_;
};

}  // namespace

// Which PES packets a demuxer has been given.
class TsProgress {
 public:
  void note(GstBuffer* bytes, const GstPadProbeInfo& info) {
    if ((info.type & GST_PAD_PROBE_TYPE_PULL) != 0 &&
        std::exchange(next_offset_, info.offset + gst_buffer_get_size(bytes)) != info.offset)
      restart();
    GstMapInfo map;
    if (gst_buffer_map(bytes, &map, GST_MAP_READ) == FALSE) return;
    ledger_.push({map.data, map.size});
    gst_buffer_unmap(bytes, &map);
  }

  void note(GstEvent* event) {
    if (GST_EVENT_TYPE(event) == GST_EVENT_EOS) ledger_.finish();
    if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP) restart();
    if (GST_EVENT_TYPE(event) != GST_EVENT_SEGMENT) return;
    const GstSegment* segment = nullptr;
    gst_event_parse_segment(event, &segment);
    recovers_clock_ = segment->format == GST_FORMAT_TIME;
  }

  void mark(int pid, GstPad* pad, Buffer& payload) {
    std::array<std::uint8_t, PesLedger::kBytesCompared> start;
    const gsize size = gst_buffer_extract(payload.get(), 0, start.data(), start.size());
    PtsMark mark =
        ledger_.identify(pid, std::span(start).first(size), gst_buffer_get_size(payload.get()));
    mark.is_skewed = recovers_clock_;
    set_mark(writable(payload), mark);
    const std::optional<GstSegment> segment =
        is_video_of_tsdemux(pad) ? segment_at(pad) : std::nullopt;
    const auto time =
        segment ? running_time(*segment, GST_BUFFER_PTS(payload.get())) : std::nullopt;
    const std::scoped_lock lock(mutex_);
    if (time) pictures_.add(*time, mark);
  }

  std::optional<PtsMark> mark_at(Time running_time) {
    const std::scoped_lock lock(mutex_);
    return pictures_.at(running_time);
  }

 private:
  void restart() {
    ledger_.restart();
    const std::scoped_lock lock(mutex_);
    pictures_ = {};
  }

  std::mutex mutex_;  // For the next, which other threads read.
  RecentMarks pictures_;
  PesLedger ledger_;
  guint64 next_offset_ = 0;
  bool recovers_clock_ = false;
};

struct DemuxerHooks : Hooks {
  std::shared_ptr<TsProgress> progress = std::make_shared<TsProgress>();
};

namespace {

bool template_is(GstPad* pad, const char* type) {
  const Caps caps(gst_pad_get_pad_template_caps(pad));
  return gst_caps_get_size(caps.get()) > 0 &&
         gst_structure_has_name(gst_caps_get_structure(caps.get(), 0), type) != FALSE;
}

// The nearest element upstream of a sink pad that takes RTP. Both pads are null if there is none.
std::pair<Object<GstPad>, Object<GstPad>> depayloader_before(GstPad* sink, bool of_anc) {
  const PadLinks upstream(sink);
  for (const PadLinks::Link& link : upstream.links) {
    GstPad* output = upstream.links[link.before].peer.get();
    if (output == nullptr || GST_IS_PROXY_PAD(link.pad.get()) ||
        !template_is(link.pad.get(), "application/x-rtp") ||
        template_is(output, "application/x-rtp"))
      continue;
    if (template_is(output, kSt2038MediaType) == of_anc)
      return {share(link.pad.get()), share(output)};
  }
  return {};
}

std::shared_ptr<DemuxerHooks> hook_demuxer(GstElement* demuxer, GstPad* input) {
  auto hooks = std::make_shared<DemuxerHooks>();
  const std::shared_ptr<TsProgress> progress = hooks->progress;
  if (const Event segment{gst_pad_get_sticky_event(input, GST_EVENT_SEGMENT, 0)})
    progress->note(segment.get());
  tap_input(*hooks, input, [progress](GstBuffer* bytes, const GstPadProbeInfo& info) {
    progress->note(bytes, info);
  });
  hooks->probe(input,
               unsigned{GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM} | GST_PAD_PROBE_TYPE_EVENT_FLUSH,
               [progress](GstPad*, GstPadProbeInfo& info) {
                 progress->note(GST_EVENT_CAST(info.data));
                 return GST_PAD_PROBE_OK;
               });
  const std::function<void(GstPad*)> add = [progress, weak = std::weak_ptr(hooks)](GstPad* output) {
    const std::optional<int> pid = pid_of_tsdemux_pad(output);
    if (const auto own = weak.lock(); own && pid)
      tap_output(*own, output, [progress, pid, output](Buffer& payload) {
        progress->mark(*pid, output, payload);
      });
  };
  hooks->connect(demuxer, "pad-added", add);
  for (const Object<GstPad>& output : items_of<GstPad>(gst_element_iterate_src_pads(demuxer)))
    add(output.get());
  return hooks;
}

// Elements share a demuxer's hooks, so that its bytes are read once. Null for any other element.
std::shared_ptr<DemuxerHooks> hooks_of_demuxer(GstElement* element) {
  static std::mutex mutex;
  constexpr const char* kKey = "sdianc-sender-tap";
  const Object<GstPad> input(gst_element_get_static_pad(element, "sink"));
  if (!input || !is_like_tsdemux(element)) return nullptr;
  const std::scoped_lock lock(mutex);
  using Weak = std::weak_ptr<DemuxerHooks>;
  const auto* known = static_cast<const Weak*>(g_object_get_data(G_OBJECT(element), kKey));
  if (auto hooks = known != nullptr ? known->lock() : nullptr) return hooks;
  std::shared_ptr<DemuxerHooks> hooks = hook_demuxer(element, input.get());
  g_object_set_data_full(G_OBJECT(element), kKey, new Weak(hooks),
                         [](gpointer data) { delete static_cast<Weak*>(data); });
  return hooks;
}

}  // namespace

struct SenderTap::Demuxers {
  std::mutex mutex;
  std::map<GstElement*, std::shared_ptr<DemuxerHooks>> tapped;

  void add(GstElement* element) {
    std::shared_ptr<DemuxerHooks> hooks = hooks_of_demuxer(element);
    const std::scoped_lock lock(mutex);
    if (hooks) tapped[element] = std::move(hooks);
  }
  template <class Test>
  void remove_if(Test test) {
    const std::scoped_lock lock(mutex);
    std::erase_if(tapped, [&](const auto& each) { return test(each.first); });
  }
};

void SenderTap::attach_to_depayloader(GstPad* anc, GstPad* video) {
  if (anc == nullptr || !depayloader_before(anc, true).first) return;
  auto [input, output] = depayloader_before(video, false);
  const std::scoped_lock lock(mutex_);
  if (!input || input == depayloader_input_) return;
  on_depayloader_ = std::make_shared<Hooks>();
  const auto progress = std::make_shared<RtpProgress>();
  tap_input(*on_depayloader_, input.get(),
            [progress](GstBuffer* packet, const GstPadProbeInfo&) { progress->note(packet); });
  tap_output(*on_depayloader_, output.get(),
             [progress](Buffer& picture) { progress->mark(picture); });
  depayloader_input_ = std::move(input);
  has_depayloader_ = true;
}

void SenderTap::attach_to_demuxers(GstElement* element) {
  Object<GstObject> top(gst_element_get_parent(element));
  while (GstObject* parent = top ? gst_object_get_parent(top.get()) : nullptr) top.reset(parent);
  if (!top || !GST_IS_BIN(top.get())) return;
  const auto demuxers = std::make_shared<Demuxers>();
  auto hooks = std::make_shared<Hooks>();
  using Handler = std::function<void(GstBin*, GstElement*)>;
  hooks->connect(GST_ELEMENT(top.get()), "deep-element-added",
                 Handler([demuxers](GstBin*, GstElement* added) { demuxers->add(added); }));
  hooks->connect(GST_ELEMENT(top.get()), "deep-element-removed",
                 Handler([demuxers](GstBin*, GstElement* gone) {
                   demuxers->remove_if([gone](GstElement* each) { return each == gone; });
                 }));
  for (const auto& each : items_of<GstElement>(gst_bin_iterate_recurse(GST_BIN(top.get()))))
    demuxers->add(each.get());
  const std::scoped_lock lock(mutex_);
  demuxers_ = demuxers;
  on_pipeline_ = std::move(hooks);
}

void SenderTap::keep_demuxer_before(GstPad* video) {
  const PadLinks upstream(video);
  const std::scoped_lock lock(mutex_);
  if (!demuxers_ || !upstream.is_whole) return;
  demuxers_->remove_if([&](GstElement* demuxer) {
    return std::ranges::none_of(upstream.links, [&](const PadLinks::Link& link) {
      return link.owner.get() == GST_OBJECT_CAST(demuxer);
    });
  });
}

std::optional<PtsMark> SenderTap::pts_mark_of(GstBuffer* frame, std::optional<Time> running_time) {
  if (const auto own = as<PtsMark>(mark_of(frame)); own || !running_time) return own;
  const std::scoped_lock lock(mutex_);
  if (!demuxers_) return std::nullopt;
  const std::scoped_lock inner(demuxers_->mutex);
  const auto& tapped = demuxers_->tapped;
  return tapped.size() == 1 ? tapped.begin()->second->progress->mark_at(*running_time)
                            : std::nullopt;
}

void SenderTap::detach() {
  const std::scoped_lock lock(mutex_);
  on_pipeline_.reset();
  demuxers_.reset();
  on_depayloader_.reset();
  depayloader_input_.reset();
  has_depayloader_ = false;
}

}  // namespace sdianc
