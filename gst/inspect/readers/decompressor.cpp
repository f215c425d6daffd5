#include "inspect/readers/decompressor.hpp"

#include <archive.h>

#include <algorithm>
#include <utility>

namespace sdianc {
namespace {

constexpr std::size_t kPackedChunk = std::size_t{128} << 10U;

struct Format {
  std::string_view kind;
  std::string_view magic;
  int (*enable)(archive*);
};

constexpr auto kFormats = std::to_array<Format>({
    {"gzip", "\x1F\x8B\x08", archive_read_support_filter_gzip},
    {"bzip2", "BZh", archive_read_support_filter_bzip2},
    {"xz", "\3757zX", archive_read_support_filter_xz},
    {"zstd", "\x28\xB5\x2F\xFD", archive_read_support_filter_zstd},
    {"zstd", "\x50\x2A\x4D\x18", archive_read_support_filter_zstd},  // As pzstd starts.
    {"lz4", "\x04\x22\x4D\x18", archive_read_support_filter_lz4},
});

}  // namespace

std::unique_ptr<Decompressor> Decompressor::open(ByteView start, Source source) {
  const std::string_view text(reinterpret_cast<const char*>(start.data()), start.size());
  const auto* format = std::ranges::find_if(
      kFormats, [&](const Format& each) { return text.starts_with(each.magic); });
  if (format == kFormats.end()) return nullptr;
  return std::make_unique<Decompressor>(start, std::move(source), format->kind, format->enable);
}

Decompressor::Decompressor(ByteView start, Source source, std::string_view kind,
                           int (*enable)(archive*))
    : source_(std::move(source)),
      kind_(kind),
      compressed_(start.begin(), start.end()),
      unsupplied_(start.size()),
      archive_(archive_read_new(), archive_read_free) {
  compressed_.resize(std::max(kPackedChunk, start.size()));
  enable(archive_.get());
  archive_read_support_format_raw(archive_.get());
  archive_read_support_format_empty(archive_.get());
  archive_entry* entry = nullptr;
  int status = archive_read_open(archive_.get(), this, nullptr, supply, nullptr);
  if (status == ARCHIVE_OK) status = archive_read_next_header(archive_.get(), &entry);
  ended_ = status == ARCHIVE_EOF;
  // Without a filter, it would hand a damaged header on as content.
  if (status < ARCHIVE_OK || archive_filter_count(archive_.get()) < 2) note_failure();
}

ssize_t Decompressor::supply(archive* /*unused*/, void* self, const void** bytes) noexcept {
  Decompressor& reader = *static_cast<Decompressor*>(self);
  *bytes = reader.compressed_.data();
  try {
    const std::size_t first = std::exchange(reader.unsupplied_, 0);
    return static_cast<ssize_t>(first > 0 ? first : reader.source_(reader.compressed_));
  } catch (const std::exception&) {
    reader.source_error_ = std::current_exception();
    return -1;
  }
}

void Decompressor::note_failure() {
  if (source_error_) std::rethrow_exception(source_error_);
  const char* reason = archive_error_string(archive_.get());
  fault_ = reason != nullptr && *reason != 0 ? reason : "no reason is given";
  ended_ = true;
}

std::size_t Decompressor::read(std::span<std::uint8_t> out) {
  while (!ended_ && block_.empty()) {
    const void* bytes = nullptr;
    std::size_t size = 0;
    la_int64_t offset = 0;
    const int status = archive_read_data_block(archive_.get(), &bytes, &size, &offset);
    ended_ = status == ARCHIVE_EOF;
    if (status < ARCHIVE_OK) note_failure();
    if (status == ARCHIVE_OK) block_ = {static_cast<const std::uint8_t*>(bytes), size};
  }
  const std::size_t count = std::min(out.size(), block_.size());
  std::ranges::copy(block_.first(count), out.begin());
  block_ = block_.subspan(count);
  return count;
}

}  // namespace sdianc
