#include "transport/mux_audio.hpp"

#include <fmt/format.h>
#include <gst/tag/tag.h>

#include "gstreamer/video_stream.hpp"
#include "transport/audio_pad.hpp"

namespace sdianc {

namespace {

constexpr int kFirstAudioPid = 67;

}  // namespace

std::string iso_639_2(const std::string& code) {
  std::string lower = GlibText(g_ascii_strdown(code.c_str(), -1)).get();
  if (!std::ranges::all_of(lower, [](char each) { return each >= 'a' && each <= 'z'; })) return "";
  if (lower.size() == 3) return lower;
  const char* three =
      lower.size() == 2 ? gst_tag_get_language_code_iso_639_2T(lower.c_str()) : nullptr;
  return three != nullptr ? three : "";
}

MuxAudio::MuxAudio(MuxOutput& output, MuxPids& pids, GstPad* pad, int number)
    : MuxInput(output, kFirstAudioInput + number),
      pids_(pids),
      pad_(pad),
      pid_name_(fmt::format("{}::pid", GST_PAD_NAME(pad))) {
  gst_segment_init(&segment_, GST_FORMAT_TIME);
}

void MuxAudio::claim_pid() {
  const std::scoped_lock lock(mutex_);
  if (is_settled_) return;
  const int given = properties_of_audio_pad(pad_).as<int>("pid");
  pid_ = given != 0 ? given : kFirstAudioPid + id() - kFirstAudioInput;
  pids_.claim(pid_, pid_name_);
}

std::optional<Error> MuxAudio::objection_to(const GValue& value) {
  const std::scoped_lock lock(mutex_);
  if (is_settled_) return Error{"It can be set only before the pad has caps"};
  if (G_VALUE_HOLDS_STRING(&value)) {
    const std::string code(text_held_by(value));
    if (code.empty() || !iso_639_2(code).empty()) return std::nullopt;
    return Error{"The new one is no ISO 639 code, such as deu or de"};
  }
  const auto pid = static_cast<int>(g_value_get_uint(&value));
  if (pid == 0 || pid == pid_ || pids_.is_free(pid)) return std::nullopt;
  return Error{fmt::format("PID {} is in use or reserved", pid)};
}

void MuxAudio::open_stream() {
  if (!wrapping_) return;
  const std::string given = properties_of_audio_pad(pad_).text("language");
  const std::string language = iso_639_2(given.empty() ? tagged_language_ : given);
  if (!given.empty() && language.empty())
    throw Failure(
        Failure::Cause::Settings,
        fmt::format("{}::language is no ISO 639 code, such as deu or de", GST_PAD_NAME(pad_)));
  MultiplexSchedule::Stream stream{.listing = wrapping_->listing,
                                   .buffers = buffers_for(wrapping_->type, channels_),
                                   .rank = id()};
  if (Bytes body(language.begin(), language.end()); !body.empty()) {
    body.push_back(0);  // The audio type is undefined.
    add_descriptor(stream.listing.descriptors, kLanguageTag, body);
  }
  open(stream);
}

GstFlowReturn MuxAudio::take(Buffer buffer) {
  if (!wrapping_) return GST_FLOW_NOT_NEGOTIATED;
  const std::optional<Time> shown = running_time(segment_, GST_BUFFER_DTS_OR_PTS(buffer.get()));
  const Time due = shown.value_or(next_due_.value_or(running_span(segment_).first));
  const GstClockTime duration = GST_BUFFER_DURATION(buffer.get());
  next_due_ = due + (duration < 60 * GST_SECOND ? static_cast<Time>(duration) : 0);
  wrapping_->wrap(buffer.get(), {shown, due}, units_);
  // Headers come before the first time.
  if (!shown && units_.empty()) return GST_FLOW_OK;
  return push(Multiplexer::Progress{due, next_due_.value_or(due)});
}

void MuxAudio::take(Event event) {
  switch (GST_EVENT_TYPE(event.get())) {
    case GST_EVENT_CAPS: {
      GstCaps* caps = nullptr;
      gst_event_parse_caps(event.get(), &caps);
      wrapping_.reset();
      wrapping_ = StreamWrapping::of(pad_, caps);
      gst_structure_get_int(gst_caps_get_structure(caps, 0), "channels", &channels_);
      claim_pid();
      const std::scoped_lock lock(mutex_);
      is_settled_ = true;
      wrapping_->listing.pid = pid_;
      open_stream();
      break;
    }
    case GST_EVENT_TAG: {
      GstTagList* tags = nullptr;
      gst_event_parse_tag(event.get(), &tags);
      if (const gchar* code = nullptr;
          gst_tag_list_peek_string_index(tags, GST_TAG_LANGUAGE_CODE, 0, &code) != FALSE &&
          std::exchange(tagged_language_, code) != code)
        open_stream();
      break;
    }
    case GST_EVENT_SEGMENT: gst_event_copy_segment(event.get(), &segment_); break;
    case GST_EVENT_GAP: push_gap(event.get(), segment_, 0); break;
    case GST_EVENT_FLUSH_STOP: next_due_.reset(); break;
    case GST_EVENT_EOS: output_.end(id()); break;
    default: break;
  }
}

}  // namespace sdianc
