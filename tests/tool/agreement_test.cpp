// The tool predicts the elements: the same packets on the same frames, and the same rules.
#include <fmt/ranges.h>

#include <set>

#include "base/frame_time.hpp"
#include "support/feed.hpp"
#include "support/harness.hpp"
#include "support/rtp.hpp"
#include "support/splice_sections.hpp"
#include "tool/inspect.hpp"

namespace sdianc::test {
namespace {

struct Reading {
  std::map<std::int64_t, std::multiset<std::string>> frames;
  std::set<std::string> rules;
  std::size_t scte35_cues = 0;
};

// Empty if they agree. Otherwise "packets", "cues", and each rule with the side that alone has it.
std::string differences(const Reading& tool, const Reading& elements) {
  std::vector<std::string> found;
  if (tool.frames != elements.frames) found.emplace_back("packets");
  if (tool.scte35_cues != elements.scte35_cues) found.emplace_back("cues");
  for (const std::string& rule : tool.rules) {
    if (!elements.rules.contains(rule)) found.push_back("tool:" + rule);
  }
  for (const std::string& rule : elements.rules) {
    if (!tool.rules.contains(rule)) found.push_back("elements:" + rule);
  }
  return fmt::format("{}", fmt::join(found, " "));
}

struct Format {
  int width;
  int height;
  Rate rate;
  bool interlaced = false;

  std::string caps() const {
    return raw_caps(width, height,
                    fmt::format("framerate={}/{},interlace-mode={}", rate.num, rate.den,
                                interlaced ? "interleaved" : "progressive"));
  }
};
constexpr Format k1080i25{1920, 1080, {25, 1}, true};
constexpr Format k1080i29{1920, 1080, {30000, 1001}, true};
constexpr Format k720p59{1280, 720, {60000, 1001}};

class Agreement : public Inspect {
 protected:
  // Each of these gives the differences for one kind of input.
  std::string of_transport_stream(const std::string& path) {
    ask_tool(path);
    Pipeline pipeline(fmt::format("filesrc location={} ! anctsdemux cues=true ! {}", path, kEnd));
    return run(pipeline);
  }

  std::string of_flow(const std::vector<Bytes>& datagrams, Format format) {
    std::vector<Bytes> frames;
    frames.reserve(datagrams.size());
    for (const Bytes& each : datagrams) frames.push_back(ethernet_frame(each));
    ask_tool(file(pcap_file(frames)));
    return on_blank_video(
        fmt::format("appsrc name=flow format=time max-bytes=0 caps={} ! rtpancdepay", kAncRtpCaps),
        format, [&](Pipeline& pipeline) {
          for (const Bytes& each : datagrams) pipeline.feed("flow", buffer_of(each));
          pipeline.end("flow");
        });
  }

  std::string of_caption_file(const std::string& path) {
    ask_tool(path);
    return on_blank_video("filesrc location=" + path + " ! ancfileparse", k1080i29);
  }

  // As many frames as the tool has counted.
  std::string on_blank_video(
      const std::string& anc, Format format,
      const std::function<void(Pipeline&)>& feed = [](Pipeline&) {}) {
    Pipeline pipeline(
        fmt::format("{} ! demux.st2038 appsrc name=video format=time max-bytes=0 caps={} ! "
                    "st2038demux name=demux ! {}",
                    anc, format.caps(), kEnd));
    return run(pipeline, [&] {
      feed(pipeline);
      for (std::int64_t frame = 0; frame < frames_; ++frame)
        pipeline.feed("video", buffer_of({}, time_of_frame(frame, format.rate)));
      pipeline.end("video");
    });
  }

  void ask_tool(const std::string& arguments) {
    tool = {};
    is_healthy_ = true;
    std::istringstream lines(shell("sdianc-inspect --json --packets " + arguments).text);
    for (std::string line; std::getline(lines, line);) {
      // An hour of captions would take this build a minute to parse as trees.
      const auto value_of = [&](const std::string& key) {
        const std::size_t at = line.find('"' + key + "\":") + key.size() + 3;
        const std::size_t from = line[at] == '"' ? at + 1 : at;
        return line.substr(from, line.find_first_of("\",", from) - from);
      };
      const std::string type = value_of("type");
      if (type == "packet") {
        // Those that stand for a service in another form have no place.
        if (value_of("line") == "2047" && value_of("stream").starts_with("PID")) continue;
        tool.frames[std::stoll(value_of("frame"))].insert(fmt::format(
            "{} {} {} {}", value_of("id"), value_of("line"), value_of("offset"), value_of("data")));
        continue;
      }
      const Json object = Json::parse(line);
      if (type == "rule") tool.rules.insert(object.at("rule").get<std::string>());
      if (type == "rule") is_healthy_ = is_healthy_ && object.at("severity") != "error";
      if (type == "scte35") ++tool.scte35_cues;
      if (type == "stream") frames_ = object.at("frames");
    }
  }

  std::string run(Pipeline& pipeline, const std::function<void()>& feed = [] {}) {
    std::multimap<GstClockTime, Packets> shown;
    pipeline.on_buffer("out.sink", [&, frames = guint64{0}](Buffer& frame) mutable {
      // A second field is no frame of its own.
      const guint64 counted = stat(pipeline["parse"], "frames");
      if (std::exchange(frames, counted) != counted)
        shown.emplace(GST_BUFFER_PTS(frame.get()), attached(frame.get()));
    });
    pipeline.play();
    feed();
    const std::string error = pipeline.finish();
    pipeline.stop();
    if (!error.empty() && !tool.frames.empty()) return "an error";
    Reading elements;
    std::int64_t frame = 0;
    for (const auto& [pts, packets] : shown) {
      for (const Packet& packet : packets) {
        // A cue from SCTE-35 has no line.
        if (packet.id() == Id{0x41, 0x07} && !packet.location.has_line()) {
          ++elements.scte35_cues;
          continue;
        }
        elements.frames[frame].insert(fmt::format("{} {} {} {:02X}", to_string(packet.id()),
                                                  packet.location.line, packet.location.offset,
                                                  fmt::join(bytes_of(packet), "")));
      }
      ++frame;
    }
    for (const Structure& each : pipeline.messages.named("sdianc-finding"))
      elements.rules.insert(text_of(each.get(), "rule"));
    std::string differs = differences(tool, elements);
    if (differs.empty() || differs == "elements:mended") {
      EXPECT_EQ(pipeline.messages.alarms().empty(), is_healthy_) << pipeline.messages.alarms();
    }
    return differs;
  }

  static std::vector<std::filesystem::path> samples_in(const char* folder, const char* extension) {
    std::vector<std::filesystem::path> paths;
    for (const auto& each : std::filesystem::directory_iterator(sample(folder))) {
      if (each.path().extension() == extension) paths.push_back(each.path());
    }
    EXPECT_FALSE(paths.empty()) << folder;
    return paths;
  }

  static constexpr const char* kEnd = "ancparse name=parse ! fakesink name=out sync=false";
  Reading tool;

 private:
  std::int64_t frames_ = 0;
  bool is_healthy_ = true;  // Then the elements must print nothing.
};

using Flow = std::vector<Bytes>;

// 1080i at 25 frames a second, with two datagrams a field.
Flow sound_flow(int second_field_line = 572) {
  Flow flow;
  for (int field = 0; field < 80; ++field) {
    const int line = field % 2 == 0 ? 9 : second_field_line;
    for (const int part : {0, 1}) {
      const Bytes datagram =
          rtp_packet((2 * field) + part, field * 1800,
                     {at(build(0x50, 0x01, big_endian((2 * field) + part, 2)), line + part, 0)},
                     2 + (field % 2));
      flow.push_back(part == 0 ? unmarked(datagram) : datagram);
    }
  }
  return flow;
}

void set_f_bits(Bytes& datagram, unsigned bits) { datagram.at(17) = bits << 6U; }

TEST_F(Agreement, OnFaultyFlows) {
  struct Fault {
    const char* name;
    std::set<std::string> rules;
    std::function<void(Flow&)> make;
  };
  const std::vector<Fault> faults{
      {"none", {}, [](Flow&) {}},
      {"a loss", {"rtp-sequence"}, [](Flow& flow) { flow.erase(flow.begin() + 41); }},
      {"a field lost",
       {"rtp-sequence"},
       [](Flow& flow) { flow.erase(flow.begin() + 40, flow.begin() + 42); }},
      {"a swap", {"rtp-sequence"}, [](Flow& flow) { std::swap(flow[43], flow[44]); }},
      {"a copy", {}, [](Flow& flow) { flow.insert(flow.begin() + 41, Bytes(flow[40])); }},
      {"a copy 0.8 s late",
       {},
       [](Flow& flow) { flow.insert(flow.begin() + 120, Bytes(flow[40])); }},
      {"a new SSRC",
       {"rtp-sequence"},
       [](Flow& flow) {
         for (Bytes& each : std::span(flow).subspan(80)) each[11] ^= 4U;
       }},
      {"no marker", {"rtp-marker"}, [](Flow& flow) { flow[41] = unmarked(flow[41]); }},
      {"an early marker", {"rtp-marker"}, [](Flow& flow) { flow[40][1] |= 0x80U; }},
      {"F of 01", {"rtp-syntax"}, [](Flow& flow) { set_f_bits(flow[41], 1); }},
      {"a cut", {"rtp-syntax"}, [](Flow& flow) { flow[41].resize(flow[41].size() - 4); }},
      {"F changes in a field", {"rtp-field"}, [](Flow& flow) { set_f_bits(flow[41], 3); }},
      {"F of 00 with the marker",
       {"rtp-field"},
       [](Flow& flow) {
         for (std::size_t i = 1; i < flow.size(); i += 2) set_f_bits(flow[i], 0);
       }},
      {"always field 1",
       {"rtp-field"},
       [](Flow& flow) {
         for (Bytes& each : flow) set_f_bits(each, 2);
       }},
      {"the fields swapped",
       {"rtp-field"},
       [](Flow& flow) {
         for (Bytes& each : flow) each[17] ^= 0x40U;
       }},
      {"lines counted by field", {"rtp-field"}, [](Flow& flow) { flow = sound_flow(9); }},
      {"a flipped bit", {"checksum"}, [](Flow& flow) { flow[41][29] ^= 1U; }},
  };
  for (const Fault& fault : faults) {
    Flow flow = sound_flow();
    fault.make(flow);
    EXPECT_EQ(of_flow(flow, k1080i25), "") << fault.name;
    EXPECT_EQ(tool.rules, fault.rules) << fault.name;
    EXPECT_EQ(tool.frames.size(), 40U) << fault.name;
  }
}

TEST_F(Agreement, OnFaultyTransportStreams) {
  SKIP_WITHOUT_ST2038_IN_TS();
  const auto anc_of = [](Transmission& stream, int frame) {
    return std::ranges::find_if(stream, [&](const Timed& each) {
      return each.frame == frame && pid_of(each.packet) == kAncPid;
    });
  };
  const std::vector<std::pair<const char*, std::function<void(Transmission&)>>> faults{
      {"none", [](Transmission&) {}},
      {"a loss", [&](Transmission& stream) { stream.erase(anc_of(stream, 20)); }},
      {"a copy",
       [&](Transmission& stream) {
         stream.insert(anc_of(stream, 20), Timed(*anc_of(stream, 20)));
       }},
      {"a flipped bit", [&](Transmission& stream) { anc_of(stream, 20)->packet.at(184) ^= 1U; }},
      {"PES packets end to end",
       [](Transmission& stream) { stream = transmit({.frames = 60, .run_on = true}); }},
      {"a wrap of the PTS",
       [](Transmission& stream) {
         stream = transmit({.frames = 60, .first_pts = (std::int64_t{1} << 33) - 90'000});
       }},
      {"a service that stops",
       [](Transmission& stream) {
         stream = transmit({.packets = [](int frame) {
           return frame < 60 ? two_lines(frame) : Packets{two_lines(frame)[0]};
         }});
       }},
  };
  for (const auto& [name, make] : faults) {
    Transmission stream = transmit({.frames = 60});
    make(stream);
    EXPECT_EQ(of_transport_stream(file(file_of(stream))), "") << name;
    EXPECT_GE(tool.frames.size(), 60U) << name;
  }
}

TEST_F(Agreement, OnWhichSpliceSectionsAreRepeats) {
  SKIP_WITHOUT_ST2038_IN_TS();
  const Bytes out = splice_section(5, bytes("00 00 00 2A 7F DF 00 01 00 00"));
  const Bytes in = splice_section(5, bytes("00 00 00 2A 7F 5F 00 01 00 00"));
  const Bytes insert = start_of(42, 900'000 + (20 * kTicksPerSecond));
  for (const auto& [first, second] : {std::pair(out, in), {insert, cancel_of(42)}}) {
    const Sections sections{
        {kSecond, first}, {2 * kSecond, first}, {3 * kSecond, second}, {4 * kSecond, first}};
    EXPECT_EQ(of_transport_stream(file(file_of(with_cues({}, sections)))), "");
    EXPECT_EQ(tool.scte35_cues, 3U);
  }
}

TEST_F(Agreement, OnAFaultyCaptionFile) {
  Bytes scc;
  append(scc, std::string("Scenarist_SCC V1.0\n\n00:00:00;05\t9420 94ae "
                          "942f\nWhat\n00:00:00;06\t942c zz\n00:00:00;01\t9420\n"));
  EXPECT_EQ(of_caption_file(file(scc)), "");
  EXPECT_THAT(tool.rules, testing::ElementsAre("caption-file-syntax", "late"));
}

TEST_F(Agreement, OnTheSampleFlows) {
  SKIP_WITHOUT_SAMPLES();
  const std::map<std::string, Format> formats{
      {"ST2110-40-OP47_Teletext", k1080i25},  {"anc_with_timecode+CC+AFD", k1080i29},
      {"anc_with_some_rtp_padding", k720p59}, {"anc_with_wrong_DID_and_payload", k1080i29},
      {"empty_data_but_valid", k720p59},      {"misc_anc_2110-40", k720p59}};
  for (const auto& path : samples_in("st2110-40", ".pcap"))
    EXPECT_EQ(of_flow(udp_payloads("st2110-40" / path.filename()), formats.at(path.stem())), "")
        << path;
}

TEST_F(Agreement, OnTheSampleCaptionFiles) {
  SKIP_WITHOUT_SAMPLES();
  for (const auto& [folder, extension] :
       {std::pair("mcc", ".mcc"), {"made", ".mcc"}, {"scc", ".scc"}}) {
    for (const auto& path : samples_in(folder, extension))
      EXPECT_EQ(of_caption_file(path), "") << path;
  }
}

TEST_F(Agreement, OnTheSampleMxfFiles) {
  SKIP_WITHOUT_SAMPLES();
  if (gst_registry_check_feature_version(gst_registry_get(), "mxfdemux", 1, 28, 3) == FALSE)
    GTEST_SKIP() << "ANC in MXF needs GStreamer 1.28.3";
  for (const auto& path : samples_in("mxf", ".mxf")) {
    ask_tool(path);
    Pipeline pipeline(
        fmt::format("filesrc location={} ! mxfdemux name=in in. ! queue ! mpegvideoparse ! "
                    "st2038demux name=demux ! {} in. ! queue ! demux.st2038",
                    path.string(), kEnd));
    // mxfdemux makes some checksums wrongly, which is no fault of the file.
    EXPECT_EQ(run(pipeline), "elements:mended") << path;
  }
}

TEST_F(Agreement, OnTheSampleRasters) {
  SKIP_WITHOUT_SAMPLES();
  const auto from_rows = [&](const std::string& caps, const char* lines, const auto& for_each) {
    Pipeline pipeline(fmt::format(
        "appsrc name=video format=time block=true caps={} ! ancparse name=parse crop=false "
        "vanc-lines={} ! fakesink name=out sync=false",
        caps, lines));
    return run(pipeline, [&] {
      std::int64_t frame = 0;
      for_each([&](const Bytes& rows) {
        pipeline.feed("video", buffer_of(rows, time_of_frame(frame++, k1080i29.rate)));
      });
      pipeline.end("video");
    });
  };
  ask_tool(sample("vanc-lines/1920x1080i-AFD-708B.raw.bz2"));
  EXPECT_EQ(
      from_rows(Format{1920, 43, k1080i29.rate, true}.caps(), "1-20,561-583", for_each_vanc_frame),
      "");
  ask_tool(sample("sdi-raster/one_frame_smpte_2022_6.pcap"));
  EXPECT_EQ(from_rows(Format{1650, 750, k720p59.rate}.caps(), "auto",
                      [](const auto& use) { use(v210_frame(real_raster())); }),
            "");
}

TEST_F(Agreement, OnTheSampleTransportStreams) {
  SKIP_WITHOUT_SAMPLES();
  SKIP_WITHOUT_ST2038_IN_TS();
  // The first has no picture that can be parsed, and the second no programme. The third comes late
  // for a hardware decoder, which costs anctsdemux nothing.
  const std::map<std::string, std::string> known{
      {"demo", "an error"}, {"no-pmt", "an error"}, {"sintel-captions", "tool:pes-late"}};
  for (const char* folder : {"broadcast", "made"}) {
    for (const auto& path : samples_in(folder, ".ts")) {
      const auto differs = known.find(path.stem());
      EXPECT_EQ(of_transport_stream(path), differs != known.end() ? differs->second : "") << path;
    }
  }
}

TEST_F(Agreement, OnTheEncodersCapture) {
  SKIP_WITHOUT_SAMPLES();
  ask_tool(sample(kEncoderCapture));
  // With no PAT, tsdemux gives nothing of it. Only the tool knows that it is a cut, which ends
  // in mid-packet and between two fields.
  EXPECT_EQ(on_blank_video("appsrc name=pes format=time max-bytes=0 caps=meta/x-st-2038", k1080i29,
                           [](Pipeline& pipeline) {
                             const auto payloads = real_encoder_payloads();
                             for (const auto& [pts, payload] : payloads)
                               pipeline.feed(
                                   "pes", buffer_of(payload, from_ticks(pts - payloads[0].first)));
                             pipeline.end("pes");
                           }),
            "tool:file-cut elements:payload-id-field");
}

}  // namespace
}  // namespace sdianc::test
