#include "video/card_sink.hpp"

#include "glue/pads.hpp"
#include "gstreamer/pad_links.hpp"

namespace sdianc {
namespace {

// A sink takes frames, and has its base time, before its change of state is over.
bool is_playing(GstElement* element) {
  GST_OBJECT_LOCK(element);
  const bool playing = GST_STATE_TARGET(element) == GST_STATE_PLAYING;
  GST_OBJECT_UNLOCK(element);
  return playing;
}

// None if `own` has no calibration.
std::optional<GstClockTime> internal_time_at(GstClock* own, GstClockTime time) {
  GstClockTime internal = 0;
  GstClockTime external = 0;
  GstClockTime num = 1;
  GstClockTime den = 1;
  gst_clock_get_calibration(own, &internal, &external, &num, &den);
  if (internal == 0 && external == 0) return std::nullopt;
  return gst_clock_unadjust_with_calibration(nullptr, time, internal, external, num, den);
}

CardSink describe_sink(GstBaseSink* sink) {
  GstElement* element = GST_ELEMENT(sink);
  const Object<GstClock> own(gst_element_provide_clock(element));
  const Object<GstClock> clock(gst_element_get_clock(element));
  const Time latency = bounded_latency(gst_base_sink_get_latency(sink));
  CardSink facts{.card = Object<GstBaseSink>(own ? GST_BASE_SINK(gst_object_ref(sink)) : nullptr),
                 .delay = latency + gst_base_sink_get_ts_offset(sink) -
                          bounded_latency(gst_base_sink_get_render_delay(sink))};
  if (!clock || !is_playing(element) || (!own && latency == 0)) return facts;
  const GstClockTime now = gst_clock_get_time(clock.get());
  const auto on_card = own && own != clock ? internal_time_at(own.get(), now) : now;
  facts.is_calibrating = !on_card;
  if (!on_card) return facts;
  facts.time = {GST_CLOCK_DIFF(gst_element_get_base_time(element), now) - facts.delay, {}};
  if (own) facts.time->card_offset = static_cast<Time>(*on_card) - facts.time->now;
  return facts;
}

}  // namespace

CardSink CardSink::after(GstPad* src) {
  std::optional<CardSink> nearest;
  const PadLinks walk(src);
  for (const PadLinks::Link& link : walk.links) {
    auto* sink = GST_IS_BASE_SINK(link.owner.get()) ? GST_BASE_SINK(link.owner.get()) : nullptr;
    if (sink == nullptr) continue;
    const bool waits = gst_base_sink_get_sync(sink) != FALSE;
    CardSink facts = describe_sink(sink);
    for (const auto* each = &link; each != walk.links.data(); each = &walk.links[each->before])
      facts.is_behind_queue = facts.is_behind_queue || has_task(each->pad.get());
    if (facts.card) return waits ? std::move(facts) : CardSink{.ignores_times = true};
    if (waits && !nearest) nearest = std::move(facts);
  }
  return std::move(nearest).value_or(CardSink{});
}

// Modes have names such as "pal", "ntsc-p", "720p50" and "1080i5994".
Rate CardSink::rate() const {
  GParamSpec* property =
      card ? g_object_class_find_property(G_OBJECT_GET_CLASS(card.get()), "mode") : nullptr;
  if (!G_IS_PARAM_SPEC_ENUM(property)) return {};
  gint mode = 0;
  g_object_get(card.get(), "mode", &mode, nullptr);
  const std::string_view name =
      g_enum_get_value(G_PARAM_SPEC_ENUM(property)->enum_class, mode)->value_nick;
  const int fields = name.find("-p") != std::string_view::npos ? 2 : 1;
  if (name.starts_with("pal")) return {25 * fields, 1};
  if (name.starts_with("ntsc"))
    return {name.starts_with("ntsc2398") ? 24000 : 30000 * fields, 1001};
  const std::size_t scan = name.find_last_of("ip");
  if (scan == std::string_view::npos) return {};
  std::string digits(name.substr(scan + 1));
  if (digits.size() == 4) digits.insert(2, ".");
  const Result<Rate> named = parse_rate(digits);
  return named ? Rate{named->num / (name[scan] == 'i' ? 2 : 1), named->den} : Rate{};
}

QosSuspension::QosSuspension(GstBaseSink* sink)
    : sink_(GST_BASE_SINK(gst_object_ref(sink))), was_on_(gst_base_sink_is_qos_enabled(sink)) {
  gst_base_sink_set_qos_enabled(sink, FALSE);
}

}  // namespace sdianc
