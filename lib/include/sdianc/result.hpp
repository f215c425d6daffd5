// How the library returns a value that it may be unable to give.
#pragma once

#include <string>
#include <utility>
#include <variant>

namespace sdianc {

/// Why an operation was impossible, in words for the user.
struct Error {
  std::string message;
};

/// A value or an Error. Test it as a bool before using `*` or `->`.
template <class T>
class [[nodiscard]] Result {
 public:
  Result(T value) : state_(std::move(value)) {}
  /// A default value, which is not copied in.
  explicit Result(std::in_place_t /*tag*/) {}
  Result(Error error) : state_(std::move(error)) {}

  explicit operator bool() const { return state_.index() == 0; }
  const T& operator*() const& { return std::get<0>(state_); }
  T& operator*() & { return std::get<0>(state_); }
  T operator*() && { return std::get<0>(std::move(state_)); }
  const T* operator->() const { return &std::get<0>(state_); }
  T* operator->() { return &std::get<0>(state_); }
  const Error& error() const { return std::get<1>(state_); }

 private:
  std::variant<T, Error> state_;
};

}  // namespace sdianc
