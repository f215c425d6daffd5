#include "syntax/keys.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <charconv>

namespace sdianc {
namespace {

constexpr Time kHour = 3600 * kSecond;
constexpr Time kLatest = 1'000'000 * kHour;

// In lower case and without blanks, but for those that part two digits.
std::string plain(std::string_view value) {
  std::string result;
  bool after_blank = false;
  for (const unsigned char each : value) {
    if (std::isspace(each) != 0) {
      after_blank = true;
      continue;
    }
    if (after_blank && !result.empty() && is_digit(result.back()) && is_digit(each)) result += ' ';
    after_blank = false;
    result += each == '_' ? '-' : static_cast<char>(std::tolower(each));
  }
  return result;
}

std::optional<std::uint64_t> whole(std::string_view digits, int base = 10) {
  std::uint64_t value = 0;
  const auto [end, problem] =
      std::from_chars(digits.data(), digits.data() + digits.size(), value, base);
  if (problem != std::errc{} || end != digits.data() + digits.size()) return std::nullopt;
  return value;
}

// "1.5" times `unit`, exactly.
std::optional<std::int64_t> scaled(std::string_view text, std::int64_t unit, std::int64_t most) {
  const std::size_t point = std::min(text.find('.'), text.size());
  const auto units = point == 0 && text.size() > 1 ? 0 : whole(text.substr(0, point));
  if (!units || *units > static_cast<std::uint64_t>(most / unit)) return std::nullopt;
  std::int64_t value = static_cast<std::int64_t>(*units) * unit;
  for (const char digit : text.substr(std::min(point + 1, text.size()))) {
    if (!is_digit(digit) || (unit % 10 != 0 && digit != '0')) return std::nullopt;
    if (unit % 10 == 0) unit /= 10;
    value += unit * (digit - '0');
  }
  return value <= most ? std::optional(value) : std::nullopt;
}

std::optional<Time> time_of(std::string_view text) {
  if (text == "0") return 0;
  for (const auto& [suffix, unit] : {std::pair<std::string_view, Time>("ms", kMillisecond),
                                     {"s", kSecond},
                                     {"min", 60 * kSecond},
                                     {"h", kHour}}) {
    if (text.ends_with(suffix))
      return scaled(text.substr(0, text.size() - suffix.size()), unit, kLatest);
  }
  return std::nullopt;
}

}  // namespace

Keys::Keys(TextReader& reader) : reader_(reader) {
  while (reader.take(",")) {
    const std::size_t key_at = reader.position();
    const std::string key = reader.name();
    if (key.empty()) break;
    if (find(key) != nullptr) reader.fail_at(key_at, "each key only once");
    if (pairs_.size() == kMaxKeys) reader.fail_at(key_at, "at most 32 keys");
    reader.expect("=");
    const std::size_t value_at = reader.position();
    std::string value = reader.value();
    // The ';' of a drop-frame timecode does not end the packet.
    if (key == "at" && std::ranges::count(value, ':') == 2 && reader.take(";"))
      value += ";" + reader.value();
    pairs_.push_back({key, std::move(value), key_at, value_at});
  }
}

const Keys::Pair* Keys::find(std::string_view key) const {
  const auto pair = std::ranges::find(pairs_, key, &Pair::key);
  return pair != pairs_.end() ? &*pair : nullptr;
}

const Keys::Pair* Keys::ask(std::string_view key) {
  asked_.push_back(key);
  return find(key);
}

void Keys::refuse(std::string_view key, std::string_view expected) {
  const Pair* pair = find(key);
  reader_.fail_at(pair != nullptr ? pair->value_at : reader_.position(),
                  fmt::format("{} for {}", expected, key));
}

std::optional<std::uint32_t> Keys::number(std::string_view key, std::uint32_t most) {
  const Pair* pair = ask(key);
  if (pair == nullptr) return std::nullopt;
  const std::string digits = plain(pair->value);
  const auto value = digits.starts_with("0x") ? whole(digits.substr(2), 16) : whole(digits);
  if (value && *value <= most) return static_cast<std::uint32_t>(*value);
  refuse(key, fmt::format("a whole number from 0 to {}", most));
  return std::nullopt;
}

std::optional<std::uint32_t> Keys::decimal(std::string_view key, std::uint32_t most) {
  constexpr std::int64_t kUnit = 10'000;
  const Pair* pair = ask(key);
  if (pair == nullptr) return std::nullopt;
  if (const auto value = scaled(plain(pair->value), kUnit, most * kUnit))
    return static_cast<std::uint32_t>(*value);
  refuse(key, fmt::format("a number from 0 to {} with at most four decimals", most));
  return std::nullopt;
}

std::optional<std::uint32_t> Keys::steps(std::string_view key, Time step, std::uint32_t most) {
  const Pair* pair = ask(key);
  if (pair == nullptr) return std::nullopt;
  const auto time = time_of(plain(pair->value));
  if (time && *time % step == 0 && *time / step <= most)
    return static_cast<std::uint32_t>(*time / step);
  refuse(key, fmt::format("a time with its unit, such as 4s, up to {:g}s in steps of {}ms",
                          static_cast<double>(step * most) / kSecond, step / kMillisecond));
  return std::nullopt;
}

std::optional<std::size_t> Keys::choice(std::string_view key,
                                        std::initializer_list<std::string_view> choices) {
  const Pair* pair = ask(key);
  if (pair == nullptr) return std::nullopt;
  const auto* chosen = std::ranges::find(choices, plain(pair->value));
  if (chosen != choices.end()) return static_cast<std::size_t>(chosen - choices.begin());
  refuse(key, fmt::format("one of {}", fmt::join(choices.begin(), choices.end(), ", ")));
  return std::nullopt;
}

std::optional<bool> Keys::flag(std::string_view key) {
  const auto index = choice(key, {"true", "false", "yes", "no", "1", "0"});
  return index ? std::optional(*index % 2 == 0) : std::nullopt;
}

std::optional<std::string> Keys::text(std::string_view key) {
  const Pair* pair = ask(key);
  return pair != nullptr ? std::optional(pair->value) : std::nullopt;
}

std::optional<Bytes> Keys::bytes(std::string_view key, std::size_t most) {
  const auto value = text(key);
  if (!value) return std::nullopt;
  Bytes result;
  TextReader hex(*value);
  if (!hex.take("0x")) append(result, *value);
  while (result.size() < value->size() && hex.at_hex()) result.push_back(hex.data_byte());
  if (result.size() <= most && (result.size() == value->size() || hex.finish(true, "")))
    return result;
  refuse(key, fmt::format("up to {} bytes of text, or of hex pairs after 0x", most));
  return std::nullopt;
}

When Keys::when(std::string_view key) {
  const Pair* pair = ask(key);
  if (pair == nullptr) return {};
  const std::string value = plain(pair->value);
  if (const auto time = time_of(value)) return *time;
  if (const auto timecode = TimeAddress::parse(value)) return *timecode;
  refuse(key, "a running time such as 2s or 500ms, or a timecode such as 10:00:05:00");
  return {};
}

void Keys::require(std::initializer_list<std::string_view> keys) {
  for (const std::string_view key : keys) {
    if (missing_.empty() && find(key) == nullptr) missing_ = key;
  }
}

void Keys::finish() {
  for (const Pair& pair : pairs_) {
    if (std::ranges::find(asked_, pair.key) == asked_.end())
      reader_.fail_at(pair.key_at, fmt::format("one of the keys {}", fmt::join(asked_, ", ")));
  }
  if (!missing_.empty()) reader_.fail(fmt::format("',{}=' and its value", missing_));
}

}  // namespace sdianc
