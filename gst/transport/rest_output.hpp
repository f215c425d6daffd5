// The rest pad of anctsdemux: the streams of the programme that no other pad takes. Its caps hold
// their PMT, its buffers are rest units, and its gaps tell the sender's clock.
#pragma once

#include <mutex>

#include "glue/bin_element.hpp"
#include "glue/pad_element.hpp"
#include "ts/rest_unit.hpp"

namespace sdianc {

// None if they are not such caps.
std::optional<Pmt> rest_pmt_in(GstEvent* caps);
// Asks any anctsdemux upstream of a pad for the streams that go nowhere.
std::vector<std::string> streams_left_behind(GstPad* sink);

// But for answer(), and send() with an event that is not serialized, its functions are for the
// streaming thread.
class RestOutput {
 public:
  RestOutput(BinElement& bin, PadElement& input) : bin_(bin), input_(input) {}

  void add_pad();
  void reset();
  bool is_wanted() const { return ghost_ != nullptr && gst_pad_is_linked(ghost_) != FALSE; }

  // Its streams, and the audio that other pads may take.
  void follow(const Pmt& pmt);
  // `segment` is the one that holds, or null.
  void update(const std::vector<int>& taken, std::optional<guint> group, GstEvent* segment);
  void send(GstEvent* event);
  void tell_clock(Time clock);
  // Only errors come back.
  GstFlowReturn push(const PesUnit& unit);

  // False for any query but that of streams_left_behind().
  bool answer(GstQuery* query) const;

 private:
  void start(std::optional<guint> group);

  BinElement& bin_;
  PadElement& input_;
  GstPad* ghost_ = nullptr;
  Object<GstElement> queue_;  // From when the pad is first linked.
  std::atomic<GstPad*> feed_ = nullptr;
  std::optional<Pmt> all_;
  std::optional<Pmt> own_;
  std::vector<int> taken_;
  bool has_changed_ = false;
  bool was_wanted_ = false;
  std::optional<Time> told_;
  Time last_time_ = 0;

  mutable std::mutex mutex_;
  std::vector<std::string> left_behind_;
};

}  // namespace sdianc
