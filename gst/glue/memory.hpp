// Bytes into and out of buffers.
#pragma once

#include <span>

#include "glue/failure.hpp"
#include "gstreamer/owned.hpp"
#include "sdianc/packet.hpp"

namespace sdianc {

inline Buffer buffer_holding(ByteView bytes) {
  Buffer buffer(gst_buffer_new_allocate(nullptr, bytes.size(), nullptr));
  gst_buffer_fill(buffer.get(), 0, bytes.data(), bytes.size());
  return buffer;
}

class MappedBytes {
 public:
  // Throws Failure if the buffer cannot be mapped.
  explicit MappedBytes(GstBuffer* buffer, GstMapFlags access = GST_MAP_READ) : buffer_(buffer) {
    if (gst_buffer_map(buffer, &map_, access) == FALSE)
      throw Failure(Failure::Cause::Other,
                    access == GST_MAP_READ ? "Cannot read a buffer" : "Cannot write to a buffer");
  }
  MappedBytes(const MappedBytes&) = delete;
  MappedBytes& operator=(const MappedBytes&) = delete;
  ~MappedBytes() { gst_buffer_unmap(buffer_, &map_); }

  std::span<std::uint8_t> bytes() const { return {map_.data, map_.size}; }

 private:
  GstBuffer* buffer_;
  GstMapInfo map_{};
};

}  // namespace sdianc
