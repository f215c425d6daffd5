// The manual's card recipes as they are printed, on the stock elements. Only network addresses
// change, to free ports on loopback. Each starts with no signal.
#include <fmt/format.h>
#include <netinet/in.h>
#include <unistd.h>

#include <fstream>
#include <map>
#include <regex>
#include <sstream>

#include "card/on_air.hpp"
#include "support/decoder_model.hpp"
#include "support/samples.hpp"
#include "support/scratch.hpp"
#include "support/ts_writer.hpp"
#include "wire/st2038.hpp"

namespace sdianc::test {
namespace {

const std::string kHd = "1080i5994";

// The commands under each heading of the pages that have recipes.
std::map<std::string, std::vector<std::string>> read_recipes() {
  std::map<std::string, std::vector<std::string>> recipes;
  for (const char* page : {"/docs/recipes.md", "/docs/st2110.md"}) {
    std::ifstream file(SDIANC_SOURCE_DIR + std::string(page));
    std::string heading;
    bool goes_on = false;
    for (std::string line; std::getline(file, line); goes_on = line.ends_with('\\')) {
      if (line.starts_with("##")) heading = line.substr(line.find(' ') + 1);
      if (line.starts_with("gst-launch-1.0 ")) recipes[heading].push_back(line);
      if (goes_on) recipes[heading].back() += "\n" + line;
    }
  }
  return recipes;
}

int free_port() {
  const int probe = socket(AF_INET, SOCK_DGRAM, 0);
  sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  socklen_t size = sizeof address;
  EXPECT_EQ(bind(probe, reinterpret_cast<sockaddr*>(&address), size), 0);
  getsockname(probe, reinterpret_cast<sockaddr*>(&address), &size);
  close(probe);
  return ntohs(address.sin_port);
}

class CardRecipes : public testing::Test {
 protected:
  void SetUp() override {
    SKIP_WITHOUT_DECKLINK_VANC();
    std::filesystem::current_path(scratch_ / "");
    rig_.emplace();
  }
  void TearDown() override { std::filesystem::current_path("/"); }

  int port(const std::string& printed) {
    return ports_.try_emplace(printed, free_port()).first->second;
  }

  // As the shell and gst-launch take the command.
  Pipeline& launch(const std::string& heading, std::size_t index = 0) {
    gchar** arguments = nullptr;
    g_shell_parse_argv(read_recipes().at(heading).at(index).c_str(), nullptr, &arguments, nullptr);
    std::string description;
    for (gchar** each = arguments + 1; *each != nullptr; ++each) {
      std::string word = std::regex_replace(*each, std::regex(" "), "\\ ");
      if (word.starts_with("host=")) word = "host=127.0.0.1";
      if (word.starts_with("port=")) word = fmt::format("port={}", port(word.substr(5)));
      if (word == "udpsrc") word += " address=127.0.0.1";
      if (!word.starts_with("-") && !word.starts_with("multicast-iface="))
        description += word + " ";
    }
    g_strfreev(arguments);
    return rig_->add(description);
  }

  void feed(int pictures, const card::Signal& signal = {}) {
    rig_->run_for(kSecond);
    card::connect(signal);
    rig_->run_pictures(pictures);
  }

  Slots card_to_card(const std::string& heading, const std::string& mode = kHd) {
    const Pipeline& pipeline = launch(heading);
    feed(140);
    EXPECT_EQ(pipeline.messages.errors(), "");
    Slots slots = on_air();
    EXPECT_THAT(runs_of(slots), testing::Not(HasSubstr("!")));
    expect_sound(slots, mode, mode == kHd ? 1 : 2);
    return slots;
  }

  void record(const std::string& heading, int pictures = 60, const card::Signal& signal = {}) {
    const Pipeline& pipeline = launch(heading);
    feed(pictures, signal);
    card::disconnect();
    rig_->run_for(kSecond / 10);
    EXPECT_EQ(rig_->end(pipeline), "");
    EXPECT_EQ(pipeline.messages.findings(), "");
    rig_.emplace();
  }

  // Without the frames that follow the end. The first picture may be due too soon to be shown.
  Slots play(const Pipeline& pipeline) {
    EXPECT_EQ(rig_->run_to_end(pipeline), "");
    rig_->run_for(kSecond / 10);
    Slots slots = on_air();
    while (!slots.empty() && only(slots.back().packets, kNumber).empty()) slots.pop_back();
    EXPECT_THAT(runs_of(slots), testing::AnyOf("0-59", "1-59"));
    return slots;
  }

  Slots play_file(const std::string& name) {
    return play(rig_->add("filesrc location=" + name +
                          " ! anctsdemux ! avdec_h264 ! videoconvert ! video/x-raw,format=v210 ! "
                          "ancinsert card=decklink ! " +
                          card_sink(kHd)));
  }

  // What each port gets of 25 pictures.
  void expect_rtp(const std::string& heading, const std::vector<std::string>& ports) {
    std::vector<Packets> received(ports.size());
    for (std::size_t i = 0; i < ports.size(); ++i) {
      rig_->add(fmt::format("udpsrc address=127.0.0.1 port={} ! application/x-rtp ! rtpancdepay ! "
                            "fakesink name=out",
                            port(ports[i])))
          .on_buffer("out.sink", [&packets = received[i]](Buffer& buffer) {
            Findings findings;
            unpack_st2038(content_of(buffer.get()), packets, findings);
          });
    }
    const Pipeline& sender = launch(heading);
    feed(25);
    card::disconnect();
    rig_->run_for(kSecond / 2);
    EXPECT_EQ(sender.messages.errors() + sender.messages.findings(), "");
    rig_.reset();
    Ancs sent;
    for (int picture = 0; picture < 25; ++picture) {
      const Ancs packets = card::programme(card::mode_named(kHd), picture);
      sent.insert(sent.end(), packets.begin(), packets.end() - (picture == 0 ? 1 : 0));
    }
    for (const Packets& packets : received) EXPECT_EQ(as_ancs(packets), sent);
  }

  Scratch scratch_;
  std::map<std::string, int> ports_;
  std::optional<Rig> rig_;
};

TEST(CardManual, HasNoRecipeWithoutATest) {
  std::stringstream tests;
  tests << std::ifstream(SDIANC_SOURCE_DIR "/tests/card/recipes_test.cpp").rdbuf();
  int recipes = 0;
  for (const auto& [heading, commands] : read_recipes()) {
    if (std::ranges::none_of(commands, [](const std::string& each) {
          return each.find("decklink") != std::string::npos;
        }))
      continue;
    EXPECT_THAT(tests.str(), HasSubstr("(\"" + heading + "\""));
    ++recipes;
  }
  EXPECT_GT(recipes, 10);
}

TEST_F(CardRecipes, SendIntoPlayout) {
  const Pipeline& receiver = launch("Play a transport stream out to SDI");
  const Pipeline& sender = launch("Send SDI as a transport stream");
  feed(1);
  rig_->run_to_picture(180);
  EXPECT_EQ(sender.messages.errors() + sender.messages.findings() + receiver.messages.errors(), "");
  const Slots slots = on_air();
  expect_programme(slots, kHd);
  EXPECT_EQ(slips_from(kSettled, slots), Slips{}) << runs_of(slots);
  EXPECT_THAT(runs_of(slots), testing::Not(HasSubstr("!")));
  expect_sound(slots, kHd);
}

TEST_F(CardRecipes, AWholeSheet) {
  Bytes stream;
  Pipeline& sender = launch("Meet a partner's sheet");
  sender.on_buffer("ts.src", [&](Buffer& datagram) { append(stream, content_of(datagram.get())); });
  feed(60);
  card::disconnect();
  rig_->run_for(kSecond / 10);
  EXPECT_EQ(rig_->end(sender), "");
  EXPECT_EQ(sender.messages.findings(), "");
  rig_.reset();
  // By the encoder's HRD parameters.
  const Verdict verdict = play_into_decoder(stream, {{256, {1.2 * 25e6, 25e6 * 0.6 / 8}}});
  EXPECT_THAT(verdict.faults, testing::IsEmpty());
  EXPECT_NEAR(verdict.rate, 30e6, 1);
  EXPECT_EQ(verdict.pids.at(256).units, 60);
  EXPECT_NEAR(verdict.pids.at(257).units, 60, 2) << "ST 302 has a PES packet for each frame";
  EXPECT_GT(verdict.pids.at(258).units, 75);
}

// The receiver holds a picture for packets that may follow, and the card's clock starts with the
// first picture.
TEST_F(CardRecipes, PlayoutStartsOnAFeedWithNoPackets) {
  launch("Play a transport stream out to SDI");
  launch("Send SDI as a transport stream");
  feed(1, {.packets = [](const card::Mode&, int) { return Ancs(); }});
  rig_->run_to_picture(140);
  const Slots slots = card::shown();
  ASSERT_FALSE(slots.empty());
  EXPECT_EQ(slips_from(kSettled, slots), Slips{}) << runs_of(slots);
  expect_sound(slots, kHd);
}

TEST_F(CardRecipes, SendLosesNoSound) {
  const Pipeline& recorder = rig_->add(
      fmt::format("udpsrc address=127.0.0.1 port={} ! filesink location=sent.ts", port("5000")));
  const Pipeline& sender = launch("Send SDI as a transport stream");
  feed(60);
  EXPECT_EQ(rig_->end(sender), "");
  EXPECT_EQ(rig_->end(recorder), "");
  EXPECT_THAT(sender.messages.warnings(), testing::Not(HasSubstr("Dropped")));

  // FFmpeg gives the sound from the first picture on, with silence for any that is missing. AAC
  // delays it by 1024 samples.
  gint status = -1;
  g_spawn_command_line_sync(
      "ffmpeg -v error -i sent.ts -vn -ac 1 -af aresample=async=1:min_hard_comp=0.01:first_pts=0 "
      "-f s16le sound.raw",
      nullptr, nullptr, &status, nullptr);
  ASSERT_EQ(status, 0);
  std::ifstream file("sound.raw", std::ios::binary);
  std::string levels;
  for (std::array<std::int16_t, 1602> frame{};
       file.read(reinterpret_cast<char*>(frame.data()), sizeof frame);) {
    const int peak = *std::max_element(frame.begin() + 1200, frame.begin() + 1400);
    levels += peak > 15000 ? 'B' : peak > 2000 ? 't' : '.';
  }
  EXPECT_THAT(levels, testing::MatchesRegex("B(t{14}B){3}t{12,}"));
}

TEST_F(CardRecipes, CaptionsComeBackFromWhatViewersGet) {
  record("Send a feed for viewers");
  // As a broadcaster's, it is to have no ST 2038.
  TsPackets packets = split_ts(read_file("viewers.ts"));
  std::erase_if(packets, [](const Bytes& packet) { return pid_of(packet) == 66; });
  write_file("viewers.ts", join(packets));
  const Pipeline& player = launch("Play a broadcaster's stream out to SDI");
  EXPECT_EQ(rig_->run_to_end(player), "");
  rig_->run_for(kSecond / 10);
  Slots slots = on_air();
  while (slots.size() > 1 && slots.back().picture == slots[slots.size() - 2].picture)
    slots.pop_back();
  EXPECT_THAT(runs_of(slots), testing::AnyOf("0-59", "1-59"));
  expect_every_character(slots, card::mode_named(kHd));
  for (const card::Shown& slot : slots) EXPECT_EQ(only(slot.packets, kAfd).size(), 2U);
}

TEST_F(CardRecipes, Ntsc) {
  record("Send and play NTSC", 60, {.mode = "ntsc"});
  const Slots slots = play(launch("Send and play NTSC", 1));
  expect_programme(slots, "ntsc");
  EXPECT_FALSE(slots.back().second_field);
}

TEST_F(CardRecipes, EveryFieldBecomesAFrame) {
  const Slots slots = card_to_card("Change the rate, scan or raster", "720p5994");
  std::vector<int> fields;
  for (const card::Shown& slot : slots) {
    if (slot.picture >= kSettled)
      fields.push_back((2 * slot.picture) + (slot.second_field ? 1 : 0));
    EXPECT_EQ(only(slot.packets, kAfd).size(), 1U);
  }
  ASSERT_GT(fields.size(), 60U);
  std::vector<int> wanted(fields.size());
  std::iota(wanted.begin(), wanted.end(), 2 * kSettled);
  EXPECT_EQ(fields, wanted);
  expect_each_number_once(slots);
  expect_every_character(slots, card::mode_named(kHd));
  expect_cue_once(slots, card::mode_named(kHd));
}

TEST_F(CardRecipes, ReplaceAfd) {
  const Slots slots = card_to_card("Add, replace or remove packets");
  EXPECT_EQ(slips_from(kSettled, slots), Slips{});
  expect_each_number_once(slots);
  expect_every_character(slots, card::mode_named(kHd));
  const Bytes afd = bytes("4C 00 00 00 00 00 00 00");
  for (const card::Shown& slot : slots) {
    ASSERT_EQ(without(without(slot.packets, kCdp), kNumber),
              (Ancs{card::Anc::of(11, 0x41, 5, afd), card::Anc::of(573, 0x41, 5, afd)}));
  }
}

TEST_F(CardRecipes, StampTimecode) {
  Slots slots = card_to_card("Stamp timecode into VANC");
  for (card::Shown& slot : slots) {
    const Ancs timecodes = only(slot.packets, kAtc);
    ASSERT_EQ(timecodes.size(), 3U);
    for (const card::Anc& packet : timecodes) {
      const Bytes at = packet.payload();
      EXPECT_EQ((at[0] >> 4) + ((at[2] >> 4 & 3) * 10) + ((at[4] >> 4) * 30), slot.picture);
      EXPECT_EQ(at[14] >> 4 & 3, 1);
    }
    slot.packets = without(slot.packets, kAtc);
  }
  expect_programme(slots, kHd);
}

TEST_F(CardRecipes, FireACue) {
  const Slots slots = card_to_card("Fire a cue");
  expect_each_number_once(slots);
  std::vector<int> cues;
  for (const card::Shown& slot : slots)
    cues.insert(cues.end(), only(slot.packets, kCue).size(), slot.picture);
  EXPECT_EQ(cues, std::vector{5});
}

TEST_F(CardRecipes, PayloadId) {
  record("Write the payload ID");
  Slots slots = play_file("tagged.ts");
  for (card::Shown& slot : slots) {
    ASSERT_EQ(only(slot.packets, 0x4101).size(), 2U);
    EXPECT_EQ(only(slot.packets, 0x4101)[0].payload()[0], 0x85);
    slot.packets = without(slot.packets, 0x4101);
  }
  expect_programme(slots, kHd);
}

TEST_F(CardRecipes, Rows) {
  record("Write and read VANC rows", 3);
  std::ifstream file("rows.v210", std::ios::binary);
  Bytes row(5120);
  for (int picture = 0; picture < 3; ++picture) {
    file.seekg(std::ssize(row) * ((picture * 1105) + 13 - 9));
    ASSERT_TRUE(file.read(reinterpret_cast<char*>(row.data()), std::ssize(row)));
    const Words number = flagged(build(0x5A, 1, {0, static_cast<std::uint8_t>(picture)}));
    EXPECT_EQ(Row::from_v210(row.data(), 1920).samples, Row(1920).luma(0, number).samples);
  }
  EXPECT_EQ(std::filesystem::file_size("rows.v210"), 3U * 1105 * 5120);
}

TEST_F(CardRecipes, CuesIntoScte35AndBack) {
  record("Turn SDI cues into SCTE-35");
  // This stream has the cue in both forms.
  const Slots slots = play(launch("Turn SCTE-35 into SDI cues"));
  expect_cue_once(slots, card::mode_named(kHd));
  expect_each_number_once(slots);
}

TEST_F(CardRecipes, Record) {
  record("Find where the captions went");
  const Slots slots = play_file("before.ts");
  expect_programme(slots, kHd);
}

TEST_F(CardRecipes, Watch) {
  const Pipeline& pipeline = launch("Watch a card");
  feed(40);
  EXPECT_EQ(pipeline.messages.errors() + pipeline.messages.findings(), "");
  const std::vector<Structure> cues = pipeline.messages.named("sdianc-packet");
  ASSERT_EQ(cues.size(), 1U);
  EXPECT_EQ(text_of(cues[0].get(), "frame"), std::to_string(card::kCuePicture));
}

TEST_F(CardRecipes, St2110) { expect_rtp("Send", {"5002"}); }
TEST_F(CardRecipes, St2022) { expect_rtp("Two paths: ST 2022-7", {"5004", "5006"}); }

}  // namespace
}  // namespace sdianc::test
