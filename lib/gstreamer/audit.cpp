#include "gstreamer/audit.hpp"

#include <utility>

#include "gstreamer/packet_metas.hpp"
#include "gstreamer/plain_meta.hpp"

namespace sdianc {
namespace {

constexpr const char* kAuditMetaName = "SdiancAuditMeta";
using AuditMeta = PlainMeta<AuditMark, kAuditMetaName>;
constexpr const char* kAddedMetaName = "SdiancAddedMeta";
using AddedMeta = PlainMeta<AuditMark, kAddedMetaName>;

constexpr const char* kLossEventName = "sdianc-loss";

const char* event_name_for(Audited audited) {
  return audited == Audited::All ? "sdianc-audit" : "sdianc-added";
}

void pass_on(const Finding& loss, GstPad* src) {
  GstStructure* fields =
      gst_structure_new(kLossEventName, "expected", G_TYPE_STRING, loss.expected.c_str(), "seen",
                        G_TYPE_STRING, loss.seen.c_str(), nullptr);
  gst_pad_push_event(src, gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM, fields));
}

void add_loss_in(GstEvent* event, Findings& findings) {
  const char* expected = gst_structure_get_string(gst_event_get_structure(event), "expected");
  const char* seen = gst_structure_get_string(gst_event_get_structure(event), "seen");
  if (expected != nullptr && seen != nullptr) findings.add(Rule::PacketsLost, {}, expected, seen);
}

// None if a field is missing.
std::optional<AuditNotice> audit_notice_in(GstEvent* event) {
  const GstStructure* fields = gst_event_get_structure(event);
  AuditNotice notice;
  guint kind = 0;
  const char* name = gst_structure_get_string(fields, "name");
  if (name == nullptr ||
      gst_structure_get(fields, "kind", G_TYPE_UINT, &kind, "sender", G_TYPE_UINT64,
                        &notice.next.sender, "frame", G_TYPE_UINT64, &notice.next.frame, "before",
                        G_TYPE_UINT64, &notice.next.before, "packets", G_TYPE_UINT64,
                        &notice.packets, nullptr) == FALSE)
    return std::nullopt;
  notice.kind = static_cast<AuditNotice::Kind>(kind);
  notice.name = name;
  if (gint64 shown = 0; gst_structure_get_int64(fields, "shown", &shown) != FALSE)
    notice.shown = shown + gst_event_get_running_time_offset(event);
  return notice;
}

}  // namespace

bool leads_to_ancconvert(GstPad* src) {
  const Query query(gst_query_new_custom(GST_QUERY_CUSTOM, gst_structure_new_empty(kDetachedName)));
  return src != nullptr && gst_pad_peer_query(src, query.get()) != FALSE;
}

void remove_marks_of_added(Buffer& frame) {
  if (AddedMeta::first(frame.get()) != nullptr) AddedMeta::remove(writable(frame));
}

void excuse_removal(GstBuffer* frame, std::size_t packets) {
  gpointer state = nullptr;
  while (AuditMark* mark = AuditMeta::next(frame, state))
    mark->metas -= std::min<std::uint64_t>(mark->metas, packets);
}

bool AuditInput::consumes(GstEvent* event, Findings& findings) {
  switch (GST_EVENT_TYPE(event)) {
    // An input-selector sends a segment at each switch.
    case GST_EVENT_SEGMENT:
    case GST_EVENT_FLUSH_STOP:
      // A mixer's first comes after the events of its inputs.
      if (std::exchange(has_seen_frame_, false) || GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP) {
        audit_ = {};
        is_detached_ = false;
      }
      return false;
    case GST_EVENT_EOS:
      audit_.finish(found_);
      report(findings);
      return false;
    case GST_EVENT_CUSTOM_DOWNSTREAM: break;
    default: return false;
  }
  is_detached_ = is_detached_ || gst_event_has_name(event, kDetachedName) != FALSE;
  if (audited == Audited::All && gst_event_has_name(event, kLossEventName) != FALSE) {
    add_loss_in(event, found_);
    report(findings);
    return true;
  }
  if (gst_event_has_name(event, event_name_for(audited)) == FALSE) return false;
  const bool comes_anyway =
      takes_st2038 && gst_structure_has_field(gst_event_get_structure(event), "st2038") != FALSE;
  if (const auto notice = comes_anyway ? std::nullopt : audit_notice_in(event))
    audit_.take(*notice);
  return true;
}

void AuditInput::see(GstBuffer* frame, const FrameTimes& times, Findings& findings) {
  has_seen_frame_ = true;
  marks_.clear();
  gpointer state = nullptr;
  const auto next = audited == Audited::All ? AuditMeta::next : AddedMeta::next;
  while (const AuditMark* mark = next(frame, state)) marks_.push_back(*mark);
  audit_.see(times, marks_, marks_.empty() ? 0 : count_metas(frame), allows_repeats, found_);
  report(findings);
}

void AuditInput::report(Findings& findings) {
  if (found_.empty()) return;
  if (is_detached_ && leads_to_ancconvert(onward)) {
    for (const Finding& loss : found_.kept()) pass_on(loss, onward);
  } else {
    findings.absorb(found_);
  }
  found_.clear();
}

void AuditOutput::mark(Buffer& frame, const VideoStream& video, GstPad* src, std::size_t added) {
  const FrameTimes times = video.unclipped_times_of(frame.get());
  const Time shown = times.shown.value_or(0);
  if (!first_key_frame_ && !GST_BUFFER_FLAG_IS_SET(frame.get(), GST_BUFFER_FLAG_DELTA_UNIT))
    first_key_frame_ = shown;
  const bool is_decodable = !times.compressed || (first_key_frame_ && shown >= *first_key_frame_);
  const GstSegment& segment = video.segment();
  const bool is_trick_mode = segment.rate < 0 || (segment.flags & GST_SEGMENT_FLAG_TRICKMODE) != 0;
  auto [notice, mark] =
      sender_.send(times, audited == Audited::All ? count_metas(frame.get()) : added,
                   is_decodable && !is_trick_mode && !video.clips(times));
  if (notice) send(*notice, src);
  if (audited == Audited::Added) {
    if (!mark) return;
    mark->metas = 0;  // A later filter may remove them.
    AddedMeta::add(writable(frame), *mark);
  } else if (mark) {
    AuditMeta::set(writable(frame), *mark);
  } else if (AuditMeta::first(frame.get()) != nullptr) {
    AuditMeta::remove(writable(frame));
  }
}

void AuditOutput::precede(GstEvent* event, GstPad* src) {
  const GstEventType type = GST_EVENT_TYPE(event);
  if (type == GST_EVENT_SEGMENT) first_key_frame_.reset();
  if (type == GST_EVENT_FLUSH_STOP || type == GST_EVENT_STREAM_START) sender_ = {};
  if (const auto last = type == GST_EVENT_EOS ? sender_.finish() : std::nullopt) send(*last, src);
}

void AuditOutput::send(const AuditNotice& notice, GstPad* src) const {
  Object<GstObject> element(gst_pad_get_parent(src));
  // Users know a part of a bin by the bin's name.
  if (element && gst_element_get_factory(GST_ELEMENT(element.get())) == nullptr)
    element.reset(gst_object_get_parent(element.get()));
  if (!element) return;
  GstStructure* fields = gst_structure_new(
      event_name_for(audited), "kind", G_TYPE_UINT, static_cast<guint>(notice.kind), "sender",
      G_TYPE_UINT64, notice.next.sender, "frame", G_TYPE_UINT64, notice.next.frame, "before",
      G_TYPE_UINT64, notice.next.before, "packets", G_TYPE_UINT64, notice.packets, "name",
      G_TYPE_STRING, GlibText(gst_object_get_name(element.get())).get(), nullptr);
  if (notice.shown) gst_structure_set(fields, "shown", G_TYPE_INT64, *notice.shown, nullptr);
  if (sends_st2038) gst_structure_set(fields, "st2038", G_TYPE_BOOLEAN, TRUE, nullptr);
  gst_pad_push_event(src, gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM, fields));
}

}  // namespace sdianc
