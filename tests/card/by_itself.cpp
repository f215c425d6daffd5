// The card in a program such as gst-launch: SDIANC_CARD sets it up, a thread drives it, and it
// prints what it shows.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gst/gst.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <limits>
#include <stdexcept>
#include <thread>

#include "card/ports.hpp"

namespace sdianc::card {
namespace {

struct Settings {
  Signal signal;
  int wait_ms = 0;
  int pictures = std::numeric_limits<int>::max();
  bool stepped = false;
};

Settings settings_of(const std::string& text) {
  const std::unique_ptr<GstStructure, decltype(&gst_structure_free)> keys(
      gst_structure_from_string((text.empty() ? "card" : "card," + text).c_str(), nullptr),
      gst_structure_free);
  if (!keys) throw std::invalid_argument("it is not of the form mode=pal,ppm=100");
  const auto take = [&](const char* key, GType type) {
    const GValue* value = gst_structure_get_value(keys.get(), key);
    if (value != nullptr && G_VALUE_TYPE(value) != type)
      throw std::invalid_argument(
          fmt::format("{} needs a value of type {}", key, g_type_name(type)));
    return value;
  };
  Settings set;
  for (int i = 0; i < gst_structure_n_fields(keys.get()); ++i) {
    const char* key = gst_structure_nth_field_name(keys.get(), static_cast<guint>(i));
    const std::string_view name = key;
    if (name == "mode") {
      set.signal.mode = mode_named(g_value_get_string(take(key, G_TYPE_STRING))).name;
    } else if (name == "ppm") {
      set.signal.ppm = std::clamp(g_value_get_int(take(key, G_TYPE_INT)), -500'000, 500'000);
    } else if (name == "timecode") {
      set.signal.timecode = g_value_get_boolean(take(key, G_TYPE_BOOLEAN)) != FALSE;
    } else if (name == "wait-ms") {
      set.wait_ms = g_value_get_int(take(key, G_TYPE_INT));
    } else if (name == "pictures") {
      set.pictures = g_value_get_int(take(key, G_TYPE_INT));
    } else if (name == "stepped") {
      set.stepped = g_value_get_boolean(take(key, G_TYPE_BOOLEAN)) != FALSE;
    } else {
      throw std::invalid_argument(fmt::format("it has no setting {}", key));
    }
  }
  return set;
}

void print(const Shown& slot) {
  const std::string picture = slot.picture < 0 ? "black" : fmt::format("picture {}", slot.picture);
  std::string text =
      fmt::format("{}{}, sound {:.1f}{}{}\n", picture,
                  slot.empty  ? " again, as nothing came"
                  : slot.late ? " late"
                              : "",
                  slot.level, slot.timecode.empty() ? "" : ", timecode ", slot.timecode);
  for (const Anc& packet : slot.packets) {
    text += fmt::format("  {} line {} {:02X}/{:02X} {:02X}\n", picture, packet.line,
                        packet.id() >> 8U, packet.id() & 0xFFU, fmt::join(packet.payload(), ""));
  }
  g_print("%s", text.c_str());
}

[[noreturn]] void drive(const Settings& set) {
  while (!input().run()) step();
  const Nanoseconds connects = now() + (set.wait_ms * Nanoseconds{1'000'000});
  while (now() < connects) step();
  connect(set.signal);
  while (captured() < set.pictures) step();
  // The last picture passes, and then gst-launch ends as it does on Ctrl-C.
  disconnect();
  step();
  kill(getpid(), SIGINT);
  for (;;) step();
}

}  // namespace

void run_by_itself() try {
  const char* text = g_getenv("SDIANC_CARD");
  const Settings set = settings_of(text != nullptr ? text : "");
  if (set.stepped) reset();
  output().pass_slots_to(print);
  std::thread(drive, set).detach();
} catch (const std::invalid_argument& error) {
  g_printerr("The software card cannot use SDIANC_CARD: %s\n", error.what());
  std::_Exit(2);
}

}  // namespace sdianc::card
