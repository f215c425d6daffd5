// Delays pictures while their packets are put in presentation order. mxfmux takes one picture and
// one ANC buffer in turn, and would otherwise block the later pictures that the reordering needs.
#pragma once

#include <deque>

#include "gstreamer/owned.hpp"

namespace sdianc {

class VideoDelay {
 public:
  explicit VideoDelay(GstPad* src) : src_(src) {}

  GstFlowReturn push(Buffer picture, std::size_t pictures_to_keep) {
    if (held_.empty() && pictures_to_keep == 0) return gst_pad_push(src_, picture.release());
    held_.emplace_back(GST_MINI_OBJECT_CAST(picture.release()));
    ++pictures_;
    return release(pictures_to_keep);
  }

  GstFlowReturn release(std::size_t pictures_to_keep) {
    GstFlowReturn flow = GST_FLOW_OK;
    while (!held_.empty() && (pictures_ > pictures_to_keep || GST_IS_EVENT(held_.front().get()))) {
      GstMiniObject* item = held_.front().release();
      held_.pop_front();
      if (GST_IS_EVENT(item)) {
        gst_pad_push_event(src_, GST_EVENT_CAST(item));
      } else {
        --pictures_;
        const GstFlowReturn result = gst_pad_push(src_, GST_BUFFER_CAST(item));
        if (flow == GST_FLOW_OK) flow = result;
      }
    }
    return flow;
  }

  // Takes an event that has to stay behind the pictures held.
  bool holds(Event& event) {
    if (!has_flag(GST_EVENT_TYPE(event.get()), GST_EVENT_TYPE_SERIALIZED) || held_.empty())
      return false;
    held_.emplace_back(GST_MINI_OBJECT_CAST(event.release()));
    return true;
  }

  void clear() {
    held_.clear();
    pictures_ = 0;
  }

 private:
  GstPad* src_;
  std::deque<Mini<GstMiniObject>> held_;
  std::size_t pictures_ = 0;
};

}  // namespace sdianc
