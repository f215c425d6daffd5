// Objects as the DeckLink driver hands them out: each starts with a pointer to a table of
// functions, whose first three are QueryInterface, AddRef and Release.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <initializer_list>
#include <memory>
#include <string_view>

namespace sdianc::card {

using Status = std::int32_t;
inline constexpr Status kOk = 0;
inline constexpr Status kNone = 1;
inline constexpr auto kBadArgument = static_cast<Status>(0x80000003);
inline constexpr auto kNoInterface = static_cast<Status>(0x80000004);
inline constexpr auto kDenied = static_cast<Status>(0x80000009);

// Four characters, the first in the top byte.
using Code = std::uint32_t;
constexpr Code code_of(std::string_view text) {
  Code code = 0;
  for (const char each : text) code = (code << 8U) | static_cast<unsigned char>(each);
  return code;
}

// It is passed by value. Its first four bytes tell the card's interfaces apart.
struct InterfaceId {
  std::array<char, 16> bytes;
  Code head() const { return code_of({bytes.data(), 4}); }
};

using Function = void (*)();
using Table = std::array<Function, 48>;

// A lambda with no captures, whose first parameter is the object.
struct Method {
  template <class Lambda>
  Method(std::size_t its_index, Lambda lambda)
      : index(its_index), function(reinterpret_cast<Function>(+lambda)) {}
  std::size_t index;
  Function function;
};

struct Interface {
  explicit Interface(const Table& its_table) : table(its_table.data()) {}
  const Function* table;
  std::atomic<std::uint64_t> references = 1;
};

// An object of type T deletes itself with its last reference. One that the card owns never gets
// there, and needs no T.
template <class T = void>
Table table_of(std::initializer_list<Method> methods) {
  Table table;
  table.fill([] {
    std::fputs("The software card lacks a function that was called\n", stderr);
    std::abort();
  });
  const auto query = [](Interface*, InterfaceId, void** out) {
    *out = nullptr;
    return kNoInterface;
  };
  const auto release = [](Interface* self) {
    const std::uint64_t left = --self->references;
    if constexpr (!std::is_void_v<T>) {
      if (left == 0) delete static_cast<T*>(self);
    }
    return left;
  };
  for (const Method& each :
       {Method(0, query), {1, [](Interface* self) { return ++self->references; }}, {2, release}})
    table[each.index] = each.function;
  for (const Method& each : methods) table[each.index] = each.function;
  return table;
}

// For the plugin's objects and the card's alike.
template <class Result = Status, class... Arguments>
__attribute__((no_sanitize("undefined"))) Result call(void* object, std::size_t index,
                                                      Arguments... arguments) {
  const Function function = (*static_cast<const Function**>(object))[index];
  return reinterpret_cast<Result (*)(void*, Arguments...)>(function)(object, arguments...);
}

using Reference = std::shared_ptr<void>;
inline Reference adopt(void* object) {
  return object == nullptr ? nullptr : Reference(object, [](void* it) { call(it, 2); });
}
inline Reference share(void* object) {
  if (object != nullptr) call(object, 1);
  return adopt(object);
}

// Hands out a new reference.
inline Status give(void* object, void** out) {
  *out = object;
  if (object == nullptr) return kNone;
  call(object, 1);
  return kOk;
}

template <class T>
Status put(T* out, std::type_identity_t<T> value) {
  if (out != nullptr) *out = value;
  return kOk;
}

}  // namespace sdianc::card
