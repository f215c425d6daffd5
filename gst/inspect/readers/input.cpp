#include "inspect/readers/input.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <utility>

namespace sdianc {
namespace {

// Small enough to stay in the processor's cache between the read and the scan.
constexpr std::size_t kChunk = std::size_t{128} << 10U;
constexpr std::chrono::milliseconds kProgressInterval(500);

int open_for_reading(const std::string& path) {
  const int file = path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) throw Unreadable(std::strerror(errno));
  return file;
}

}  // namespace

Input::Input(const std::string& path)
    : file_(open_for_reading(path)),
      on_terminal_(isatty(STDERR_FILENO) != 0),
      next_progress_(std::chrono::steady_clock::now() + kProgressInterval) {
  if (struct stat status{}; fstat(file_, &status) == 0 && S_ISREG(status.st_mode))
    file_size_ = static_cast<std::uint64_t>(status.st_size);
  peek(Decompressor::kMagicSize);
  decompressor_ = Decompressor::open(buffer().first(end_), [this](std::span<std::uint8_t> out) {
    return read_file(out.data(), out.size());
  });
  if (decompressor_) end_ = 0;
}

Input::~Input() {
  clear_progress();
  close(file_);
}

std::size_t Input::read_file(std::uint8_t* out, std::size_t count) {
  const ssize_t got = TEMP_FAILURE_RETRY(read(file_, out, count));
  if (got < 0) throw Unreadable(std::strerror(errno));
  file_position_ += static_cast<std::uint64_t>(got);
  return static_cast<std::size_t>(got);
}

std::size_t Input::read_content(std::uint8_t* out, std::size_t count) {
  if (on_terminal_) show_progress();
  return decompressor_ ? decompressor_->read({out, count}) : read_file(out, count);
}

std::string Input::compressed_part() const {
  return fmt::format("its {} data ({})", decompressor_->kind(), decompressor_->fault());
}

ByteView Input::peek(std::size_t count) {
  if (end_ - begin_ < count) {
    // What is left moves to where the next read starts on a page.
    const std::size_t left = end_ - begin_;
    const std::size_t start = (sizeof(Page) - (left % sizeof(Page))) % sizeof(Page);
    pages_.resize(std::max(pages_.size(), (std::max(start + count, kChunk) / sizeof(Page)) + 1));
    std::memmove(buffer().data() + start, buffer().data() + begin_, left);
    begin_ = start;
    end_ = start + left;
    for (std::size_t got = 1; got > 0 && end_ - begin_ < count; end_ += got)
      got = read_content(&buffer()[end_],
                         std::min(buffer().size() - end_, std::max(count, read_ahead_)));
  }
  return buffer().subspan(begin_, std::min(count, end_ - begin_));
}

ByteView Input::take(std::size_t count) {
  const ByteView taken = peek(count);
  begin_ += taken.size();
  position_ += taken.size();
  return taken;
}

ByteView Input::take_some() {
  peek(1);
  return take(end_ - begin_);
}

bool Input::skip(std::uint64_t count) {
  count -= take(std::min<std::uint64_t>(count, end_ - begin_)).size();
  if (count >= sizeof(Page) && !decompressor_ && file_size_ > file_position_) {
    // The last byte is read, to see that it is there.
    const std::uint64_t jump = std::min(count - 1, file_size_ - file_position_);
    if (lseek(file_, static_cast<off_t>(jump), SEEK_CUR) < 0)
      throw Unreadable(std::strerror(errno));
    file_position_ += jump;
    position_ += jump;
    count -= jump;
    // What follows is likely to be skipped too.
    read_ahead_ = sizeof(Page);
  }
  while (count > 0 && !peek(1).empty())
    count -= take(std::min<std::uint64_t>(count, end_ - begin_)).size();
  return count == 0;
}

void Input::show_progress() {
  const auto now = std::chrono::steady_clock::now();
  if (now < next_progress_) return;
  next_progress_ = now + kProgressInterval;
  progress_shown_ = true;
  const std::string share =
      file_size_ > 0 ? fmt::format(", {}%", 100 * file_position_ / file_size_) : "";
  fmt::print(stderr, "Reading: {} MB{}\033[K\r", position_ >> 20U, share);
}

void Input::clear_progress() {
  if (std::exchange(progress_shown_, false)) std::fputs("\033[K", stderr);
}

}  // namespace sdianc
