// The device, and the driver's entry points.
#include <cmath>
#include <cstring>

#include "card/clock.hpp"
#include "card/ports.hpp"

namespace sdianc::card {
namespace {

// The hardware time is `hardware` at the time `since`, and runs `ppm` fast.
struct Crystal {
  std::mutex mutex;
  Nanoseconds since = 0;
  Nanoseconds hardware = 0;
  double ppm = 0;
} crystal;

Status put_text(char** out) { return put(out, strdup("sdianc software card")); }

Interface* attributes() {
  static const Table kTable = table_of({
      // It detects the input's format, and has nothing else.
      {3, [](void*, Code flag, bool* out) { return put(out, flag == code_of("infd")); }},
      {4, [](void*, Code number,
             std::int64_t* out) { return put(out, number == code_of("mach") ? 16 : 0); }},
  });
  static Interface object(kTable);
  return &object;
}

Interface* configuration() {
  static const Table kTable = table_of({
      {3, [](void*) { return kOk; }},
      {5, [](void*) { return kOk; }},
      {10, [](void*, Code, char** out) { return put_text(out); }},
  });
  static Interface object(kTable);
  return &object;
}

Interface* interface_of(InterfaceId id) {
  switch (id.head()) {
    case 0x17D4BF8E: return attributes();
    case 0x912F634B: return configuration();
    case 0xC21CDB6E: return &input();
    case 0xBE2D9020: return &output();
    default: return nullptr;
  }
}

Interface* device() {
  static const Table kTable = table_of({
      {0, [](void*, InterfaceId id,
             void** out) { return give(interface_of(id), out) == kOk ? kOk : kNoInterface; }},
      {3, [](void*, char** out) { return put_text(out); }},
      {4, [](void*, char** out) { return put_text(out); }},
  });
  static Interface object(kTable);
  return &object;
}

struct DeviceIterator : Interface {
  DeviceIterator() : Interface(methods()) {}

  static const Table& methods() {
    static const Table kTable =
        table_of<DeviceIterator>({{3, [](DeviceIterator* it, void** out) {
                                     return give(std::exchange(it->next, nullptr), out);
                                   }}});
    return kTable;
  }

  Interface* next = device();
};

}  // namespace

// Never freed, as the plugin keeps them until the process ends.
Input& input() {
  static auto* port = new Input;
  return *port;
}
Output& output() {
  static auto* port = new Output;
  return *port;
}

Nanoseconds hardware_time() {
  const std::scoped_lock lock(crystal.mutex);
  const Nanoseconds span = now() - crystal.since;
  return crystal.hardware + span + std::llround(static_cast<double>(span) * crystal.ppm / 1e6);
}

void reset(double ppm) {
  take_over_clocks();
  input().reset();
  output().reset();
  const Nanoseconds hardware = hardware_time();
  const std::scoped_lock lock(crystal.mutex);
  crystal.hardware = hardware;
  crystal.since = now();
  crystal.ppm = ppm;
}

void connect(Signal signal) { input().connect(std::move(signal)); }
void disconnect() { input().connect(std::nullopt); }
int captured() { return input().captured(); }
std::vector<Shown> shown() { return output().shown(); }

void step(Nanoseconds stop) {
  // A port may start meanwhile, and is then looked at before its first frame is due.
  constexpr Nanoseconds kLongestStep = 10'000'000;
  Nanoseconds span = stop > now() ? std::min(kLongestStep, stop - now()) : kLongestStep;
  for (const std::optional<Nanoseconds> due : {output().run(), input().run()}) {
    if (due) span = std::min(span, *due - hardware_time());
  }
  pass_time_until(now() + span);
}

}  // namespace sdianc::card

// NOLINTBEGIN(readability-identifier-naming): these are the names that the plugin looks up.
extern "C" {
void* CreateDeckLinkIteratorInstance_0004() {
  if (!sdianc::card::time_is_stepped()) sdianc::card::run_by_itself();
  return new sdianc::card::DeviceIterator;
}
// It calls none of these, but complains if one is missing.
void* CreateDeckLinkAPIInformationInstance_0001() { return nullptr; }
void* CreateVideoConversionInstance_0001() { return nullptr; }
void* CreateDeckLinkDiscoveryInstance_0003() { return nullptr; }
void* CreateVideoFrameAncillaryPacketsInstance_0001() { return nullptr; }
}
// NOLINTEND(readability-identifier-naming)
