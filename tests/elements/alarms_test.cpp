// What a person sees of findings without asking for messages, and of a wrong property on air.
#include "support/conversion.hpp"
#include "support/harness.hpp"

namespace sdianc::test {
namespace {

std::string small_caps() { return raw_caps(64, 36, "framerate=25/1", "GRAY8"); }

Packet damaged_packet() {
  Words words = cc();
  words[4] ^= 0x003U;
  return at(words, 9, 0);
}

TEST(Alarms, EachFindingHasItsRulesSeverity) {
  Harness parse("ancparse", raw_caps(1920, 1080, "framerate=25/1"));
  parse.pass({damaged_packet(), at(build(0x51, 1, {}), 7, 0),
              at(words("061 002 003 18C 194 12C 2B2"), 11, 0)});
  std::map<std::string, std::string> severities;
  for (const Structure& finding : parse.messages.named("sdianc-finding"))
    severities[text_of(finding.get(), "rule")] = text_of(finding.get(), "severity");
  EXPECT_EQ(severities,
            (decltype(severities){
                {"checksum", "error"}, {"mended", "note"}, {"switching-line", "warning"}}));
  EXPECT_EQ(parse.messages.alarms().find("switching-line"), std::string::npos);
}

TEST(Alarms, EveryErrorSaysWhatHappenedAndWhatToDo) {
  for (const RuleInfo& rule : kRules) {
    EXPECT_EQ(rule.harm != nullptr, rule.severity == Severity::Error) << rule.name;
    EXPECT_EQ(rule.cure != nullptr, rule.severity == Severity::Error) << rule.name;
  }
}

TEST(Alarms, AnErrorWarnsAtFirstAfterAQuietMinuteAndInTheTotals) {
  Harness parse("ancparse", small_caps());
  const auto pass_clean = [&](int frames) {
    while (frames-- > 0) parse.pass();
  };
  pass_clean(3);
  for (int i = 0; i < 100; ++i) parse.pass({damaged_packet()});
  EXPECT_THAT(parse.messages.alarms(),
              testing::MatchesRegex("A packet is damaged[^\n]*frame 3, checksum, line 9, 61/02: "
                                    "expected [^\n]*Check the cable and the sender.\n"));
  pass_clean(59 * 25);
  parse.pass({damaged_packet()});
  EXPECT_EQ(lines_in(parse.messages.alarms()), 1);
  pass_clean(60 * 25);
  parse.pass({damaged_packet()});
  EXPECT_EQ(lines_in(parse.messages.alarms()), 2);
  parse.end();
  gst_element_set_state(parse.element(), GST_STATE_NULL);
  EXPECT_EQ(lines_in(parse.messages.alarms()), 3);
  EXPECT_THAT(parse.messages.alarms(), testing::EndsWith("\nErrors in all: 102 x checksum.\n"));
}

TEST(Alarms, AStopWithNoEosGivesTheTotalsToo) {
  Harness parse("ancparse", small_caps());
  parse.pass({damaged_packet()});
  gst_element_set_state(parse.element(), GST_STATE_NULL);
  EXPECT_THAT(parse.messages.alarms(), HasSubstr("Errors in all: 1 x checksum."));
}

TEST(Alarms, CaptionsThatDieAreSeenAndAHealthyFeedSaysNothing) {
  for (const int silent_frames : {0, 10}) {
    Harness parse("ancparse expect=captions", small_caps());
    for (int n = 0; n < 30; ++n)
      parse.pass({at(build(0x61, 1, cdp_of(n, {25, 1}, bytes("FC C1 C2 FD 80 80"))), 9, 0)});
    for (int n = 0; n < silent_frames; ++n) parse.pass();
    parse.end();
    EXPECT_EQ(parse.messages.alarms().starts_with("A service has stopped"), silent_frames > 0);
    EXPECT_EQ(lines_in(parse.messages.alarms() + parse.messages.warnings()),
              silent_frames > 0 ? 2 : 0);
  }
}

struct WrongValue {
  const char* element;
  const char* property;
  const char* value;
  const char* cause;
};

TEST(OnAir, AWrongValueIsRefusedWithAWarningAndTheOldOneStays) {
  const std::string caps = raw_caps(720, 576, "interlace-mode=interleaved,framerate=25/1", "UYVY");
  for (const auto& [element, property, value, cause] : std::vector<WrongValue>{
           {"ancparse keep=afd", "keep", "afd,capt", "character 5"},
           {"ancparse drop=cues", "drop", "61/", "character 4"},
           {"ancparse", "expect", "nothing", "character 1"},
           {"ancparse", "post-packets", "?", "character 1"},
           {"ancparse", "vanc-lines", "9-12", "before the element starts"},
           {"ancinsert packets=50/01=01", "packets", "afd,code=99", "code"},
           {"ancinsert packets=50/01=01", "packets", "afd@11:field2,code=8", "is in field 1"},
           {"ancinsert move=afd@12", "move", "afd@0", "a line"},
           {"ancinsert vanc-lines=9-12 add-rows=false", "card", "decklink", "vanc-lines=none"},
           {"ancoverlay track=CC1", "track", "CC9", "CC1 to CC4"}}) {
    Harness harness(element, caps);
    const auto value_now = [&] {
      GValue now = G_VALUE_INIT;
      g_object_get_property(G_OBJECT(harness.element()), property, &now);
      const GlibText text(gst_value_serialize(&now));
      g_value_unset(&now);
      return std::string(text.get());
    };
    const Bytes picture(std::size_t{720} * 576 * 2, 0x80);
    const Packets before = harness.pass({at(afd(), 11, 0)}, picture);
    const std::string old_value = value_now();
    harness.set(property, value);
    EXPECT_EQ(value_now(), old_value) << property;
    EXPECT_THAT(harness.messages.warnings(),
                HasSubstr(fmt::format("\"{}\" keeps its old value", property)));
    EXPECT_THAT(harness.messages.warnings(), HasSubstr(cause));
    EXPECT_EQ(harness.pass({at(afd(), 11, 0)}, picture), before) << property;
    EXPECT_EQ(harness.messages.errors(), "") << property;
  }
}

TEST(OnAir, AnAudioPadThatIsAddedRefusesAWrongPidOrLanguage) {
  const Harness mux("anctsmux", "video/x-h264,stream-format=byte-stream,alignment=au");
  const Object<GstPad> pad(gst_element_request_pad_simple(mux.element(), "audio_0"));
  g_object_set(pad.get(), "pid", 300, "language", "deu", nullptr);
  EXPECT_EQ(mux.messages.warnings(), "");
  g_object_set(pad.get(), "pid", 65, "language", "German", nullptr);
  guint pid = 0;
  gchar* language = nullptr;
  g_object_get(pad.get(), "pid", &pid, "language", &language, nullptr);
  EXPECT_EQ(fmt::format("{} {}", pid, GlibText(language).get()), "300 deu");
  EXPECT_THAT(mux.messages.warnings(),
              testing::MatchesRegex(".*audio_0::pid.*in use.*audio_0::language.*ISO 639.*"));
  gst_element_release_request_pad(mux.element(), pad.get());
}

}  // namespace
}  // namespace sdianc::test
