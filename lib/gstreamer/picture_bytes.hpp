// The head of a coded picture in a buffer, read and replaced without a copy of its slices.
#pragma once

#include "coded/picture_head.hpp"
#include "gstreamer/owned.hpp"

namespace sdianc {

// Of the picture that begins at `offset`.
void read_head(GstBuffer* buffer, std::size_t offset, std::size_t length_size, PictureHead& head);
// As PictureHead::second_field_in(), for a head that begins the buffer.
std::optional<std::size_t> second_field_in(GstBuffer* buffer, const PictureHead& head);
void replace_bytes(Buffer& buffer, std::size_t begin, std::size_t end, ByteView with);

Bytes bytes_of(GstBuffer* buffer);

}  // namespace sdianc
