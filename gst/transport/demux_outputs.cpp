#include "transport/demux_outputs.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace sdianc {
namespace {

// The video is held for up to 1.5 s and may be a decoder's and an encoder's delay from its sink.
// The audio queue has to outlast all that, or the demuxer would stop before the first picture left.
constexpr unsigned kOutputPictures = 120;
constexpr unsigned kQueuedAudio = 2000;
constexpr unsigned kOutputBytes = 64U << 20U;

// Null if the format needs no parser, or none is known.
const char* parser_for(const GstCaps* caps) {
  constexpr auto kParsers = std::to_array<std::pair<const char*, const char*>>(
      {{"video/x-h264", "h264parse"},
       {"video/x-h265", "h265parse"},
       {"video/mpeg, mpegversion={1, 2}", "mpegvideoparse"},
       {"audio/mpeg, mpegversion=1", "mpegaudioparse"},
       {"audio/mpeg", "aacparse"},
       {"audio/x-ac3; audio/x-eac3", "ac3parse"},
       {"audio/x-dts", "dcaparse"}});
  for (const auto& [takes, parser] : kParsers) {
    if (gst_caps_can_intersect(caps, Caps(gst_caps_from_string(takes)).get()) != FALSE)
      return parser;
  }
  return nullptr;
}

bool is_in_a_loop(GstPad* pad) {
  const std::optional<GstSegment> segment = segment_at(pad);
  return segment && (segment->flags & GST_SEGMENT_FLAG_SEGMENT) != 0;
}

}  // namespace

DemuxOutputs::DemuxOutputs(BinElement& bin, const Object<GstElement>& join) : bin_(bin) {
  Output& video = outputs_.emplace_back();
  video.is_video = true;
  video.ghost = bin.always_pad("src");
  add_queue(video);
  gst_pad_link(pad_of(join, "src"), video.after_parser);
  video.after_parser = pad_of(join, "sink");
  gst_pad_link_full(stopper_.get(), video.after_parser, GST_PAD_LINK_CHECK_NOTHING);
  bin.set_target("src", pad_of(video.queue, "src"));
}

// parsebin looks at always pads only once the demuxer runs. If the other pads have come by then, it
// takes this one for part of a later programme, and the player waits for it for ever.
void DemuxOutputs::withhold_video_from_player() {
  Output& video = outputs_.front();
  if (video.ghost == nullptr || !is_in_a_player() || gst_pad_is_linked(video.ghost) != FALSE)
    return;
  gst_element_remove_pad(bin_.gobject(), std::exchange(video.ghost, nullptr));
  // An event that meets the pad while it is being added can be lost.
  hold(video);
}

void DemuxOutputs::hold(Output& output) {
  output.holding_probe =
      bin_.add_probe(pad_of(output.queue, "src"), GST_PAD_PROBE_TYPE_BLOCK_DOWNSTREAM,
                     [](GstPad*, GstPadProbeInfo&) { return GST_PAD_PROBE_OK; });
}

void DemuxOutputs::release(Output& output) {
  if (const gulong probe = std::exchange(output.holding_probe, 0); probe != 0)
    gst_pad_remove_probe(pad_of(output.queue, "src"), probe);
}

void DemuxOutputs::reset() {
  for (Output& output : outputs_) {
    bin_.remove_child(output.parser.get());
    output.parser.reset();
    output.stream_start.reset();
    output.is_wanted = true;
    if (output.is_video) continue;
    if (output.ghost != nullptr) gst_element_remove_pad(bin_.gobject(), output.ghost);
    bin_.remove_child(output.queue.get());
  }
  gst_pad_link_full(stopper_.get(), outputs_.front().after_parser, GST_PAD_LINK_CHECK_NOTHING);
  const std::scoped_lock lock(mutex_);
  outputs_.resize(1);
  collection_.reset();
  video_has_left_ = false;
}

void DemuxOutputs::add_queue(Output& output) {
  output.queue = bin_.add_queue(output.is_video ? kOutputPictures : kQueuedAudio, kOutputBytes);
  output.after_parser = pad_of(output.queue, "sink");
  bin_.add_probe(
      pad_of(output.queue, "src"), GST_PAD_PROBE_TYPE_BUFFER,
      [this, &output](GstPad* pad, GstPadProbeInfo& info) { return pass_on(output, pad, info); });
}

// Pushes for the queue, to hide two flow returns from it: NOT_LINKED while another output is
// linked, which it treats as an error, and EOS at the out-point of a segment seek, which can stop
// it for good.
GstPadProbeReturn DemuxOutputs::pass_on(Output& output, GstPad* pad, GstPadProbeInfo& info) {
  if (output.is_video && !video_has_left_.exchange(true)) release_audio();
  const Object<GstPad> peer(gst_pad_get_peer(pad));
  if (!peer) return GST_PAD_PROBE_DROP;
  GstFlowReturn flow = gst_pad_chain(peer.get(), GST_PAD_PROBE_INFO_BUFFER(&info));
  output.is_wanted = flow != GST_FLOW_NOT_LINKED;
  if (flow == GST_FLOW_NOT_LINKED) {
    const std::scoped_lock lock(mutex_);
    if (std::ranges::any_of(outputs_, [](const Output& each) { return each.is_wanted.load(); }))
      flow = GST_FLOW_OK;
  }
  GST_PAD_PROBE_INFO_FLOW_RETURN(&info) =
      flow == GST_FLOW_EOS && is_in_a_loop(pad) ? GST_FLOW_OK : flow;
  return GST_PAD_PROBE_HANDLED;
}

// parsebin brings its own parsers, wants each new pad's caps at once, and cannot plug two pads from
// two threads.
bool DemuxOutputs::is_in_a_player() const {
  const Object<GstObject> parent(gst_element_get_parent(bin_.gobject()));
  return parent && GST_OBJECT_FLAG_IS_SET(parent.get(), GST_BIN_FLAG_STREAMS_AWARE);
}

void DemuxOutputs::release_audio() {
  const std::scoped_lock lock(mutex_);
  video_has_left_ = true;
  for (Output& output : outputs_) release(output);
}

DemuxOutputs::Output* DemuxOutputs::feed(GstPad* pad, bool is_video, bool may_add) {
  auto output = std::ranges::find_if(
      outputs_, [&](const Output& each) { return each.is_video == is_video && !each.is_fed; });
  if (output == outputs_.end() && (is_video || !may_add)) return nullptr;
  const Caps caps(gst_pad_query_caps(pad, nullptr));
  const char* parser = is_video || !is_in_a_player() ? parser_for(caps.get()) : nullptr;
  if (is_video && parser == nullptr)
    throw Failure(
        Failure::Cause::Format,
        fmt::format("The video is {}, not H.264, H.265 or MPEG-2; use tsdemux and st2038demux",
                    gst_structure_get_name(gst_caps_get_structure(caps.get(), 0))));
  if (output == outputs_.end()) {
    std::list<Output> added(1);
    add_queue(*(output = added.begin()));
    gst_element_sync_state_with_parent(output->queue.get());
    const std::scoped_lock lock(mutex_);
    if (is_in_a_player() && has_video() && !video_has_left_) hold(*output);
    outputs_.splice(outputs_.end(), added);
  }
  fit_parser(*output, parser);
  output->is_fed = true;
  if (!output->stream_start)
    output->stream_start.reset(gst_pad_get_sticky_event(pad, GST_EVENT_STREAM_START, 0));
  gst_pad_link_full(pad, output->head(), GST_PAD_LINK_CHECK_NOTHING);
  return &*output;
}

// Keeps the parser if the codec is unchanged, as a new one would wait for a key frame.
void DemuxOutputs::fit_parser(Output& output, const char* wanted) {
  const std::string_view name = wanted != nullptr ? wanted : "";
  if (output.parser && output.parser_name == name) return;
  if (output.parser) {
    bin_.add_probe(pad_of(output.parser, "src"), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
                   [](GstPad*, GstPadProbeInfo& info) {
                     return GST_EVENT_TYPE(info.data) == GST_EVENT_EOS ? GST_PAD_PROBE_DROP
                                                                       : GST_PAD_PROBE_OK;
                   });
    gst_pad_send_event(output.head(), gst_event_new_eos());
    bin_.remove_child(output.parser.get());
  }
  Object<GstElement> parser = wanted != nullptr ? bin_.add_child(wanted) : nullptr;
  if (parser) {
    if (output.is_video && !output.parser) gst_pad_unlink(stopper_.get(), output.after_parser);
    gst_pad_link_full(pad_of(parser, "src"), output.after_parser, GST_PAD_LINK_CHECK_NOTHING);
    gst_element_sync_state_with_parent(parser.get());
  } else if (wanted != nullptr) {
    bin_.require_st2038_in_ts();
  }
  const std::scoped_lock lock(mutex_);
  output.parser = std::move(parser);
  output.parser_name = name;
  output.has_started = false;
}

// Players need to be told of the streams before their pads come.
Event DemuxOutputs::announce() {
  if (collection_ && gst_stream_collection_get_size(collection_.get()) == outputs_.size())
    return nullptr;
  collection_.reset(gst_stream_collection_new(nullptr));
  for (const Output& output : outputs_) {
    GstStream* stream = nullptr;
    if (output.stream_start) gst_event_parse_stream(output.stream_start.get(), &stream);
    if (stream != nullptr) gst_stream_collection_add_stream(collection_.get(), stream);
  }
  GstElement* bin = bin_.gobject();
  gst_element_post_message(bin,
                           gst_message_new_stream_collection(GST_OBJECT(bin), collection_.get()));
  int number = -1;
  for (Output& output : outputs_) {
    const std::string name = output.is_video ? "src" : fmt::format("audio_{}", number);
    if (output.ghost == nullptr && output.stream_start)
      output.ghost = bin_.add_ghost_pad(
          name.c_str(), gst_element_get_pad_template(bin, output.is_video ? "src" : "audio_%u"),
          pad_of(output.queue, "src"));
    ++number;
  }
  if (const std::scoped_lock lock(mutex_); outputs_.front().ghost != nullptr)
    release(outputs_.front());
  return Event(gst_event_new_stream_collection(collection_.get()));
}

bool DemuxOutputs::is_announced(GstEvent* collection) const {
  GstStreamCollection* streams = nullptr;
  gst_event_parse_stream_collection(collection, &streams);
  return Object<GstStreamCollection>(streams) == collection_;
}

void DemuxOutputs::send(GstEvent* event, bool also_to_fed) {
  if (GST_EVENT_TYPE(event) == GST_EVENT_EOS) release_audio();
  std::vector<Object<GstPad>> heads;
  {
    const std::scoped_lock lock(mutex_);
    for (const Output& output : outputs_) {
      if (also_to_fed || !output.is_fed) heads.emplace_back(GST_PAD(gst_object_ref(output.head())));
    }
  }
  for (const Object<GstPad>& head : heads) gst_pad_send_event(head.get(), gst_event_ref(event));
}

}  // namespace sdianc
