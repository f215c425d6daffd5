// The spaces of a serial composite signal (291M 4.2): the tips of its sync pulses.
#include <algorithm>

#include "sdianc/forms.hpp"
#include "space/space_words.hpp"

namespace sdianc {
namespace {

// 3FF 000 000 000 and the line's ID.
constexpr std::size_t kTrsIdWords = 5;
// How many samples of a level show that it is there, and how far off each may be.
constexpr std::size_t kLevelRun = 3;
constexpr int kLevelNoise = 12;

struct Waveform {
  Word sync_tip;
  Word blanking;
  std::size_t line;        // Words from one TRS to the next.
  std::size_t half_line;   // From the first space to that of a pulse in mid-line.
  std::size_t equalizing;  // Words of space in each kind of pulse.
  std::size_t line_sync;
  std::size_t broad;
  std::size_t rise;  // From a space's end to blanking level.
};

// Samples 795-815, 795-849 and 795-260, and from 340 in mid-line.
constexpr Waveform kNtsc{0x010, 0x0F0, 910, 455, 21, 55, 376, 4};
// Samples 972-994, 972-1035 and 972-302, and from 404 in mid-line.
constexpr Waveform kPal{0x004, 0x100, 1135, 567, 23, 64, 466, 10};
// PAL's lines 313 and 625 have these before their sample 0.
constexpr std::size_t kExtraPalWords = 2;

// The place of the next TRS, or the signal's size.
std::size_t next_trs(std::span<const Word> signal, std::size_t from) {
  for (std::size_t i = from; i + kTrsIdWords <= signal.size(); ++i) {
    if (is_ones(signal[i]) && std::ranges::all_of(signal.subspan(i + 1, 3), is_zeros)) return i;
  }
  return signal.size();
}

bool at_level(std::span<const Word> words, std::size_t start, Word level) {
  return start + kLevelRun <= words.size() &&
         std::ranges::all_of(words.subspan(start, kLevelRun),
                             [&](Word word) { return std::abs(word - level) <= kLevelNoise; });
}

bool in_intact_packet(std::span<const Word> words, std::size_t place) {
  SpaceReader reader(words, Coding::Composite);
  Packet packet;
  while (!reader.at_end()) {
    const bool whole = reader.next(packet) == SpaceReader::Step::Packet;
    if (reader.start() > place) break;
    if (whole && reader.end() > place && packet.intact()) return true;
  }
  return false;
}

// The shortest of `sizes` after which the signal is back at blanking level, or 0. Words inside an
// intact packet don't count, as user words can be at any level.
std::size_t size_of_space(std::span<const Word> words, const Waveform& waveform,
                          std::initializer_list<std::size_t> sizes) {
  const auto* size = std::ranges::find_if(sizes, [&](std::size_t each) {
    const std::size_t edge = each + waveform.rise;
    return at_level(words, edge, waveform.blanking) && !in_intact_packet(words, edge);
  });
  return size == sizes.end() ? 0 : *size;
}

}  // namespace

std::vector<CompositeSpace> find_composite_spaces(std::span<const Word> signal,
                                                  CompositeSystem system) {
  const Waveform& waveform = system == CompositeSystem::Pal ? kPal : kNtsc;
  std::vector<CompositeSpace> spaces;
  for (std::size_t trs = next_trs(signal, 0); trs < signal.size();) {
    const std::size_t start = trs + kTrsIdWords;
    const std::size_t next = next_trs(signal, start);
    const auto line = signal.subspan(start, std::min(next - start, waveform.line));
    // A pulse with no clean end is taken for the shortest that is usual there.
    const auto add = [&](std::size_t offset, std::size_t size, std::size_t usual) {
      if (size == 0) size = usual;
      if (offset + size <= line.size()) spaces.push_back({start + offset, size});
    };
    add(0, size_of_space(line, waveform, {waveform.equalizing, waveform.line_sync, waveform.broad}),
        waveform.line_sync);

    const bool long_line =
        system == CompositeSystem::Pal && next - trs == waveform.line + kExtraPalWords;
    const std::size_t middle = waveform.half_line + (long_line ? kExtraPalWords : 0);
    // Sync tip level in mid-line means a pulse with a second space: no picture goes that low.
    if (at_level(line, middle - kLevelRun, waveform.sync_tip)) {
      add(middle,
          size_of_space(line.subspan(middle), waveform, {waveform.equalizing, waveform.broad}),
          waveform.equalizing);
    }
    trs = next;
  }
  return spaces;
}

}  // namespace sdianc
