// Runs sdianc-inspect as a user does, on a small programme.
#pragma once

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "support/captures.hpp"
#include "support/payloads.hpp"
#include "support/samples.hpp"

namespace sdianc::test {

using Json = nlohmann::json;
using testing::HasSubstr;

// Its standard output and error together.
inline Output inspect(const std::string& arguments) {
  return shell("sdianc-inspect 2>&1 " + arguments);
}

inline std::vector<Json> objects(const std::string& arguments, const char* type) {
  std::istringstream lines(shell("sdianc-inspect --json " + arguments).text);
  std::vector<Json> matching;
  for (std::string line; std::getline(lines, line);) {
    if (const Json object = Json::parse(line); object.at("type") == type)
      matching.push_back(object);
  }
  return matching;
}

// "41/05@[9,572]:49 61/01@[9]:25"
inline std::string services(const std::string& arguments) {
  std::string text;
  for (const Json& service : objects(arguments, "service"))
    text += fmt::format("{}{}@{}:{}", text.empty() ? "" : " ", service.at("id").get<std::string>(),
                        service.at("lines").dump(), service.at("packets").dump());
  return text;
}

// "checksum:1 parity:1"
inline std::string broken_rules(const std::string& arguments) {
  std::string text;
  for (const Json& rule : objects(arguments, "rule"))
    text += fmt::format("{}{}:{}", text.empty() ? "" : " ", rule.at("rule").get<std::string>(),
                        rule.at("count").dump());
  return text;
}

inline Packets programme(int frame) {
  Packets packets{at(build(0x61, 0x01, cdp_payload(frame)), 9, 0), at(afd(), 11, 0)};
  if (frame == 30)
    packets.push_back(at(build(0x41, 0x07, scte104_payload({splice_request(1, 42, 4000)})), 12, 0));
  return packets;
}
inline constexpr const char* kProgramme = "41/05@[11]:60 41/07@[12]:1 61/01@[9]:60";

inline TsWriter transport_stream(bool with_tables = true,
                                 const std::function<Packets(int)>& of_frame = programme) {
  TsWriter writer;
  if (with_tables) writer.tables({{kVideoPid, 0x1B, {}}, {}});
  for (int frame = 0; frame < 60; ++frame) {
    for (const Packet& packet : of_frame(frame))
      writer.unit(kAncPid, pes(frame * std::int64_t{3003}, st2038({packet})));
  }
  return writer;
}

inline std::vector<Bytes> rtp_frames(int port = 5000, int vlan = 0, int first_sequence = 0) {
  std::vector<Bytes> frames;
  frames.reserve(60);
  for (int frame = 0; frame < 60; ++frame)
    frames.push_back(ethernet_frame(
        rtp_packet(first_sequence + frame, frame * 3003, programme(frame)), port, vlan));
  return frames;
}

class Inspect : public testing::Test {
 protected:
  std::string file(const Bytes& content) const {
    write_file(scratch_ / "input", content);
    return scratch_ / "input";
  }
  Scratch scratch_;
};

}  // namespace sdianc::test
