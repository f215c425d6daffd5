#include "gstreamer/picture_bytes.hpp"

namespace sdianc {
namespace {

template <class Use>
void with_bytes(GstBuffer* buffer, Use use) {
  GstMapInfo map;
  if (gst_buffer_map(buffer, &map, GST_MAP_READ) == FALSE) return use(ByteView());
  use(ByteView(map.data, map.size));
  gst_buffer_unmap(buffer, &map);
}

}  // namespace

void read_head(GstBuffer* buffer, std::size_t offset, std::size_t length_size, PictureHead& head) {
  // To map a buffer of several memories is to copy them all, and most heads are shorter than this.
  if (gst_buffer_n_memory(buffer) > 1 && offset < gst_buffer_get_size(buffer)) {
    std::array<std::uint8_t, 2048> start;
    const std::size_t size = gst_buffer_extract(buffer, offset, start.data(), start.size());
    head.read(ByteView(start).first(size), length_size);
    if (head.is_whole() || size < start.size()) return;
  }
  with_bytes(buffer, [&](ByteView bytes) {
    head.read(bytes.subspan(std::min(offset, bytes.size())), length_size);
  });
}

std::optional<std::size_t> second_field_in(GstBuffer* buffer, const PictureHead& head) {
  std::optional<std::size_t> at;
  with_bytes(buffer, [&](ByteView bytes) { at = head.second_field_in(bytes); });
  return at;
}

void replace_bytes(Buffer& buffer, std::size_t begin, std::size_t end, ByteView with) {
  const Buffer parts(gst_buffer_new());
  const auto share = [](GstBuffer* to, GstBuffer* from, gsize offset, gsize size) {
    if (size > 0) gst_buffer_copy_into(to, from, GST_BUFFER_COPY_MEMORY, offset, size);
  };
  share(parts.get(), buffer.get(), 0, begin);
  if (!with.empty()) {
    gst_buffer_append_memory(parts.get(), gst_allocator_alloc(nullptr, with.size(), nullptr));
    gst_buffer_fill(parts.get(), begin, with.data(), with.size());
  }
  share(parts.get(), buffer.get(), end, gst_buffer_get_size(buffer.get()) - end);
  gst_buffer_remove_all_memory(writable(buffer));
  share(buffer.get(), parts.get(), 0, gst_buffer_get_size(parts.get()));
}

Bytes bytes_of(GstBuffer* buffer) {
  Bytes all;
  with_bytes(buffer, [&](ByteView bytes) { all.assign(bytes.begin(), bytes.end()); });
  return all;
}

}  // namespace sdianc
