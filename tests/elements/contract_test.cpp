// What every element promises, whatever its job.
#include <fmt/format.h>
#include <gst/video/video.h>

#include <regex>
#include <set>

#include "support/harness.hpp"

namespace sdianc::test {
namespace {

// Memory that counts each attempt to map or copy it.
struct Untouchable {
  static inline int touches = 0;

  static GstMemory* make() {
    static GstAllocator* const allocator = [] {
      const GType type = g_type_register_static_simple(
          GST_TYPE_ALLOCATOR, "Untouchable", sizeof(GstAllocatorClass),
          [](gpointer klass, gpointer) {
            static_cast<GstAllocatorClass*>(klass)->free = [](GstAllocator*, GstMemory* memory) {
              delete memory;
            };
          },
          sizeof(GstAllocator), nullptr, GTypeFlags{});
      auto* made = static_cast<GstAllocator*>(gst_object_ref_sink(g_object_new(type, nullptr)));
      made->mem_map = [](GstMemory*, gsize, GstMapFlags) -> gpointer { return ++touches, nullptr; };
      made->mem_copy = [](GstMemory*, gssize, gssize) -> GstMemory* { return ++touches, nullptr; };
      return made;
    }();
    auto* memory = new GstMemory;
    gst_memory_init(memory, GstMemoryFlags{}, allocator, nullptr, 1000, 0, 0, 1000);
    return memory;
  }
};

class Contract : public testing::TestWithParam<const char*> {
 protected:
  // For st2038align, a frame is a buffer of null packets.
  static bool takes_video() { return std::string_view(GetParam()) != "st2038align"; }
  static std::string caps() { return takes_video() ? hd_interlaced() : "video/mpegts"; }
  static Bytes content() {
    return takes_video() ? Bytes()
                         : join(std::vector(12, join({bytes("47 1F FF 10"), Bytes(184)})));
  }

  void SetUp() override {
    harness_ = std::make_unique<Harness>(GetParam(), caps());
    const std::string name = GetParam();
    if (name.starts_with("st2038mux"))
      other_ = std::make_unique<Harness>(*harness_, nullptr, "st2038");
    if (name.starts_with("st2038demux")) {
      other_ = std::make_unique<Harness>(*harness_, "st2038", nullptr);
      other_->set_caps("meta/x-st-2038");
      other_->push(buffer_of(st2038({at(afd(), 12, 0)}), 0));
      other_->end();
    }
  }

  // Nothing leaks: the element and every buffer go once the harness does.
  void TearDown() override {
    if (GST_STATE(harness().element()) == GST_STATE_PLAYING) {
      EXPECT_EQ(harness().stat("packets-in") + harness().stat("packets-added"),
                harness().stat("packets-out") + harness().stat("packets-dropped"));
    }
    EXPECT_EQ(harness().messages.errors(), "");
    other_.reset();
    harness_.reset();
    EXPECT_EQ(buffers_alive_, 0);
  }

  Harness& harness() const { return *harness_; }

  Buffer frame(int number) {
    Buffer buffer = buffer_of(content(), number * kFrame, {at(cc(), 9)});
    ++buffers_alive_;
    gst_mini_object_weak_ref(
        GST_MINI_OBJECT(buffer.get()),
        [](gpointer alive, GstMiniObject*) { --*static_cast<int*>(alive); }, &buffers_alive_);
    return buffer;
  }
  void push_frames(int first, int last) {
    for (int number = first; number <= last; ++number)
      EXPECT_EQ(harness().push(frame(number)), GST_FLOW_OK);
  }
  // Ends the stream, and returns the numbers of the frames that came out.
  std::string drain() const {
    harness().end();
    std::string numbers;
    while (const Buffer out = harness().try_pull())
      numbers += std::to_string(GST_BUFFER_PTS(out.get()) / kFrame);
    return numbers;
  }
  int count_events(GstEventType type) const {
    int count = 0;
    while (const Event event{gst_harness_try_pull_event(harness().get())})
      count += GST_EVENT_TYPE(event.get()) == type ? 1 : 0;
    return count;
  }

 private:
  int buffers_alive_ = 0;
  std::unique_ptr<Harness> harness_;
  std::unique_ptr<Harness> other_;
};

TEST_P(Contract, EosFollowsEveryFrame) {
  push_frames(0, 4);
  EXPECT_EQ(drain(), "01234");
  EXPECT_EQ(count_events(GST_EVENT_EOS), 1);
}

TEST_P(Contract, Flush) {
  push_frames(0, 2);
  harness().push(gst_event_new_flush_start());
  EXPECT_EQ(harness().push(frame(3)), GST_FLOW_FLUSHING);
  harness().frames();
  harness().flush();
  push_frames(7, 8);
  EXPECT_EQ(drain(), "78");
  harness().flush();
  push_frames(1, 2);
  EXPECT_EQ(drain(), "12");
}

TEST_P(Contract, Gap) {
  push_frames(0, 0);
  EXPECT_TRUE(harness().push(gst_event_new_gap(kFrame, kFrame)));
  push_frames(2, 2);
  EXPECT_EQ(drain(), "02");
  EXPECT_EQ(count_events(GST_EVENT_GAP), 1);
}

TEST_P(Contract, AnyCapsChange) {
  if (!takes_video()) {
    push_frames(0, 0);
    harness().set_caps("video/mpegts,packetsize=188");
    push_frames(1, 1);
    EXPECT_EQ(drain(), "01");
    EXPECT_EQ(harness().output("packetsize"), "188");
    return;
  }
  int number = 0;
  for (const char* caps :
       {"video/x-h265", "video/x-raw(memory:GLMemory),format=RGBA,width=1920,height=1112",
        "image/x-unheard-of,width=1,height=1",
        "video/x-raw,format=NV12,width=1280,height=720,framerate=50/1"}) {
    harness().set_caps(caps);
    push_frames(number, number);
    ++number;
  }
  EXPECT_EQ(drain(), "0123");
  EXPECT_EQ(harness().output("format"), "NV12");
}

TEST_P(Contract, Restart) {
  push_frames(0, 2);
  ASSERT_EQ(gst_element_set_state(harness().element(), GST_STATE_NULL), GST_STATE_CHANGE_SUCCESS);
  harness().frames();
  gst_harness_play(harness().get());
  EXPECT_EQ(harness().stat("packets-in"), 0U);
  harness().push(gst_event_new_stream_start("again"));
  harness().set_caps(caps());
  push_frames(0, 1);
  EXPECT_EQ(drain(), "01");
  EXPECT_EQ(harness().stat("frames"), 2U);
}

TEST_P(Contract, ASharedBufferIsNotChanged) {
  const Buffer shared = frame(0);
  harness().push(Buffer(gst_buffer_ref(shared.get())));
  EXPECT_EQ(drain(), "0");
  EXPECT_EQ(attached(shared.get()), Packets{at(cc(), 9)});
  EXPECT_EQ(content_of(shared.get()), content());
}

TEST_P(Contract, APictureIsNotMappedOrCopied) {
  if (!takes_video()) GTEST_SKIP() << "it has no pictures";
  const Buffer shared = frame(0);
  gst_buffer_append_memory(shared.get(), Untouchable::make());
  harness().push(Buffer(gst_buffer_ref(shared.get())));
  harness().end();
  const Buffer out = harness().try_pull();
  EXPECT_EQ(gst_buffer_peek_memory(out.get(), 0), gst_buffer_peek_memory(shared.get(), 0));
  EXPECT_EQ(Untouchable::touches, 0);
}

TEST_P(Contract, MalformedMetasAndMissingTimesNeverStopTheVideo) {
  Buffer bad = frame(0);
  gst_buffer_add_ancillary_meta(bad.get())->data_count = 0x2FF;
  gst_buffer_add_ancillary_meta(bad.get())->DID = 0xFFFF;
  gst_buffer_add_ancillary_meta(bad.get());
  attach(bad.get(), at(afd(), 0xFFFF, 0xFFFF));
  attach(bad.get(), at(afd(), 2000, 4090));
  EXPECT_EQ(harness().push(std::move(bad)), GST_FLOW_OK);
  EXPECT_EQ(harness().push(buffer_of(content(), GST_CLOCK_TIME_NONE, {at(cc(), 9)})), GST_FLOW_OK);
  EXPECT_EQ(harness().push(buffer_of(content(), GST_CLOCK_TIME_NONE - 1, {at(cc(), 9)})),
            GST_FLOW_OK);
  harness().end();
  EXPECT_EQ(gst_harness_buffers_received(harness().get()), 3U);
}

// Those that the element's own class declares.
std::vector<GParamSpec*> properties_of(GstElement* element) {
  guint count = 0;
  GParamSpec** all = g_object_class_list_properties(G_OBJECT_GET_CLASS(element), &count);
  std::vector<GParamSpec*> own(all, all + count);
  g_free(static_cast<gpointer>(all));
  std::erase_if(own, [&](GParamSpec* spec) { return spec->owner_type != G_OBJECT_TYPE(element); });
  return own;
}

struct Choice {
  std::string nick;
  std::string meaning;
};

std::vector<Choice> choices_of(GParamSpec* spec) {
  std::vector<Choice> choices;
  const auto take = [&](const auto* type) {
    for (const auto& value : std::span(type->values, type->n_values))
      choices.push_back({value.value_nick, value.value_name});
  };
  if (G_IS_PARAM_SPEC_ENUM(spec)) take(G_PARAM_SPEC_ENUM(spec)->enum_class);
  if (G_IS_PARAM_SPEC_FLAGS(spec)) take(G_PARAM_SPEC_FLAGS(spec)->flags_class);
  return choices;
}

std::vector<std::string> quoted_in(const std::string& text) {
  static const std::regex quotes("\"([^\"]*)\"");
  return {std::sregex_token_iterator(text.begin(), text.end(), quotes, 1), {}};
}

std::string value_of(GstElement* element, GParamSpec* spec) {
  const Structure holder(gst_structure_new_empty("holder"));
  GValue value = G_VALUE_INIT;
  g_object_get_property(G_OBJECT(element), spec->name, &value);
  // GStreamer writes flags by their long names.
  if (G_IS_PARAM_SPEC_FLAGS(spec)) {
    if (const GFlagsValue* flag = g_flags_get_first_value(G_PARAM_SPEC_FLAGS(spec)->flags_class,
                                                          g_value_get_flags(&value)))
      return flag->value_nick;
  }
  gst_structure_take_value(holder.get(), "value", &value);
  return text_of(holder.get(), "value");
}

Object<GstElement> another(GstElement* element) {
  return Object<GstElement>(GST_ELEMENT(
      gst_object_ref_sink(gst_element_factory_create(gst_element_get_factory(element), nullptr))));
}

TEST_P(Contract, ItStartsWithTheDefaultsThatItStates) {
  const Object<GstElement> fresh = another(harness().element());
  for (GParamSpec* spec : properties_of(fresh.get())) {
    if ((spec->flags & G_PARAM_WRITABLE) == 0) continue;
    const std::string initial = value_of(fresh.get(), spec);
    g_object_set_property(G_OBJECT(fresh.get()), spec->name, g_param_spec_get_default_value(spec));
    EXPECT_EQ(value_of(fresh.get(), spec), initial) << spec->name;
  }
  EXPECT_EQ(gst_element_set_state(fresh.get(), GST_STATE_PAUSED), GST_STATE_CHANGE_SUCCESS);
  gst_element_set_state(fresh.get(), GST_STATE_NULL);
}

TEST_P(Contract, EveryChoiceAndEveryExampleInABlurbIsTaken) {
  for (GParamSpec* spec : properties_of(harness().element())) {
    std::vector<std::string> examples;
    if (G_IS_PARAM_SPEC_STRING(spec)) {
      examples = quoted_in(g_param_spec_get_blurb(spec));
      std::erase(examples, "sdianc-packet");  // A message's name.
      EXPECT_FALSE(examples.empty()) << spec->name << " has a syntax, and no example";
    }
    for (const Choice& choice : choices_of(spec)) examples.push_back(choice.nick);
    for (const std::string& example : examples) {
      const Object<GstElement> fresh = another(harness().element());
      gst_util_set_object_arg(G_OBJECT(fresh.get()), spec->name, example.c_str());
      EXPECT_EQ(value_of(fresh.get(), spec), example) << spec->name;
      EXPECT_EQ(gst_element_set_state(fresh.get(), GST_STATE_PAUSED), GST_STATE_CHANGE_SUCCESS)
          << spec->name << "=" << example;
      gst_element_set_state(fresh.get(), GST_STATE_NULL);
    }
  }
}

TEST_P(Contract, TextThatCannotBeReadIsRefusedOnAir) {
  for (GParamSpec* spec : properties_of(harness().element())) {
    const bool playing = (spec->flags & GST_PARAM_MUTABLE_PLAYING) != 0;
    EXPECT_EQ((spec->flags & G_PARAM_WRITABLE) != 0,
              playing != ((spec->flags & GST_PARAM_MUTABLE_READY) != 0))
        << spec->name;
    if ((spec->flags & G_PARAM_WRITABLE) == 0 || !G_IS_PARAM_SPEC_STRING(spec)) continue;
    const Harness running(GetParam(), caps());
    running.set(spec->name, "?");
    EXPECT_EQ(running.push(frame(0)), GST_FLOW_OK) << spec->name;
    EXPECT_THAT(running.messages.warnings(), HasSubstr('"' + std::string(spec->name) + '"'));
  }
}

INSTANTIATE_TEST_SUITE_P(Of, Contract,
                         testing::Values("ancparse", "ancinsert packets=50/01=01", "payloadidtag",
                                         "st2038mux remove-meta=true", "st2038demux", "scte104to35",
                                         "st2038align", "ancdetach", "ancconvert"),
                         [](const auto& element) {
                           return std::string(element.param, std::strcspn(element.param, " "));
                         });

std::set<std::string> words_in(std::string text) {
  static const std::regex word("[a-z0-9]+");
  for (char& each : text) each = g_ascii_tolower(each);
  return {std::sregex_token_iterator(text.begin(), text.end(), word), {}};
}

// How many words a description has beyond those of the name, and those that say nothing.
std::size_t words_beyond(const std::string& name, const std::string& description) {
  std::set<std::string> words = words_in(description);
  for (const std::string& known : words_in(name + " a an the of to is it set")) words.erase(known);
  return words.size();
}

TEST(Descriptions, ANameSaidAgainCountsForNothing) {
  EXPECT_EQ(words_beyond("payload-id", ""), 0U);
  EXPECT_EQ(words_beyond("payload-id", "Set the Payload ID."), 0U);
  EXPECT_EQ(words_beyond("payload-id", "The payload ID of ST 352"), 2U);
}

// It says what a default of nothing means.
void expect_default_explained(GParamSpec* spec, const std::string& blurb) {
  if ((spec->flags & G_PARAM_WRITABLE) == 0) return;
  const GValue* initial = g_param_spec_get_default_value(spec);
  const char* word = nullptr;
  if (G_VALUE_HOLDS_STRING(initial) && *g_value_get_string(initial) == 0) word = "empty";
  if (G_VALUE_HOLDS_UINT(initial) && g_value_get_uint(initial) == 0) word = "0";
  if (G_VALUE_HOLDS_UINT64(initial) && g_value_get_uint64(initial) == 0) word = "0";
  if (G_VALUE_HOLDS_FLAGS(initial)) word = "default";
  if (word != nullptr) {
    EXPECT_THAT(words_in(blurb), testing::Contains(word));
  }
}

void expect_properties_described(GstElement* element) {
  std::set<std::string> blurbs;
  for (GParamSpec* spec : properties_of(element)) {
    SCOPED_TRACE(spec->name);
    const std::string blurb = g_param_spec_get_blurb(spec);
    EXPECT_GE(words_beyond(spec->name, blurb), 5U);
    EXPECT_TRUE(g_ascii_isupper(blurb[0]));
    EXPECT_TRUE(blurbs.insert(blurb).second);
    expect_default_explained(spec, blurb);
    std::set<std::string> meanings;
    for (const auto& [nick, meaning] : choices_of(spec)) {
      EXPECT_TRUE(meanings.insert(meaning).second) << nick;
      EXPECT_GE(words_beyond(nick, meaning), 2U) << nick;
    }
  }
  EXPECT_FALSE(blurbs.empty());
}

TEST(Descriptions, EachElementPropertyAndChoiceSaysMoreThanItsName) {
  const std::unique_ptr<GList, decltype(&gst_plugin_feature_list_free)> all(
      gst_registry_get_feature_list_by_plugin(gst_registry_get(), "sdianc"),
      gst_plugin_feature_list_free);
  EXPECT_GE(g_list_length(all.get()), 16U);
  for (const GList* each = all.get(); each != nullptr; each = each->next) {
    const std::string name = GST_OBJECT_NAME(each->data);
    SCOPED_TRACE(name);
    const Object<GstElement> element(
        GST_ELEMENT(gst_object_ref_sink(gst_element_factory_make(name.c_str(), nullptr))));
    const auto stated = [&](const char* key) -> std::string {
      return gst_element_get_metadata(element.get(), key);
    };
    const std::string long_name = stated(GST_ELEMENT_METADATA_LONGNAME);
    const std::string description = stated(GST_ELEMENT_METADATA_DESCRIPTION);
    EXPECT_GE(words_beyond(name, long_name), 3U);
    EXPECT_GE(words_beyond(name, stated(GST_ELEMENT_METADATA_KLASS)), 2U);
    EXPECT_GE(words_beyond(fmt::format("{} {}", name, long_name), description), 10U);
    expect_properties_described(element.get());
    // A signal has no description of its own.
    guint count = 0;
    const std::unique_ptr<guint, decltype(&g_free)> signals(
        g_signal_list_ids(G_OBJECT_TYPE(element.get()), &count), g_free);
    for (const guint signal : std::span(signals.get(), count))
      EXPECT_THAT(description, HasSubstr(fmt::format("\"{}\" signal", g_signal_name(signal))));
  }
}

TEST(Settings, AValueThatCannotBeReadStopsThePipeline) {
  for (const std::string setting :
       {"ancparse keep", "ancparse drop", "ancparse vanc-lines", "ancinsert packets",
        "ancinsert vanc-lines", "st2038mux keep"}) {
    const std::string property = setting.substr(setting.find(' ') + 1);
    EXPECT_THAT(Pipeline("videotestsrc ! " + setting + "=61/x ! fakesink").run(),
                HasSubstr("\"" + property + "\" at character 4"));
  }
}

}  // namespace
}  // namespace sdianc::test
