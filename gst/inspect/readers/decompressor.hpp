// gzip, bzip2, xz, zstd and lz4, by libarchive.
#pragma once

#include <exception>
#include <functional>
#include <memory>
#include <string>

#include "packet/words.hpp"

struct archive;

namespace sdianc {

class Decompressor {
 public:
  static constexpr std::size_t kMagicSize = 4;
  // Fills a buffer with compressed bytes, and returns how many. 0 is the end.
  using Source = std::function<std::size_t(std::span<std::uint8_t>)>;

  // Null unless `start`, the bytes that come before the source's, shows a compressed file.
  static std::unique_ptr<Decompressor> open(ByteView start, Source source);

  Decompressor(ByteView start, Source source, std::string_view kind, int (*enable)(archive*));

  // 0 at the end, or at damage.
  std::size_t read(std::span<std::uint8_t> out);

  // "gzip"
  std::string_view kind() const { return kind_; }
  // Empty unless the data was damaged or cut off.
  const std::string& fault() const { return fault_; }

 private:
  static ssize_t supply(archive* /*unused*/, void* self, const void** bytes) noexcept;
  void note_failure();

  Source source_;
  std::string_view kind_;
  Bytes compressed_;
  std::size_t unsupplied_;
  ByteView block_;  // Decompressed, and not yet read.
  std::exception_ptr source_error_;
  std::string fault_;
  bool ended_ = false;
  std::unique_ptr<archive, int (*)(archive*)> archive_;
};

}  // namespace sdianc
