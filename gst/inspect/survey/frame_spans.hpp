// A set of frames in bounded memory.
#pragma once

#include <cstdint>
#include <vector>

namespace sdianc {

// Long runs and long breaks stay exact. Where the set flickers, it keeps only how many frames of a
// short stretch belong to it.
class FrameSpans {
 public:
  struct Span {
    std::uint64_t first;
    std::uint64_t last;
    std::uint64_t count;

    bool is_whole() const { return count > last - first; }
  };

  // In order. One that starts in or before the last is passed over.
  void add(Span span) {
    if (!spans_.empty() && span.first <= spans_.back().last) return;
    if (spans_.empty() || !joins(spans_.back(), span)) {
      spans_.push_back(span);
    } else {
      spans_.back().last = span.last;
      spans_.back().count += span.count;
    }
  }
  void add(std::uint64_t frame) { add({frame, frame, 1}); }

  // `most` is at least 1.
  void fit(std::size_t most) {
    while (spans_.size() > most) {
      grain_ *= 2;
      std::vector<Span> finer;
      finer.swap(spans_);
      for (const Span& span : finer) add(span);
    }
  }

  const std::vector<Span>& spans() const { return spans_; }
  // The longest stretch that is not known frame by frame. 1 if all is.
  std::uint64_t grain() const { return grain_; }

 private:
  bool joins(const Span& before, const Span& span) const {
    return span.last - before.first < grain_ ||
           (span.first == before.last + 1 && before.is_whole() && span.is_whole());
  }

  std::vector<Span> spans_;
  std::uint64_t grain_ = 1;
};

}  // namespace sdianc
