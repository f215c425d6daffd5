#include "join/pool_reserve.hpp"

#include <gst/video/video.h>

#include <algorithm>

#include "gstreamer/owned.hpp"
#include "join/frame_queue.hpp"

namespace sdianc {

void reserve_frames(GstQuery* query, Time wait, Time period) {
  GstCaps* caps = nullptr;
  GstVideoInfo info;
  gst_query_parse_allocation(query, &caps, nullptr);
  if (caps == nullptr || gst_video_info_from_caps(&info, caps) == FALSE) return;
  const std::size_t most =
      std::min(FrameQueue::kMaxFrames, FrameQueue::kMaxBytes / std::max<std::size_t>(info.size, 1));
  const auto waiting = static_cast<std::size_t>(wait / std::max<Time>(period, 1));
  const auto frames = static_cast<guint>(std::min(waiting, most) + 1);
  if (gst_query_get_n_allocation_pools(query) == 0)
    gst_query_add_allocation_pool(query, nullptr, static_cast<guint>(info.size), 0, 0);
  for (guint i = 0; i < gst_query_get_n_allocation_pools(query); ++i) {
    GstBufferPool* pool = nullptr;
    guint size = 0;
    guint least = 0;
    guint limit = 0;
    gst_query_parse_nth_allocation_pool(query, i, &pool, &size, &least, &limit);
    const Object<GstBufferPool> owned(pool);
    gst_query_set_nth_allocation_pool(query, i, pool, size, least + frames,
                                      limit == 0 ? 0 : limit + frames);
  }
}

}  // namespace sdianc
