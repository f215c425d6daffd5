#include "inspect/inspection.hpp"

#include <algorithm>
#include <utility>

#include "inspect/survey/frame_rate.hpp"
#include "wire/pes.hpp"

namespace sdianc {
namespace {

bool same_format(const VideoShape& one, const VideoShape& other) {
  return one.width == other.width && one.height == other.height && one.rate == other.rate &&
         one.interlaced == other.interlaced;
}

// Whether an ANC PTS has reached a picture's PTS, `from`, to within 2 ms. A PTS more than 30 s
// before `from` means a discontinuity, and counts as reached.
bool has_reached(std::int64_t stamp, std::int64_t from) {
  const std::int64_t ahead = ticks_between(stamp, from);
  return ahead <= to_ticks(2 * kMillisecond) || ahead > 30 * kTicksPerSecond;
}

}  // namespace

Inspection::Inspection(const Options& options, Report& report)
    : options_(options), report_(report), expected_came_(options.checks.expected.services.size()) {
  of_input_.expectations.share_with(expected_came_);
  if (!options.export_path.empty()) exported.emplace(options);
}

Stream* Inspection::add_stream(std::string name, std::optional<std::int64_t> stamp_modulus) {
  if (streams.size() == kMaxStreams) {
    Findings findings;
    findings.add(Rule::Limit, {}, "at most 64 ANC streams", "more, such as " + name);
    add_findings(findings);
    return nullptr;
  }
  Stream& stream = streams.emplace_back();
  stream.name = std::move(name);
  stream.survey.expectations.share_with(expected_came_);
  if (stamp_modulus) {
    stream.grouper.emplace(*stamp_modulus, options_.raw.rate,
                           [this, &stream](AncFrame& frame, Rate rate) {
                             add_frame(stream, frame, rate, std::nullopt);
                           });
  }
  return &stream;
}

void Inspection::add_frame(Stream& stream, AncFrame& frame, Rate rate,
                           const std::optional<Raster>& raster) {
  if (stream.next_video && frame.stamp && has_reached(*frame.stamp, stream.next_video->second)) {
    const PictureFacts video = std::exchange(stream.next_video, std::nullopt)->first;
    use_video(stream, video);
    if (video.shape.rate.known() && !options_.raw.rate.known()) rate = video.shape.rate;
  }
  Survey& survey = stream.survey;
  survey.add(frame, rate, raster, options_.checks);
  latest_ = survey.latest;
  std::erase_if(awaiting_timecode_, [&](const auto& each) {
    Moment& when = splices[each.first].when;
    if (each.second == &stream && when.frame == frame.number) when.timecode = latest_.timecode;
    return each.second == &stream && when.frame <= frame.number;
  });
  if (exported) exported->take(survey.captions, stream.name, survey.clock);
  report_.frame(stream, frame);
  if (stream.delivery != nullptr) compare_forms(stream, frame);
  keep_time();
}

void Inspection::compare_forms(const Stream& stream, const AncFrame& frame) {
  const auto form = stream.form == Stream::Form::Anc ? FormsCheck::kAnc : FormsCheck::kDelivered;
  Findings findings;
  stream.delivery->see(form, frame, stream.survey.frame_rate, findings);
  for (const Cue& cue : stream.survey.new_cues()) {
    if (frame.stamp && cue.pre_roll_ms > 0 && !cue.has_timestamp)
      stream.delivery->see_cue(form, splice_info_of(cue),
                               *frame.stamp + to_ticks(cue.pre_roll_ms * kMillisecond), findings);
  }
  add_findings(findings);
}

void Inspection::follow_expectations(Time elapsed, bool has_splice) {
  const Expectations& expected = options_.checks.expected;
  has_had_splice_ = has_had_splice_ || has_splice;
  if (expected.services.empty() || (!streams.empty() && !has_had_splice_)) return;
  const Packet cue = *Packet::from_bytes(scte104::kId, {});
  Findings all;
  of_input_.expectations.follow(expected, std::span(&cue, has_splice ? 1 : 0), of_input_.captions,
                                elapsed, all);
  Findings own;
  for (const Finding& each : all.kept()) {
    if (streams.empty() || each.place.id == scte104::kId)
      own.add(each.rule, each.place, each.expected, each.seen);
  }
  add_findings(own);
}

void Inspection::keep_time() {
  if (!each_second) return;
  const auto passed =
      std::chrono::floor<std::chrono::seconds>(std::chrono::steady_clock::now() - second_began_);
  if (passed.count() == 0) return;
  second_began_ += passed;
  for (Stream& stream : streams) {
    const std::uint64_t frames = stream.survey.frames;
    const bool moved = std::exchange(stream.frames_a_second_ago, frames) != frames;
    stream.quiet_for = moved ? 0 : stream.quiet_for + (passed.count() * kSecond);
  }
  each_second();
}

void Inspection::use_video(Stream& stream, const PictureFacts& video) const {
  stream.survey.video = video;
  if (options_.raw.rate.known()) {
    stream.survey.video.shape.rate = options_.raw.rate;
  } else if (video.shape.rate.known() && stream.grouper) {
    stream.grouper->set_rate(video.shape.rate);
  }
}

void Inspection::set_video(Stream& stream, const PictureFacts& video, std::int64_t from) {
  const VideoShape& known = stream.survey.video.shape;
  if (!known.rate.known() || known.width == 0) {
    use_video(stream, video);
  } else if (!same_format(known, video.shape)) {
    stream.next_video = {video, from};
  }
}

void Inspection::await_packets(Stream& stream, Time elapsed) {
  if (!stream.awaits_packets || elapsed <= options_.checks.expected.silence) return;
  stream.awaits_packets = false;
  Findings findings;
  findings.add(Rule::ServiceMissing, {}, "packets on a PID that is announced as ANC", "none");
  add_findings(stream, findings);
}

void Inspection::add_splice(Splice splice, const Stream* beside) {
  report_.splice(splice);
  if (splice_count++ >= Survey::kMaxCues) return;
  if (beside != nullptr) awaiting_timecode_.emplace_back(splices.size(), beside);
  splices.push_back(std::move(splice));
}

void Inspection::add_findings(Stream& stream, const Findings& findings) {
  sdianc::add_findings(findings, stream.survey.latest, stream.survey.rules);
  report_.stream_findings(stream, findings);
}

void Inspection::add_findings(Findings& findings) {
  if (findings.empty()) return;
  sdianc::add_findings(findings, latest_, rules);
  report_.input_findings(findings, latest_);
  findings.clear();
}

void Inspection::cut_off(std::string_view inside, std::uint64_t position) {
  flush();
  Findings findings;
  findings.add(Rule::FileCut, {}, "a whole file",
               fmt::format("its end at byte {}, inside {}", position, inside));
  add_findings(findings);
}

void Inspection::fall_silent() {
  flush();
  Findings findings;
  findings.add(Rule::InputSilent, {}, "datagrams", "none for a second");
  add_findings(findings);
}

void Inspection::flush() {
  for (Stream& stream : streams) {
    if (stream.grouper) stream.grouper->finish();
  }
}

void Inspection::finish(Stream& stream) {
  await_packets(stream, std::numeric_limits<Time>::max());
  Findings findings;
  stream.survey.finish(options_.checks, findings);
  add_findings(stream, findings);
  if (exported) exported->take(stream.survey.captions, stream.name, stream.survey.clock);
}

bool Inspection::finish() {
  flush();
  for (Stream& stream : streams) finish(stream);
  Findings findings;
  if (streams.empty()) of_input_.finish(options_.checks, findings);
  for (Delivery& delivery : deliveries) delivery.finish(findings);
  if (exported) exported->finish(findings);
  add_findings(findings);
  report_.finish(*this);
  return !rules.empty() || std::ranges::any_of(streams, [](const Stream& stream) {
    return !stream.survey.rules.empty();
  });
}

}  // namespace sdianc
