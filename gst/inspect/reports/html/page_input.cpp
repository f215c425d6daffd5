#include "inspect/reports/html/page_input.hpp"

#include <utility>

#include "inspect/reports/phrases.hpp"
#include "inspect/reports/reports.hpp"

namespace sdianc {

PageInput::PageInput(std::string input_name, std::size_t room, Report& next,
                     std::vector<Wanted> wanted)
    : name(std::move(input_name)),
      whole(room),
      room_(room),
      next_(&next),
      wanted_(std::move(wanted)) {}

void PageInput::share_room() {
  whole.timeline.fit(room_);
  for (PageStream& stream : streams) stream.timeline.fit(room_ / streams.size());
}

void PageInput::shrink() {
  room_ -= room_ / 4;
  share_room();
}

PageStream& PageInput::record_of(const Stream& stream) {
  PageStream*& record = records_[&stream];
  if (record == nullptr) {
    record = &streams.emplace_back(room_);
    share_room();
    for (const auto& [index, frame, nth] : wanted_) {
      if (index + 1 == streams.size() && frame >= 0)
        record->timeline.kept.note_event(static_cast<std::uint64_t>(frame), nth);
    }
  }
  return *record;
}

void PageInput::frame(Stream& stream, const AncFrame& frame) {
  Timeline& timeline = record_of(stream).timeline;
  for (const Cue& cue : stream.survey.new_cues())
    timeline.add_cue(stream.survey.latest, "SCTE-104: " + cue_text(cue));
  timeline.add(frame, stream.survey);
  next_->frame(stream, frame);
}

void PageInput::input_findings(const Findings& findings, Moment when) {
  whole.timeline.add_findings(findings, when);
  whole.timeline.fit(room_);
  for (const Finding& finding : streams.size() == 1 ? findings.kept() : std::vector<Finding>())
    streams.front().timeline.kept.note_event(when.frame,
                                             whole.timeline.rules[finding.rule].frame_count);
  next_->input_findings(findings, when);
}

void PageInput::stream_findings(const Stream& stream, const Findings& findings) {
  record_of(stream).timeline.add_findings(findings, stream.survey.latest);
  next_->stream_findings(stream, findings);
}

void PageInput::splice(const Splice& splice) {
  whole.timeline.add_cue(splice.when,
                         fmt::format("SCTE-35 on {}: {}", splice.name, to_string(splice)));
  whole.timeline.fit(room_);
  if (streams.size() == 1)
    streams.front().timeline.kept.note_event(splice.when.frame, whole.timeline.cue_count);
  next_->splice(splice);
}

void PageInput::finish(const Inspection& inspection) {
  format = inspection.format;
  whole.rules = inspection.rules;
  for (const ProgrammeListing& programme : inspection.programmes) {
    std::string& text = videos.emplace_back(programme_text(programme));
    for (const ProgrammeListing::Entry& entry : programme.streams) text += ". " + entry_text(entry);
  }
  for (const Video& video : inspection.videos) videos.push_back(video_text(video));
  for (const Stream& stream : inspection.streams) {
    const Survey& survey = stream.survey;
    PageStream& record = record_of(stream);
    record.timeline.finish(survey);
    record.name = stream.name;
    record.advice = stream.advice;
    record.is_copy = stream.is_copy;
    record.frames = survey.frames;
    record.packets = survey.packets;
    record.duration = survey.duration;
    record.rate = survey.frame_rate;
    record.services = survey.services;
    record.rules = survey.rules;
    for (const auto& [id, track] : survey.captions.tracks())
      record.tracks.push_back({id, track.language, track.captions, share_of(track, survey)});
  }
  std::exchange(next_, nullptr)->finish(inspection);
}

}  // namespace sdianc
