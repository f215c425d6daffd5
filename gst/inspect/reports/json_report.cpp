#include <nlohmann/json.hpp>

#include "inspect/reports/reports.hpp"
#include "packet/registry.hpp"
#include "syntax/packet_text.hpp"

namespace sdianc {
namespace {

using Json = nlohmann::ordered_json;

void print(const Json& object) {
  fmt::print("{}\n", object.dump(-1, ' ', true, Json::error_handler_t::replace));
}

template <class T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

Json time_json(const std::optional<Time>& time) { return time ? Json(seconds(*time)) : Json(); }

Json to_json(const NamedValues& fields) {
  Json object = Json::object();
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

Json event(const char* type, const Json& stream, Moment when) {
  return {
      {"type", type}, {"stream", stream}, {"frame", when.frame}, {"time", time_json(when.time)}};
}

Json finding_json(const char* type, const Json& stream, Moment when, const Finding& finding) {
  Json object = event(type, stream, when);
  object.update({{"rule", info_of(finding.rule).name},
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
    print(object);
  }
}

void print_packet(Stream& stream, const AncFrame& frame, const Packet& packet) {
  const Description description =
      stream.describer.describe(packet, stream.survey.frame_rate.nominal());
  const Location& at = packet.location;
  Json object = event("packet", stream.name, {frame.number, frame.time});
  object.update({{"timestamp", or_null(frame.stamp)},
                 {"id", to_string(packet.id())},
                 {"line", at.line},
                 {"offset", at.offset},
                 {"channel", at.channel == Channel::Chroma ? "C" : "Y"},
                 {"field", static_cast<int>(at.field)},
                 {"data", to_hex(packet.payload())},
                 {"service", description.service},
                 {"text", description.text},
                 {"problem", description.problem},
                 {"fields", to_json(description.fields)}});
  print(object);
}

void print_cue(const Stream& stream, Moment when, const Cue& cue) {
  Json object = event("cue", stream.name, when);
  object.update({{"text", to_string(cue)},
                 {"pre_roll_ms", cue.pre_roll_ms},
                 {"has_timestamp", cue.has_timestamp},
                 {"event_id", cue.splice ? Json(cue.splice->event_id) : Json()},
                 {"break_ms", cue.break_ms}});
  print(object);
}

void print_service(const Stream& stream, Id id, const ServiceSummary& service) {
  Json present = Json::array();
  for (const FrameRun& run : service.runs) present.push_back({run.first, run.last});
  print({{"type", "service"},
         {"stream", stream.name},
         {"id", to_string(id)},
         {"service", service.sample.service},
         {"document", look_up(id).document},
         {"packets", service.packets},
         {"packets_per_second", or_null(packets_a_second(service, stream.survey))},
         {"lines", lines_of(service)},
         {"present", present},
         {"text", service.sample.text},
         {"fields", to_json(service.sample.fields)}});
}

class JsonReport final : public Report {
 public:
  explicit JsonReport(const Options& options) : options_(options) {}

  void frame(Stream& stream, const AncFrame& frame) override {
    const Moment now{frame.number, frame.time};
    for (const Packet& packet :
         options_.packets ? std::span(frame.packets) : std::span<const Packet>())
      print_packet(stream, frame, packet);
    for (const Cue& cue : stream.survey.new_cues()) print_cue(stream, now, cue);
    for (const Finding& finding : frame.findings.kept())
      print(finding_json("finding", stream.name, now, finding));
  }

  void input_findings(const Findings& findings, Moment when) override {
    for (const Finding& finding : findings.kept())
      print(finding_json("finding", Json(), when, finding));
  }

  void finish(const Inspection& inspection) override {
    for (const Stream& stream : inspection.streams) {
      const Survey& survey = stream.survey;
      const Rate rate = survey.frame_rate;
      print({{"type", "stream"},
             {"stream", stream.name},
             {"packets", survey.packets},
             {"frames", survey.frames},
             {"frame_rate", rate.known() ? Json(fmt::format("{}/{}", rate.num, rate.den)) : Json()},
             {"duration", time_json(survey.duration)},
             {"advice", stream.advice}});
      for (const auto& [id, service] : survey.services) print_service(stream, id, service);
      print_rules(stream.name, survey.rules);
    }
    print_rules(Json(), inspection.rules);
    print({{"type", "input"},
           {"input", options_.input},
           {"format", inspection.format},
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
