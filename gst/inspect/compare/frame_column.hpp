// One number for each frame of a long feed. It is 0 where none is set.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace sdianc {

// A page of frames that are all alike takes no room.
class FrameColumn {
 public:
  std::uint32_t operator[](std::int64_t frame) const {
    if (frame < 0 || frame >= end_) return 0;
    const Page& page = pages_[static_cast<std::size_t>(frame) / kPageSize];
    return page.values.empty() ? page.all
                               : page.values[static_cast<std::size_t>(frame) % kPageSize];
  }

  // `value` is not 0.
  void set(std::int64_t frame, std::uint32_t value) {
    const std::size_t index = static_cast<std::size_t>(frame) / kPageSize;
    if (index >= pages_.size()) {
      if (!pages_.empty()) shrink(pages_.back());
      pages_.resize(index + 1);
    }
    Page& page = pages_[index];
    if (page.values.empty()) {
      page.values.assign(kPageSize, page.all);
      ++full_pages_;
    }
    page.values[static_cast<std::size_t>(frame) % kPageSize] = value;
    if (end_ == 0) first_value_ = value;
    varies_ = varies_ || value != first_value_;
    end_ = std::max(end_, frame + 1);
  }

  // One past the last frame that is set.
  std::int64_t end() const { return end_; }
  // Not all that are set are the same.
  bool varies() const { return varies_; }
  // The frame has a value that the one before has not.
  bool changes_at(std::int64_t frame) const {
    const std::uint32_t value = (*this)[frame];
    return value != 0 && frame > 0 && value != (*this)[frame - 1];
  }
  std::size_t bytes() const {
    return (pages_.size() * sizeof(Page)) + (full_pages_ * kPageSize * sizeof(std::uint32_t));
  }

 private:
  static constexpr std::size_t kPageSize = 1024;

  struct Page {
    std::uint32_t all = 0;
    std::vector<std::uint32_t> values;
  };

  void shrink(Page& page) {
    if (page.values.empty() ||
        std::ranges::count(page.values, page.values[0]) != std::ssize(page.values))
      return;
    page = {page.values[0], {}};
    --full_pages_;
  }

  std::vector<Page> pages_;
  std::size_t full_pages_ = 0;
  std::int64_t end_ = 0;
  std::uint32_t first_value_ = 0;
  bool varies_ = false;
};

}  // namespace sdianc
