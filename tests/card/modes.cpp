#include "card/modes.hpp"

#include <algorithm>
#include <cstring>
#include <deque>
#include <stdexcept>

namespace sdianc::card {
namespace {

constexpr std::array kModes{Mode{"ntsc", "ntsc", 720, 486, 30000, 1001, 263},
                            Mode{"pal", "pal ", 720, 576, 25, 1, 313},
                            Mode{"720p50", "hp50", 1280, 720, 50, 1, 0},
                            Mode{"720p5994", "hp59", 1280, 720, 60000, 1001, 0},
                            Mode{"1080i50", "Hi50", 1920, 1080, 25, 1, 562},
                            Mode{"1080i5994", "Hi59", 1920, 1080, 30000, 1001, 562},
                            Mode{"1080p25", "Hp25", 1920, 1080, 25, 1, 0},
                            Mode{"1080p50", "Hp50", 1920, 1080, 50, 1, 0},
                            Mode{"1080p5994", "Hp59", 1920, 1080, 60000, 1001, 0}};

struct DisplayMode : Interface {
  explicit DisplayMode(const Mode& its_mode) : Interface(methods()), mode(its_mode) {}

  static const Table& methods() {
    static const Table kTable = table_of({
        {3,
         [](DisplayMode* it, char** name) {
           return put(name, strndup(it->mode.name.data(), it->mode.name.size()));
         }},
        {4, [](DisplayMode* it) { return code_of(it->mode.code); }},
        {5, [](DisplayMode* it) { return std::int64_t{it->mode.width}; }},
        {6, [](DisplayMode* it) { return std::int64_t{it->mode.height}; }},
        {8,
         [](DisplayMode* it) {
           if (it->mode.second_field == 0) return code_of("prog");
           return code_of(it->mode.name == "ntsc" ? "lowr" : "uppr");
         }},
        // Rec. 601 or Rec. 709.
        {9, [](DisplayMode* it) { return it->mode.is_sd() ? 2U : 4U; }},
    });
    return kTable;
  }

  const Mode& mode;
};

struct ModeIterator : Interface {
  ModeIterator() : Interface(methods()) {}

  static const Table& methods() {
    static const Table kTable = table_of<ModeIterator>(
        {{3, [](ModeIterator* it, void** out) {
            return give(it->next < kModes.size() ? object_of(kModes[it->next++]) : nullptr, out);
          }}});
    return kTable;
  }

  std::size_t next = 0;
};

}  // namespace

const Mode& mode_named(std::string_view name) {
  const auto* mode = std::ranges::find(kModes, name, &Mode::name);
  if (mode != kModes.end()) return *mode;
  std::string names;
  for (const Mode& each : kModes) names.append(" ").append(each.name);
  throw std::invalid_argument("it has no mode " + std::string(name) + ", only" + names);
}

const Mode* mode_of(Code code) {
  const auto* mode =
      std::ranges::find_if(kModes, [&](const Mode& each) { return code_of(each.code) == code; });
  return mode != kModes.end() ? mode : nullptr;
}

void* object_of(const Mode& mode) {
  static auto* objects = new std::deque<DisplayMode>(kModes.begin(), kModes.end());
  return &(*objects)[static_cast<std::size_t>(&mode - kModes.data())];
}

Method method_to_get_a_mode() {
  return {4, [](void*, Code code, void** out) {
            const Mode* mode = mode_of(code);
            return mode != nullptr ? give(object_of(*mode), out) : kBadArgument;
          }};
}

Method method_to_list_modes() {
  return {5, [](void*, void** out) { return put(out, new ModeIterator); }};
}

}  // namespace sdianc::card
