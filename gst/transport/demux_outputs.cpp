#include "transport/demux_outputs.hpp"

#include <fmt/format.h>
#include <gst/pbutils/pbutils.h>
#include <gst/tag/tag.h>

#include <algorithm>

#include "join/sender_mark.hpp"
#include "transport/stream_formats.hpp"

namespace sdianc {
namespace {

// The video is held for up to 1.5 s and may be a decoder's and an encoder's delay from its sink.
// The audio queue has to outlast all that, or the demuxer would stop before the first picture left.
constexpr unsigned kOutputPictures = 120;
constexpr unsigned kQueuedAudio = 2000;
constexpr unsigned kOutputBytes = 64U << 20U;
constexpr std::size_t kMaxAudioOutputs = 64;
// A stream that is this far behind the sender's clock is silent.
constexpr Time kSilence = kSecond;

bool is_in_a_loop(GstPad* pad) {
  const std::optional<GstSegment> segment = segment_at(pad);
  return segment && (segment->flags & GST_SEGMENT_FLAG_SEGMENT) != 0;
}

bool is_in_a_decoder(GstElement* element) {
  const Object<GstObject> parent(gst_element_get_parent(element));
  GstElementFactory* factory =
      parent ? gst_element_get_factory(GST_ELEMENT(parent.get())) : nullptr;
  return factory != nullptr &&
         gst_element_factory_list_is_type(factory, GST_ELEMENT_FACTORY_TYPE_DECODER) != FALSE;
}

void link(GstPad* from, GstPad* to) { gst_pad_link_full(from, to, GST_PAD_LINK_CHECK_NOTHING); }

Mini<GstTagList> tags_of(const Pmt::Stream& stream, GstCaps* caps) {
  Mini<GstTagList> tags(gst_tag_list_new_empty());
  gst_pb_utils_add_codec_description_to_tag_list(tags.get(), nullptr, caps);
  if (const std::string language = language_of(stream); !language.empty()) {
    const char* code = gst_tag_get_language_code(language.c_str());
    gst_tag_list_add(tags.get(), GST_TAG_MERGE_REPLACE, GST_TAG_LANGUAGE_CODE,
                     code != nullptr ? code : language.c_str(), nullptr);
  }
  return tags;
}

}  // namespace

DemuxOutputs::DemuxOutputs(BinElement& bin, PadElement& input, const Object<GstElement>& join)
    : bin_(bin), input_(input) {
  Output& video = outputs_.emplace_back();
  video.is_video = true;
  video.feed = input.src();
  video.ghost = bin.always_pad("src");
  add_queue(video);
  link(pad_of(join, "src"), video.after_parser);
  video.after_parser = pad_of(join, "sink");
  link(video.feed, video.after_parser);
  bin.set_target("src", pad_of(video.queue, "src"));
}

// parsebin looks at always pads only once the demuxer runs. If the other pads have come by then, it
// takes this one for part of a later programme, and the player waits for it for ever.
void DemuxOutputs::withhold_video_from_player() {
  Output& video = outputs_.front();
  if (video.ghost == nullptr || !is_in_a_player() || gst_pad_is_linked(video.ghost) != FALSE)
    return;
  gst_element_remove_pad(bin_.gobject(), std::exchange(video.ghost, nullptr));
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
  rest_.reset();
  for (Output& output : outputs_) {
    bin_.remove_child(output.parser.get());
    if (output.is_video) continue;
    if (output.ghost != nullptr) gst_element_remove_pad(bin_.gobject(), output.ghost);
    bin_.remove_child(output.queue.get());
    gst_element_remove_pad(input_.gobject(), output.feed);
  }
  Output& video = outputs_.front();
  link(video.feed, video.after_parser);
  const std::scoped_lock lock(mutex_);
  outputs_.resize(1);
  video.end.reset();
  video.has_begun = false;
  video.parser.reset();
  video.parser_name = {};
  video.stream.reset();
  video.fed_until.reset();
  video.pid = -1;
  video.is_wanted = video.starts_afresh = true;
  video.is_at_end = owes_pads_ = false;
  collection_.reset();
  group_.reset();
  segment_.reset();
  flow_ = GST_FLOW_OK;
}

void DemuxOutputs::add_queue(Output& output) {
  output.queue = bin_.add_queue(output.is_video ? kOutputPictures : kQueuedAudio, kOutputBytes);
  output.after_parser = pad_of(output.queue, "sink");
  bin_.add_probe(pad_of(output.queue, "src"),
                 unsigned{GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM} | GST_PAD_PROBE_TYPE_EVENT_FLUSH,
                 [this, &output](GstPad*, GstPadProbeInfo& info) {
                   return hold_end(output, GST_EVENT_CAST(info.data));
                 });
  // decodebin3 may choose its decoder by the stream's caps, which must then be the parsed ones.
  bin_.add_probe(output.after_parser, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
                 [&output](GstPad*, GstPadProbeInfo& info) {
                   GstCaps* caps = nullptr;
                   if (GST_EVENT_TYPE(info.data) == GST_EVENT_CAPS)
                     gst_event_parse_caps(GST_EVENT_CAST(info.data), &caps);
                   if (caps != nullptr && output.stream)
                     gst_stream_set_caps(output.stream.get(), caps);
                   return GST_PAD_PROBE_OK;
                 });
  bin_.add_probe(
      pad_of(output.queue, "src"), GST_PAD_PROBE_TYPE_BUFFER,
      [this, &output](GstPad* pad, GstPadProbeInfo& info) { return pass_on(output, pad, info); });
}

// Pushes for the queue, to hide two flow returns from it: NOT_LINKED while another output is
// linked, which it treats as an error, and EOS at the out-point of a segment seek, which can stop
// it for good.
GstPadProbeReturn DemuxOutputs::pass_on(Output& output, GstPad* pad, GstPadProbeInfo& info) {
  const Object<GstPad> peer(gst_pad_get_peer(pad));
  if (!peer) return GST_PAD_PROBE_DROP;
  GstFlowReturn flow = gst_pad_chain(peer.get(), GST_PAD_PROBE_INFO_BUFFER(&info));
  output.is_wanted = flow != GST_FLOW_NOT_LINKED;
  if (!output.has_begun) note_begun(output);
  if (flow == GST_FLOW_NOT_LINKED) {
    const std::scoped_lock lock(mutex_);
    if (std::ranges::any_of(outputs_, [](const Output& each) { return each.is_wanted.load(); }))
      flow = GST_FLOW_OK;
  }
  GST_PAD_PROBE_INFO_FLOW_RETURN(&info) =
      flow == GST_FLOW_EOS && is_in_a_loop(pad) ? GST_FLOW_OK : flow;
  return GST_PAD_PROBE_HANDLED;
}

// decodebin3 drops a stream that ends before another has begun, as in a file of a few pictures.
GstPadProbeReturn DemuxOutputs::hold_end(Output& output, GstEvent* event) {
  if (GST_EVENT_TYPE(event) != GST_EVENT_EOS && GST_EVENT_TYPE(event) != GST_EVENT_FLUSH_STOP)
    return GST_PAD_PROBE_OK;
  const bool holds = GST_EVENT_TYPE(event) == GST_EVENT_EOS && is_in_a_player();
  {
    const std::scoped_lock lock(mutex_);
    output.end.reset(holds ? gst_event_ref(event) : nullptr);
  }
  if (!holds) return GST_PAD_PROBE_OK;
  note_begun(output);
  return GST_PAD_PROBE_DROP;
}

void DemuxOutputs::note_begun(Output& output) {
  std::vector<std::pair<Object<GstPad>, Event>> ends;
  {
    const std::scoped_lock lock(mutex_);
    output.has_begun = true;
    if (std::ranges::any_of(
            outputs_, [](const Output& each) { return each.ghost != nullptr && !each.has_begun; }))
      return;
    for (Output& each : outputs_) {
      if (each.end)
        ends.emplace_back(gst_pad_get_peer(pad_of(each.queue, "src")), std::move(each.end));
    }
  }
  for (auto& [peer, end] : ends) {
    if (peer) gst_pad_send_event(peer.get(), end.release());
  }
}

bool DemuxOutputs::is_in_a_player() const {
  const Object<GstObject> parent(gst_element_get_parent(bin_.gobject()));
  return parent && GST_OBJECT_FLAG_IS_SET(parent.get(), GST_BIN_FLAG_STREAMS_AWARE);
}

bool DemuxOutputs::is_of_unlinked_audio(GstObject* element) const {
  const std::scoped_lock lock(mutex_);
  return std::ranges::any_of(outputs_, [&](const Output& each) {
    return !each.is_video && GST_OBJECT_CAST(each.parser.get()) == element &&
           (each.ghost == nullptr || gst_pad_is_linked(each.ghost) == FALSE);
  });
}

DemuxOutputs::Output& DemuxOutputs::add_audio() {
  std::list<Output> added(1);
  Output& output = added.front();
  add_queue(output);
  gst_element_sync_state_with_parent(output.queue.get());
  output.feed = input_.add_pad(gst_element_get_pad_template(input_.gobject(), "audio_%u"),
                               fmt::format("audio_{}", outputs_.size() - 1).c_str());
  link(output.feed, output.after_parser);
  const std::scoped_lock lock(mutex_);
  if (is_in_a_player()) hold(output);
  outputs_.splice(outputs_.end(), added);
  return output;
}

// Keeps the parser if the codec is unchanged, as a new one would wait for a key frame.
void DemuxOutputs::fit_parser(Output& output, const char* wanted) {
  const std::string_view name = wanted != nullptr ? wanted : "";
  if (output.parser_name == name) return;
  if (output.parser) {
    bin_.add_probe(pad_of(output.parser, "src"), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM,
                   [](GstPad*, GstPadProbeInfo& info) {
                     return GST_EVENT_TYPE(info.data) == GST_EVENT_EOS ? GST_PAD_PROBE_DROP
                                                                       : GST_PAD_PROBE_OK;
                   });
    gst_pad_send_event(pad_of(output.parser, "sink"), gst_event_new_eos());
    bin_.remove_child(output.parser.get());
  }
  gst_pad_unlink(output.feed, output.after_parser);
  Object<GstElement> parser = wanted != nullptr ? bin_.add_child(wanted) : nullptr;
  if (wanted != nullptr && !parser) bin_.require_children();
  if (parser) {
    link(pad_of(parser, "src"), output.after_parser);
    gst_element_sync_state_with_parent(parser.get());
  }
  link(output.feed, parser ? pad_of(parser, "sink") : output.after_parser);
  const std::scoped_lock lock(mutex_);
  output.parser = std::move(parser);
  output.parser_name = name;
}

void DemuxOutputs::assign(Output& output, const Pmt& pmt, const Pmt::Stream& stream) {
  output.type = type_of(pmt, stream);
  const auto [caps, parser] = format_of(output.type, stream.descriptors);
  if (!caps)
    throw Failure(
        Failure::Cause::Format,
        fmt::format(
            "The video is {}, which this element does not give; use tsdemux and st2038demux",
            name_of(output.type)));
  SDIANC_LOG(Stream, "the {} of PID {} has a pad", output.is_video ? "video" : "audio", stream.pid);
  fit_parser(output, parser);
  if (std::exchange(output.pid, stream.pid) != stream.pid) output.fed_until.reset();
  if (!output.stream) {
    const GlibText id(
        gst_pad_create_stream_id_printf(output.feed, input_.gobject(), "%08x", stream.pid));
    const std::scoped_lock lock(mutex_);
    output.stream.reset(gst_stream_new(
        id.get(), caps.get(), output.is_video ? GST_STREAM_TYPE_VIDEO : GST_STREAM_TYPE_AUDIO,
        GST_STREAM_FLAG_NONE));
  }
  output.caps.reset(gst_caps_ref(caps.get()));
  gst_stream_set_tags(output.stream.get(), tags_of(stream, caps.get()).get());
}

void DemuxOutputs::follow(const Pmt& pmt, int video_pid) {
  std::vector<const Pmt::Stream*> audio;
  Output& video = outputs_.front();
  for (const Pmt::Stream& stream : pmt.streams) {
    const StreamType type = type_of(pmt, stream);
    if (stream.pid == video_pid && is_video(type)) assign(video, pmt, stream);
    if (is_audio(type) && format_of(type, stream.descriptors).caps &&
        audio.size() < kMaxAudioOutputs)
      audio.push_back(&stream);
  }
  if (video_pid < 0 && (std::exchange(video.pid, -1) >= 0 || !collection_))
    bin_.post_warning("The programme has no video. If there are others, set program-number");
  // A stream keeps its pad, and a new one takes that of one that has gone.
  for (Output& output : outputs_) {
    if (!output.is_video && std::ranges::count(audio, output.pid, &Pmt::Stream::pid) == 0)
      output.pid = -1;
  }
  for (const Pmt::Stream* stream : audio) {
    auto output =
        std::ranges::find(std::next(outputs_.begin()), outputs_.end(), stream->pid, &Output::pid);
    if (output == outputs_.end())
      output = std::ranges::find(std::next(outputs_.begin()), outputs_.end(), -1, &Output::pid);
    assign(output != outputs_.end() ? *output : add_audio(), pmt, *stream);
  }
  start_streams();
}

void DemuxOutputs::follow_rest(const Pmt& rest) {
  rest_.follow(rest);
  update_rest();
}

// An application may link and unlink pads at any time.
void DemuxOutputs::update_rest() {
  std::vector<int> taken;
  for (const Output& each : outputs_) {
    if (!each.is_video && each.ghost != nullptr && gst_pad_is_linked(each.ghost) != FALSE)
      taken.push_back(each.pid);
  }
  rest_.update(taken, group_, segment_.get());
}

void DemuxOutputs::start_stream(Output& output) {
  if (!group_) {
    const Event upstream(gst_pad_get_sticky_event(input_.sink(), GST_EVENT_STREAM_START, 0));
    guint group = 0;
    group_ = upstream && gst_event_parse_group_id(upstream.get(), &group) != FALSE
                 ? group
                 : gst_util_group_id_next();
  }
  GstStream* stream = output.stream.get();
  const bool has_caps = gst_pad_has_current_caps(output.feed) != FALSE;
  if (!has_caps) {
    GstEvent* start = gst_event_new_stream_start(gst_stream_get_stream_id(stream));
    gst_event_set_group_id(start, *group_);
    gst_event_set_stream(start, stream);
    gst_pad_push_event(output.feed, start);
  }
  const Caps& caps = output.caps;
  if (!has_caps ||
      gst_caps_is_equal(Caps(gst_pad_get_current_caps(output.feed)).get(), caps.get()) == FALSE)
    gst_pad_push_event(output.feed, gst_event_new_caps(caps.get()));
  if (segment_ && !has_caps) gst_pad_push_event(output.feed, gst_event_ref(segment_.get()));
  if (segment_) gst_pad_push_event(output.feed, gst_event_new_tag(gst_stream_get_tags(stream)));
}

void DemuxOutputs::start_streams() {
  const auto streams =
      std::ranges::count_if(outputs_, [](const Output& each) { return each.stream != nullptr; });
  const bool is_new =
      !collection_ ||
      std::cmp_not_equal(gst_stream_collection_get_size(collection_.get()), streams);
  if (is_new) {
    collection_.reset(gst_stream_collection_new(nullptr));
    for (const Output& output : outputs_) {
      if (output.stream)
        gst_stream_collection_add_stream(collection_.get(),
                                         GST_STREAM(gst_object_ref(output.stream.get())));
    }
    owes_pads_ = true;
    if (!is_in_a_player()) add_pads();
  }
  for (Output& output : outputs_) {
    if (!output.stream) continue;
    start_stream(output);
    if (is_new) gst_pad_push_event(output.feed, gst_event_new_stream_collection(collection_.get()));
  }
}

// A player has to be told of the streams before their pads come.
void DemuxOutputs::add_pads() {
  if (!std::exchange(owes_pads_, false)) return;
  GstElement* bin = bin_.gobject();
  gst_element_post_message(bin,
                           gst_message_new_stream_collection(GST_OBJECT(bin), collection_.get()));
  for (Output& output : outputs_) {
    if (!output.stream || output.ghost != nullptr) continue;
    GstPad* ghost = gst_ghost_pad_new_from_template(
        GST_PAD_NAME(output.feed), pad_of(output.queue, "src"),
        gst_element_get_pad_template(bin, output.is_video ? "src" : "audio_%u"));
    gst_pad_set_active(ghost, TRUE);
    for (const GstEventType type : {GST_EVENT_STREAM_START, GST_EVENT_CAPS}) {
      if (const Event event{gst_pad_get_sticky_event(pad_of(output.queue, "sink"), type, 0)})
        gst_pad_store_sticky_event(ghost, event.get());
    }
    gst_element_add_pad(bin, ghost);
    const std::scoped_lock lock(mutex_);
    output.ghost = ghost;
  }
  // A player would take it for a stream that lacks its decoder.
  if (!is_in_a_player() && !is_in_a_decoder(bin)) rest_.add_pad();
  gst_element_no_more_pads(bin);
  const std::scoped_lock lock(mutex_);
  for (Output& output : outputs_) release(output);
}

// parsebin cannot plug two pads from two threads. So in a player, the pads come together, from this
// thread, once each has its caps.
void DemuxOutputs::add_pads_if_ready() {
  const auto is_awaited = [](const Output& each) {
    return each.pid >= 0 && gst_pad_has_current_caps(pad_of(each.queue, "sink")) == FALSE;
  };
  if (owes_pads_ && std::ranges::none_of(outputs_, is_awaited)) add_pads();
}

void DemuxOutputs::send(Event event) {
  const GstEventType type = GST_EVENT_TYPE(event.get());
  if (type == GST_EVENT_SEGMENT) segment_.reset(gst_event_ref(event.get()));
  if (type == GST_EVENT_FLUSH_STOP) segment_.reset();
  std::vector<std::pair<Object<GstPad>, Event>> feeds;
  {
    const std::scoped_lock lock(mutex_);
    for (Output& output : outputs_) {
      if (!output.stream && type != GST_EVENT_EOS && type != GST_EVENT_FLUSH_START &&
          type != GST_EVENT_FLUSH_STOP)
        continue;
      auto& [feed, tags] = feeds.emplace_back(share(output.feed), nullptr);
      if (type != GST_EVENT_SEGMENT) continue;
      output.fed_until.reset();
      output.starts_afresh = true;
      output.is_at_end = false;
      tags.reset(gst_event_new_tag(gst_stream_get_tags(output.stream.get())));
    }
  }
  rest_.send(event.get());
  for (auto& [feed, tags] : feeds) {
    gst_pad_push_event(feed.get(), gst_event_ref(event.get()));
    if (tags) gst_pad_push_event(feed.get(), tags.release());
  }
  if (type == GST_EVENT_EOS || type == GST_EVENT_SEGMENT_DONE) add_pads();
}

void DemuxOutputs::push(PesUnit unit) {
  if (const GstFlowReturn flow = rest_.push(unit); flow_ == GST_FLOW_OK) flow_ = flow;
  const auto output = std::ranges::find(outputs_, unit.pid, &Output::pid);
  if (output == outputs_.end() || unit.is_rest) return;
  if (unit.pts) output->fed_until = unit.decode_time();
  bool is_first = true;
  for (Buffer& buffer : buffers_of(output->type, std::move(unit.bytes))) {
    if (std::exchange(is_first, false)) {
      GST_BUFFER_PTS(buffer.get()) = unit.pts.value_or(GST_CLOCK_TIME_NONE);
      GST_BUFFER_DTS(buffer.get()) =
          (unit.is_video ? unit.dts : unit.pts).value_or(GST_CLOCK_TIME_NONE);
    }
    if (std::exchange(output->starts_afresh, false))
      GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DISCONT);
    if (unit.is_damaged) GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_CORRUPTED);
    if (unit.is_video)
      set_mark(
          buffer.get(),
          PtsMark{.time = unit.sent, .is_damaged = unit.is_damaged, .is_stray = unit.is_stray});
    const GstFlowReturn flow = gst_pad_push(output->feed, buffer.release());
    output->is_at_end = flow == GST_FLOW_EOS;
    if (flow_ == GST_FLOW_OK && flow != GST_FLOW_EOS &&
        !is_of_unlinked_audio(GST_OBJECT_CAST(output->parser.get())))
      flow_ = flow;
  }
  add_pads_if_ready();
  // So that the parser takes its next time from the stream.
  if (unit.is_damaged && !unit.is_video) output->starts_afresh = true;
}

void DemuxOutputs::fill_gaps(Time clock) {
  update_rest();
  if (segment_) rest_.tell_clock(clock);
  for (Output& output : outputs_) {
    if (!output.fed_until) output.fed_until = clock;
    const Time until = clock - (output.pid >= 0 ? kSilence : 0);
    // A parser that has had no picture would make up its caps.
    if (!segment_ || *output.fed_until + kFallbackPeriod > until ||
        (output.is_video && gst_pad_has_current_caps(output.after_parser) == FALSE))
      continue;
    gst_pad_push_event(output.feed,
                       gst_event_new_gap(*output.fed_until, until - *output.fed_until));
    output.fed_until = until;
  }
}

GstFlowReturn DemuxOutputs::take_flow() {
  const bool all_ended = std::ranges::any_of(outputs_, &Output::is_at_end) &&
                         std::ranges::all_of(outputs_, [](const Output& each) {
                           return each.is_at_end || !each.is_wanted;
                         });
  const GstFlowReturn flow = std::exchange(flow_, GST_FLOW_OK);
  return flow == GST_FLOW_OK && all_ended ? GST_FLOW_EOS : flow;
}

}  // namespace sdianc
