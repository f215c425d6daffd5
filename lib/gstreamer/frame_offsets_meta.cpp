#include "gstreamer/frame_offsets_meta.hpp"

#include <array>

#include "join/tolerance.hpp"

namespace sdianc {
namespace {

struct OffsetsMeta {
  GstMeta meta;
  Time shown;
  Time period;
  FrameOffset* offsets;
  std::size_t count;
};

const GstMetaInfo* meta_info();

OffsetsMeta& offsets_meta(GstMeta* meta) { return *reinterpret_cast<OffsetsMeta*>(meta); }

gboolean initialize(GstMeta* meta, gpointer /*params*/, GstBuffer* /*buffer*/) {
  offsets_meta(meta).offsets = nullptr;
  return TRUE;
}

void release(GstMeta* meta, GstBuffer* /*buffer*/) { g_free(offsets_meta(meta).offsets); }

// A picture has one, which is the latest.
void put_offsets(GstBuffer* picture, Time shown, Time period,
                 std::span<const FrameOffset> offsets) {
  GstMeta* meta = gst_buffer_get_meta(picture, meta_info()->api);
  if (meta == nullptr) meta = gst_buffer_add_meta(picture, meta_info(), nullptr);
  if (meta == nullptr) return;
  OffsetsMeta& own = offsets_meta(meta);
  g_free(own.offsets);
  own.shown = shown;
  own.period = period;
  own.offsets = static_cast<FrameOffset*>(g_memdup2(offsets.data(), offsets.size_bytes()));
  own.count = offsets.size();
}

gboolean copy(GstBuffer* to, GstMeta* meta, GstBuffer* /*from*/, GQuark /*type*/,
              gpointer /*data*/) {
  const OffsetsMeta& own = offsets_meta(meta);
  put_offsets(to, own.shown, own.period, {own.offsets, own.count});
  return TRUE;
}

const GstMetaInfo* meta_info() {
  // Codecs and filters pass on a meta that has no tags, as they do the ancillary metas.
  static std::array<const gchar*, 1> no_tags{};
  static const GstMetaInfo* const info =
      gst_meta_register(gst_meta_api_type_register("SdiancFrameOffsetsMetaAPI", no_tags.data()),
                        "SdiancFrameOffsetsMeta", sizeof(OffsetsMeta), initialize, release, copy);
  return info;
}

}  // namespace

void attach_frame_offsets(Buffer& picture, const FrameTimes& times,
                          std::span<const FrameOffset> offsets) {
  if (times.shown && !offsets.empty())
    put_offsets(writable(picture), *times.shown, times.period, offsets);
}

std::span<const FrameOffset> frame_offsets_of(GstBuffer* picture, const FrameTimes& times) {
  GstMeta* meta = gst_buffer_get_meta(picture, meta_info()->api);
  if (meta == nullptr || !times.shown) return {};
  const OffsetsMeta& own = offsets_meta(meta);
  if (!times_match(own.shown, *times.shown) || !times_match(own.period, times.period)) return {};
  return {own.offsets, own.count};
}

}  // namespace sdianc
