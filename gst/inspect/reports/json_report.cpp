#include <nlohmann/json.hpp>

#include "inspect/reports/json_output.hpp"
#include "inspect/reports/phrases.hpp"
#include "inspect/reports/reports.hpp"
#include "inspect/reports/vitals.hpp"
#include "packet/registry.hpp"
#include "syntax/packet_text.hpp"

namespace sdianc {
namespace {

using Json = nlohmann::ordered_json;

template <class T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

Json time_json(const std::optional<Time>& time) { return time ? Json(seconds(*time)) : Json(); }

Json rate_json(Rate rate) {
  return rate.known() ? Json(fmt::format("{}/{}", rate.num, rate.den)) : Json();
}

Json to_json(const NamedValues& fields) {
  Json object = Json::object();
  object.get_ref<Json::object_t&>().reserve(fields.size());
  for (const NamedValue& field : fields) {
    std::visit(
        [&]<class T>(const T& value) {
          if constexpr (std::is_same_v<T, std::vector<NamedValues>>) {
            Json& list = object[field.name] = Json::array();
            for (const NamedValues& group : value) list.push_back(to_json(group));
          } else {
            object[field.name] = value;
          }
        },
        field.value);
  }
  return object;
}

Json event(const char* type, const Json& stream, const Moment& when) {
  // An ordered object copies all its members as it grows, and an initializer list copies them too.
  constexpr std::size_t kMostMembers = 20;
  Json object = Json::object();
  object.get_ref<Json::object_t&>().reserve(kMostMembers);
  object["type"] = type;
  object["stream"] = stream;
  object["frame"] = when.frame;
  object["time"] = time_json(when.time);
  object["timecode"] = text_json(to_string(when.timecode));
  return object;
}

Json finding_json(const char* type, const Json& stream, const Moment& when,
                  const Finding& finding) {
  Json object = event(type, stream, when);
  object.update({{"rule", info_of(finding.rule).name},
                 {"severity", to_string(info_of(finding.rule).severity)},
                 {"clause", info_of(finding.rule).clause},
                 {"line", or_null(finding.place.line)},
                 {"id", finding.place.id ? Json(to_string(*finding.place.id)) : Json()},
                 {"expected", finding.expected},
                 {"seen", finding.seen}});
  return object;
}

void print_rules(const Json& stream, const RuleSummaries& rules) {
  for (const auto& [rule, summary] : rules) {
    Json object = finding_json("rule", stream, summary.when, summary.first);
    object["count"] = summary.count;
    print_json(object);
  }
}

void print_packet(Stream& stream, const AncFrame& frame, const Packet& packet) {
  const Description description =
      stream.describer.describe(packet, stream.survey.frame_rate.nominal());
  const Location& at = packet.location;
  Json object = event("packet", stream.name, stream.survey.latest);
  object["timestamp"] = or_null(frame.stamp);
  object["id"] = to_string(packet.id());
  object["line"] = at.line;
  object["offset"] = at.offset;
  object["channel"] = at.channel == Channel::Chroma ? "C" : "Y";
  object["field"] = static_cast<int>(at.field);
  object["data"] = to_hex(packet.payload());
  object["service"] = description.service;
  object["text"] = description.text;
  object["problem"] = description.problem;
  object["fields"] = to_json(description.fields);
  print_json(std::move(object));
}

void print_cue(const Stream& stream, const Moment& when, const Cue& cue) {
  Json object = event("cue", stream.name, when);
  object.update({{"text", to_string(cue)},
                 {"pre_roll_ms", cue.pre_roll_ms},
                 {"has_timestamp", cue.has_timestamp},
                 {"event_id", cue.splice ? Json(cue.splice->event_id) : Json()},
                 {"break_ms", cue.break_ms}});
  print_json(object);
}

void print_service(const Stream& stream, Id id, const ServiceSummary& service) {
  Json present = Json::array();
  Json timecodes = Json::array();
  for (const FrameRun& run : service.runs) {
    present.push_back({run.first, run.last});
    timecodes.push_back(Json::array(
        {text_json(to_string(run.first_timecode)), text_json(to_string(run.last_timecode))}));
  }
  print_json({{"type", "service"},
              {"stream", stream.name},
              {"id", to_string(id)},
              {"service", service.sample.service},
              {"document", look_up(id).document},
              {"packets", service.packets},
              {"packets_per_second", or_null(packets_a_second(service, stream.survey))},
              {"lines", lines_of(service)},
              {"present", present},
              {"present_timecodes", timecodes},
              {"text", service.sample.text},
              {"fields", to_json(service.sample.fields)}});
}

void print_tracks(const Stream& stream) {
  for (const auto& [id, track] : stream.survey.captions.tracks()) {
    print_json({{"type", "track"},
                {"stream", stream.name},
                {"track", id.name()},
                {"language", text_json(track.language)},
                {"captions", track.captions},
                {"speaks", share_of(track, stream.survey)},
                {"text", track.sample}});
  }
}

void print_video(const Video& video) {
  const auto if_known = [](bool known, const auto& value) { return known ? Json(value) : Json(); };
  const VideoShape& shape = video.shape;
  const bool read = video.pictures > 0;
  print_json({{"type", "video"},
              {"stream", video.name},
              {"codec", text_json(video.codec)},
              {"width", if_known(shape.width != 0, shape.width)},
              {"height", if_known(shape.width != 0, shape.height)},
              {"interlaced", if_known(shape.width != 0, shape.interlaced)},
              {"frame_rate", rate_json(shape.rate)},
              {"pictures", if_known(read, video.pictures)},
              {"a53_pictures", if_known(read, video.with_captions)},
              {"a53_data_pictures", if_known(read, video.with_caption_data)}});
}

void print_programme(const ProgrammeListing& programme) {
  Json streams = Json::array();
  for (const ProgrammeListing::Entry& entry : programme.streams) {
    streams.push_back({{"pid", entry.pid},
                       {"stream_type", entry.stream_type},
                       {"kind", text_json(entry.kind)},
                       {"language", text_json(entry.language)},
                       {"read", entry.is_read}});
  }
  print_json({{"type", "programme"},
              {"stream", fmt::format("Programme {}{}", programme.number, programme.flow)},
              {"number", programme.number},
              {"service_name", text_json(programme.service)},
              {"provider_name", text_json(programme.provider)},
              {"streams", streams}});
}

Json status_of(const Stream& stream) {
  Json present = Json::array();
  Json absent = Json::array();
  for (const auto& [id, service] : stream.survey.services)
    (is_present(service, stream) ? present : absent).push_back(to_string(id));
  return {{"stream", stream.name},
          {"packets", stream.survey.packets},
          {"frames", stream.survey.frames},
          {"findings", count_of(stream.survey.rules)},
          {"present", present},
          {"absent", absent},
          {"captions_silent", seconds(since_captions_spoke(stream))}};
}

class JsonReport final : public Report {
 public:
  explicit JsonReport(const Options& options) : options_(options) {}

  void frame(Stream& stream, const AncFrame& frame) override {
    const Moment& now = stream.survey.latest;
    for (const Packet& packet :
         options_.packets ? std::span(frame.packets) : std::span<const Packet>())
      print_packet(stream, frame, packet);
    for (const Cue& cue : stream.survey.new_cues()) print_cue(stream, now, cue);
    stream_findings(stream, frame.findings);
  }

  void stream_findings(const Stream& stream, const Findings& findings) override {
    for (const Finding& finding : findings.kept())
      print_json(finding_json("finding", stream.name, stream.survey.latest, finding));
  }

  void splice(const Splice& splice) override {
    const SpliceInfo& info = splice.info;
    const auto ms = [](Time time) { return std::llround(1000 * seconds(time)); };
    Json object = event("scte35", splice.name, splice.when);
    object.update(
        {{"text", to_string(splice)},
         {"pre_roll_ms", splice.pre_roll ? Json(ms(*splice.pre_roll)) : Json()},
         {"event_id",
          info.command == SpliceInfo::Command::Insert ? Json(info.insert.event_id) : Json()},
         {"break_ms", ms(from_ticks(info.insert.duration.value_or(0)))}});
    print_json(object);
  }

  void input_findings(const Findings& findings, Moment when) override {
    for (const Finding& finding : findings.kept())
      print_json(finding_json("finding", Json(), when, finding));
  }

  void status(const Inspection& inspection) override {
    Json streams = Json::array();
    for (const Stream& stream : inspection.streams) streams.push_back(status_of(stream));
    print_json({{"type", "status"},
                {"stream", Json()},
                {"receiving",
                 std::ranges::any_of(inspection.streams,
                                     [](const Stream& stream) { return stream.quiet_for == 0; })},
                {"findings", count_of(inspection.rules)},
                {"streams", streams}});
  }

  void finish(const Inspection& inspection) override {
    for (const ProgrammeListing& programme : inspection.programmes) print_programme(programme);
    for (const Video& video : inspection.videos) print_video(video);
    for (const Stream& stream : inspection.streams) {
      const Survey& survey = stream.survey;
      print_json({{"type", "stream"},
                  {"stream", stream.name},
                  {"form", std::array{"anc", "pictures", "teletext", "klv"}.at(
                               static_cast<std::size_t>(stream.form))},
                  {"packets", survey.packets},
                  {"frames", survey.frames},
                  {"frame_rate", rate_json(survey.frame_rate)},
                  {"duration", time_json(survey.duration)},
                  {"advice", stream.advice}});
      for (const auto& [id, service] : survey.services) print_service(stream, id, service);
      print_tracks(stream);
      print_rules(stream.name, survey.rules);
    }
    print_rules(Json(), inspection.rules);
    if (const auto& exported = inspection.exported; exported && exported->track) {
      print_json({{"type", "export"},
                  {"stream", exported->stream},
                  {"track", exported->track->name()},
                  {"file", options_.export_path},
                  {"captions", exported->written},
                  {"problem", exported->losses}});
    }
    print_json({{"type", "input"},
                {"input", options_.input},
                {"format", to_string(inspection.format)},
                {"streams", inspection.streams.size()}});
  }

 private:
  const Options& options_;
};

}  // namespace

std::unique_ptr<Report> make_json_report(const Options& options) {
  return std::make_unique<JsonReport>(options);
}

}  // namespace sdianc
