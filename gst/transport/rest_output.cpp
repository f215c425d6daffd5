#include "transport/rest_output.hpp"

#include "glue/memory.hpp"

namespace sdianc {
namespace {

constexpr const char* kLeftBehindQuery = "sdianc-streams-left-behind";
// As for audio, with room for the gaps.
constexpr unsigned kQueuedUnits = 20'000;
constexpr unsigned kQueuedBytes = 64U << 20U;
constexpr Time kClockPeriod = 100 * kMillisecond;

}  // namespace

std::optional<Pmt> rest_pmt_in(GstEvent* caps) {
  GstCaps* parsed = nullptr;
  gst_event_parse_caps(caps, &parsed);
  const GValue* value = gst_structure_get_value(gst_caps_get_structure(parsed, 0), "pmt");
  if (value == nullptr || !GST_VALUE_HOLDS_BUFFER(value)) return std::nullopt;
  return Pmt::read(MappedBytes(gst_value_get_buffer(value)).bytes());
}

std::vector<std::string> streams_left_behind(GstPad* sink) {
  const Query query(
      gst_query_new_custom(GST_QUERY_CUSTOM, gst_structure_new_empty(kLeftBehindQuery)));
  gst_pad_peer_query(sink, query.get());
  const GstStructure* fields = gst_query_get_structure(query.get());
  std::vector<std::string> names;
  for (gint index = 0; index < gst_structure_n_fields(fields); ++index) {
    if (const char* name =
            gst_structure_get_string(fields, gst_structure_nth_field_name(fields, index)))
      names.emplace_back(name);
  }
  return names;
}

bool RestOutput::answer(GstQuery* query) const {
  const GstStructure* asked =
      GST_QUERY_TYPE(query) == GST_QUERY_CUSTOM ? gst_query_get_structure(query) : nullptr;
  if (asked == nullptr || gst_structure_has_name(asked, kLeftBehindQuery) == FALSE) return false;
  GstStructure* fields = gst_query_writable_structure(query);
  const std::scoped_lock lock(mutex_);
  for (const std::string& name : left_behind_) {
    const std::string field = "stream-" + std::to_string(gst_structure_n_fields(fields));
    gst_structure_set(fields, field.c_str(), G_TYPE_STRING, name.c_str(), nullptr);
  }
  return true;
}

void RestOutput::add_pad() {
  GstElement* bin = bin_.gobject();
  if (ghost_ != nullptr) return;
  GstPad* ghost =
      gst_ghost_pad_new_no_target_from_template("rest", gst_element_get_pad_template(bin, "rest"));
  gst_pad_set_active(ghost, TRUE);
  gst_element_add_pad(bin, ghost_ = ghost);
}

void RestOutput::reset() {
  if (ghost_ != nullptr) gst_element_remove_pad(bin_.gobject(), std::exchange(ghost_, nullptr));
  bin_.remove_child(std::exchange(queue_, nullptr).get());
  if (GstPad* feed = feed_.exchange(nullptr)) gst_element_remove_pad(input_.gobject(), feed);
  all_ = own_ = std::nullopt;
  told_.reset();
  const std::scoped_lock lock(mutex_);
  left_behind_.clear();
}

void RestOutput::follow(const Pmt& pmt) {
  all_ = pmt;
  has_changed_ = true;
}

void RestOutput::start(std::optional<guint> group) {
  queue_ = bin_.add_queue(kQueuedUnits, kQueuedBytes);
  // A queue takes a pad that has been unlinked for an error.
  gst_pad_add_probe(
      pad_of(queue_, "src"), GST_PAD_PROBE_TYPE_BUFFER,
      [](GstPad*, GstPadProbeInfo*, gpointer ghost) {
        return gst_pad_is_linked(GST_PAD(ghost)) != FALSE ? GST_PAD_PROBE_OK : GST_PAD_PROBE_DROP;
      },
      gst_object_ref(ghost_), gst_object_unref);
  bin_.set_target("rest", pad_of(queue_, "src"));
  gst_element_sync_state_with_parent(queue_.get());
  GstPad* feed = input_.add_pad(gst_element_get_pad_template(input_.gobject(), "rest"));
  gst_pad_link_full(feed, pad_of(queue_, "sink"), GST_PAD_LINK_CHECK_NOTHING);
  GstEvent* event = gst_event_new_stream_start(
      GlibText(gst_pad_create_stream_id(feed, input_.gobject(), "rest")).get());
  gst_event_set_stream_flags(event, GST_STREAM_FLAG_SPARSE);
  if (group) gst_event_set_group_id(event, *group);
  gst_pad_push_event(feed, event);
  feed_ = feed;
}

void RestOutput::update(const std::vector<int>& taken, std::optional<guint> group,
                        GstEvent* segment) {
  const bool wanted = is_wanted();
  if (!all_ || (!has_changed_ && taken == taken_ && wanted == was_wanted_)) return;
  has_changed_ = false;
  taken_ = taken;
  was_wanted_ = wanted;
  Pmt& own = own_.emplace(*all_);
  std::erase_if(own.streams,
                [&](const Pmt::Stream& each) { return std::ranges::count(taken, each.pid) > 0; });
  std::vector<std::string> names;
  names.reserve(own.streams.size());
  for (const Pmt::Stream& each : own.streams) names.push_back(describe(own, each));
  if (wanted) {
    const bool starts = feed_ == nullptr;
    if (starts) start(group);
    const Caps caps(gst_caps_new_simple(kRestMediaType, "pmt", GST_TYPE_BUFFER,
                                        buffer_holding(own.write().value_or(Bytes())).get(),
                                        nullptr));
    gst_pad_push_event(feed_, gst_event_new_caps(caps.get()));
    if (starts && segment != nullptr) gst_pad_push_event(feed_, gst_event_ref(segment));
  }
  const std::scoped_lock lock(mutex_);
  left_behind_ = wanted ? std::vector<std::string>() : std::move(names);
}

void RestOutput::send(GstEvent* event) {
  if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) told_.reset();
  if (GstPad* feed = feed_) gst_pad_push_event(feed, gst_event_ref(event));
}

void RestOutput::tell_clock(Time clock) {
  last_time_ = clock;
  if (feed_ == nullptr || (told_ && clock < *told_ + kClockPeriod)) return;
  const Time from = std::exchange(told_, clock).value_or(clock);
  gst_pad_push_event(feed_, gst_event_new_gap(from, clock - from));
}

GstFlowReturn RestOutput::push(const PesUnit& unit) {
  if (feed_ == nullptr || !own_ || (unit.header.empty() && !unit.is_rest) ||
      std::ranges::count(own_->streams, unit.pid, &Pmt::Stream::pid) == 0)
    return GST_FLOW_OK;
  Buffer buffer = buffer_holding(write_rest_unit(unit));
  GST_BUFFER_PTS(buffer.get()) = unit.pts.value_or(last_time_);
  const GstFlowReturn flow = gst_pad_push(feed_, buffer.release());
  return flow < GST_FLOW_EOS ? flow : GST_FLOW_OK;
}

}  // namespace sdianc
