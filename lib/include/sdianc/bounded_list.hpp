// A list with a fixed capacity, so that reading a payload allocates nothing.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

namespace sdianc {

template <class T, std::size_t Capacity>
class BoundedList {
 public:
  // Not defaulted: Clang 19 would need the initialisers of a nested T before its class is complete.
  BoundedList() noexcept : items_{} {}

  /// False, with the list unchanged, if it is full.
  bool push_back(const T& item) {
    if (size_ == Capacity) return false;
    items_[size_++] = item;
    return true;
  }

  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  const T* begin() const { return items_.data(); }
  const T* end() const { return items_.data() + size_; }
  const T& operator[](std::size_t index) const { return items_[index]; }
  T& operator[](std::size_t index) { return items_[index]; }

  bool operator==(const BoundedList& other) const { return std::ranges::equal(*this, other); }

 private:
  std::array<T, Capacity> items_;
  std::size_t size_ = 0;
};

}  // namespace sdianc
