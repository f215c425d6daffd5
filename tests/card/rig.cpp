#include "card/rig.hpp"

#include <thread>

#include "gstreamer/pad_links.hpp"

// Null unless LeakSanitizer is linked in.
// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" __attribute__((weak)) void __lsan_ignore_object(const void* object);

namespace sdianc::test {

bool has_decklink_vanc() {
  return gst_registry_check_feature_version(gst_registry_get(), "decklinkvideosink", 1, 28, 0) !=
         FALSE;
}

Pipeline& Rig::add(const std::string& description) {
  Pipeline& pipeline = pipelines_.emplace_back(description);
  // The stock audio elements leak references to their video elements.
  for (const char* name : {"decklinkvideosrc", "decklinkvideosink"}) {
    for (const auto& element : items_of<GstElement>(
             gst_bin_iterate_all_by_element_factory_name(GST_BIN(pipeline.get()), name))) {
      if (__lsan_ignore_object != nullptr) __lsan_ignore_object(element.get());
    }
  }
  return pipeline;
}

bool Rig::run_until(Time span, const std::function<bool()>& done) {
  for (; playing_ < pipelines_.size(); ++playing_) pipelines_[playing_].play();
  for (const Time end = card::now() + span; card::now() < end + (60 * kSecond);) {
    card::step(end);
    // What the test does next must not race with what that step has woken.
    card::wait_until_idle();
    // As gst-launch does, and every application must.
    for (Pipeline& pipeline : pipelines_) {
      if (pipeline.messages.take_latency_change())
        gst_bin_recalculate_latency(GST_BIN(pipeline.get()));
    }
    if (done()) return true;
  }
  return false;
}

void Rig::run_for(Time span) {
  run_until(span, [until = card::now() + span] { return card::now() >= until; });
}

void Rig::run_pictures(int count) {
  run_until(count * kFallbackPeriod,
            [until = card::captured() + count] { return card::captured() >= until; });
}

void Rig::run_to_picture(int picture) {
  const auto is_shown = [&] {
    const std::vector<card::Shown> slots = card::shown();
    return !slots.empty() && slots.back().picture >= picture;
  };
  for (int tries = 0; tries < 100 && !is_shown(); ++tries) run_for(kSecond / 4);
}

std::string Rig::run_to_end(const Pipeline& pipeline) {
  GstBus* bus = GST_ELEMENT_BUS(pipeline.get());
  if (!run_until(0, [&] { return gst_bus_have_pending(bus) != FALSE; }))
    return "the pipeline is stuck";
  return pipeline.finish();
}

std::string Rig::end(const Pipeline& pipeline) {
  // A source may have to wait for its streaming thread, and that for the time.
  std::thread sender([&] { gst_element_send_event(pipeline.get(), gst_event_new_eos()); });
  std::string error = run_to_end(pipeline);
  if (!error.empty()) pipeline.stop();
  sender.join();
  return error;
}

}  // namespace sdianc::test
