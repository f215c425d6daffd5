// A file or standard input, read once from start to end, and decompressed if need be.
#pragma once

#include <chrono>
#include <memory>
#include <stdexcept>
#include <string>

#include "inspect/readers/decompressor.hpp"

namespace sdianc {

// The input cannot be read at all.
class Unreadable : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class Input {
 public:
  explicit Input(const std::string& path);
  Input(const Input&) = delete;
  Input& operator=(const Input&) = delete;
  ~Input();

  // Both give fewer bytes only at the end. What they give is valid until the next call.
  ByteView peek(std::size_t count);
  ByteView take(std::size_t count);
  // Whatever is at hand. Empty at the end.
  ByteView take_some();
  // Without reading them, where the input allows it. False if it ends first.
  bool skip(std::uint64_t count);

  // Of the decompressed content.
  std::uint64_t position() const { return position_; }
  // The compressed data was damaged or cut off.
  bool broke_off() const { return decompressor_ && !decompressor_->fault().empty(); }
  // If it broke off: "its gzip data (truncated gzip input)".
  std::string compressed_part() const;

  void clear_progress();

 private:
  // The kernel copies several times faster into a buffer that is aligned as the file's pages are.
  struct alignas(4096) Page {
    std::array<std::uint8_t, 4096> bytes;
  };

  std::span<std::uint8_t> buffer() {
    return {reinterpret_cast<std::uint8_t*>(pages_.data()), pages_.size() * sizeof(Page)};
  }

  std::size_t read_file(std::uint8_t* out, std::size_t count);
  std::size_t read_content(std::uint8_t* out, std::size_t count);
  void show_progress();

  int file_;
  std::uint64_t file_size_ = 0;
  std::uint64_t file_position_ = 0;
  std::unique_ptr<Decompressor> decompressor_;

  std::vector<Page> pages_;
  std::size_t read_ahead_ = SIZE_MAX;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  std::uint64_t position_ = 0;

  bool on_terminal_;
  bool progress_shown_ = false;
  std::chrono::steady_clock::time_point next_progress_;
};

}  // namespace sdianc
