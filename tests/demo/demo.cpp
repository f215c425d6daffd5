// The main job on generated 1080i video: from SDI to a transport stream, and back. Where the
// DeckLink elements have no output-vanc, VANC rows stand in for the software card.
#include <fmt/format.h>

#include <map>

#include "card/rig.hpp"
#include "packet/registry.hpp"
#include "support/scratch.hpp"

namespace sdianc::test {
namespace {

constexpr int kFrames = 60;

Packets services(int frame) {
  const auto digit = [](int value) { return static_cast<std::uint8_t>(value << 4); };
  Bytes timecode(16);
  timecode[0] = digit(frame % 30 % 10);
  timecode[2] = digit(frame % 30 / 10);
  timecode[4] = digit(frame / 30);
  Packets packets{at(afd(), 11), at(afd(), 574), at(cc(), 9),
                  at(build(0x60, 0x60, timecode), 9, Location::kAnyHancOffset)};
  if (frame == 30) {
    packets.push_back(at(build(0x41, 0x07,
                               bytes("08 FF FF 00 1E 00 00 01 00 00 00 00 01 01 01 00 0E 01 00 00 "
                                     "00 2A 00 01 0F A0 01 2C 00 00 01")),
                         12));
  }
  return packets;
}

// Each has the packets of each picture.
int compare(std::vector<Packets> sent, std::vector<Packets> received, const std::string& error) {
  struct Counts {
    int in = 0;
    int out = 0;
    int same = 0;
  };
  std::map<Id, Counts> counts;
  bool equal = error.empty() && std::ssize(sent) == kFrames && std::ssize(received) == kFrames;
  received.resize(sent.size());
  for (std::size_t frame = 0; frame < sent.size(); ++frame) {
    for (const Packet& packet : sent[frame]) ++counts[packet.id()].in;
    for (const Packet& packet : received[frame]) {
      ++counts[packet.id()].out;
      if (std::erase(sent[frame], packet) > 0) ++counts[packet.id()].same;
    }
  }
  fmt::print("{:<7}{:<20}{:>5}{:>5}  {}\n", "ID", "Service", "In", "Out",
             "Same words, place and frame");
  for (const auto& [id, count] : counts) {
    fmt::print("{:<7}{:<20}{:>5}{:>5}{:>5}\n", to_string(id), look_up(id).name, count.in, count.out,
               count.same);
    equal = equal && count.in == count.out && count.out == count.same;
  }
  fmt::print("\n{}{}\n",
             equal ? "Every packet came back." : "What came out differs from what went in. ",
             error);
  return equal ? 0 : 1;
}

int run_on_rows() {
  fmt::print(
      "{} frames of 1080i with audio: VANC rows > ancparse > payloadidtag > x264enc > anctsmux\n"
      "                               > file > anctsdemux > avdec_h264 > ancinsert\n\n",
      kFrames);
  const Scratch scratch;
  const std::string file = "location=\"" + scratch / "demo.ts" + "\"";
  std::vector<Packets> sent;
  std::vector<Packets> received;

  Pipeline contribution(fmt::format(
      "videotestsrc name=source num-buffers={0} ! video/x-raw,format=v210,width=1920,height=1080,"
      "framerate=30000/1001,interlace-mode=interleaved ! ancinsert vanc-lines=5-20/568-583 ! "
      "ancparse ! payloadidtag name=tag ! videoconvert ! video/x-raw,format=I420 ! "
      "x264enc speed-preset=superfast ! video/x-h264,profile=high ! anctsmux name=ts ! filesink "
      "{1} "
      "audiotestsrc num-buffers={0} samplesperbuffer=1602 ! audio/x-raw,rate=48000 ! avenc_aac ! "
      "ts.",
      kFrames, file));
  contribution.add_packets("source.src", services);
  contribution.collect("tag.src", sent);
  std::string error = contribution.run();
  contribution.stop();

  Pipeline playout("filesrc " + file +
                   " ! anctsdemux name=ts ! avdec_h264 ! ancinsert ! fakesink name=out "
                   "ts. ! avdec_aac ! fakesink name=sound");
  int sounds = 0;
  playout.on_buffer("sound.sink", [&](Buffer&) { ++sounds; });
  playout.collect("out.sink", received);
  if (error.empty()) error = playout.run();
  playout.stop();

  if (error.empty() && sounds == 0) error = "There was no sound.";
  for (std::size_t frame = 0; error.empty() && frame < kFrames; ++frame) {
    // The generated services, and a payload ID in each field.
    if (frame >= sent.size() || sent[frame].size() != services(static_cast<int>(frame)).size() + 2)
      error = "Packets were lost before the encoder.";
  }
  return compare(sent, received, error);
}

Packets packets_of(const std::vector<card::Anc>& in_rows) {
  Packets packets;
  for (const card::Anc& each : in_rows) packets.push_back(at(each.words, each.line));
  return packets;
}

int run_on_the_card() {
  // The receiver drops a few pictures while it finds the sender's clock, so these come later.
  constexpr int kFirst = 100;
  fmt::print(
      "{} frames of 1080i with audio, through the stock DeckLink elements on a software card:\n"
      "  SDI in > decklinkvideosrc > ancparse > x264enc > anctsmux > UDP\n"
      "         > anctsdemux > avdec_h264 > ancinsert > decklinkvideosink > SDI out\n\n",
      kFrames);
  Rig rig;
  const Pipeline& playout = rig.add(
      "udpsrc name=network address=127.0.0.1 port=0 ! anctsdemux name=ts ! avdec_h264 ! "
      "videoconvert ! "
      "video/x-raw,format=v210 ! ancinsert card=decklink ! "
      "decklinkvideosink mode=1080i5994 video-format=10bit-yuv output-vanc=true "
      "ts. ! avdec_aac ! audioconvert ! audioresample ! decklinkaudiosink");
  rig.run_for(0);
  int port = 0;
  g_object_get(playout["network"], "port", &port, nullptr);
  const Pipeline& contribution = rig.add(fmt::format(
      "decklinkvideosrc output-vanc=true drop-no-signal-frames=true ! ancparse ! videoconvert ! "
      "video/x-raw,format=I420 ! x264enc speed-preset=superfast bitrate=8000 ! anctsmux name=ts ! "
      "udpsink host=127.0.0.1 port={} decklinkaudiosrc ! audioconvert ! avenc_aac ! ts.",
      port));

  std::vector<Packets> sent;
  card::connect({.packets = [&](const card::Mode& mode, int picture) {
    if (picture < kFirst || picture >= kFirst + kFrames) return std::vector<card::Anc>();
    std::vector<card::Anc> packets = card::programme(mode, picture - kFirst);
    sent.push_back(packets_of(packets));
    return packets;
  }});
  rig.run_to_picture(kFirst + kFrames);

  std::string error = contribution.messages.errors() + playout.messages.errors();
  std::vector<Packets> received(sent.size());
  for (const card::Shown& slot : card::shown()) {
    if (slot.picture < kFirst || slot.picture >= kFirst + kFrames) continue;
    if (slot.level < 0.05) error = "There was no sound.";
    for (const Packet& packet : packets_of(slot.packets))
      received[static_cast<std::size_t>(slot.picture - kFirst)].push_back(packet);
  }
  card::disconnect();
  return compare(sent, received, error);
}

}  // namespace
}  // namespace sdianc::test

int main(int argc, char** argv) try {
  gst_init(&argc, &argv);
  if (gst_registry_check_feature_version(gst_registry_get(), "x264enc", 1, 0, 0) == FALSE) {
    constexpr int kSkipped = 77;
    g_printerr("The demo needs x264enc\n");
    return kSkipped;
  }
  using namespace sdianc::test;
  return has_decklink_vanc() ? run_on_the_card() : run_on_rows();
} catch (const std::exception& exception) {
  g_printerr("The demo cannot run: %s\n", exception.what());
  return 1;
}
