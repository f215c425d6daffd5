#include <utility>

#include "anc_properties.hpp"
#include "elements.hpp"
#include "glue/memory.hpp"
#include "glue/pad_element.hpp"
#include "ts/buffer_cutter.hpp"
#include "ts/ts_aligner.hpp"

namespace sdianc {
namespace {

// Findings are rate-limited by frames, which this element has none of. A megabyte stands for a
// second.
constexpr Time kTimePerByte = 1000;

class St2038Align final : public PadElement {
 public:
  using PadElement::PadElement;

  void configure() override { pid_ = properties().as<int>("pid"); }
  void start() override {
    aligner_ = std::make_unique<TsAligner>(pid_ != 0 ? std::optional(pid_) : std::nullopt);
  }
  void stop() override {
    aligner_.reset();
    cutter_ = {};
  }

  GstFlowReturn chain(GstPad* /*pad*/, Buffer buffer) override {
    flow_ = GST_FLOW_OK;
    if (GST_BUFFER_IS_DISCONT(buffer.get())) {
      drain();
      discontinuous_ = true;
    }
    gst_buffer_copy_into(stamps_.get(), buffer.get(), GST_BUFFER_COPY_TIMESTAMPS, 0, G_MAXSIZE);
    aligner_->push(MappedBytes(buffer.get()).bytes(), cutter_.pending(), tally_, findings_);
    const auto size = static_cast<Time>(gst_buffer_get_size(buffer.get()));
    reporter().report_frame(tally_, findings_, {.period = std::max<Time>(size, 1) * kTimePerByte});
    cutter_.cut(static_cast<std::size_t>(size), aligner_->packet_size(),
                [this](ByteView bytes) { push(bytes); });
    return flow_;
  }

  bool event(GstPad* pad, Event event) override {
    switch (pad == sink() ? GST_EVENT_TYPE(event.get()) : GST_EVENT_UNKNOWN) {
      case GST_EVENT_FLUSH_STOP:
        aligner_->restart();
        cutter_.pending().clear();
        break;
      case GST_EVENT_SEGMENT:
      case GST_EVENT_SEGMENT_DONE:
      case GST_EVENT_GAP: drain(); break;
      case GST_EVENT_EOS:
        flow_ = GST_FLOW_OK;
        aligner_->finish(cutter_.pending(), tally_, findings_);
        reporter().report(tally_, findings_);
        reporter().report_totals();
        cutter_.cut(0, aligner_->packet_size(), [this](ByteView bytes) { push(bytes); });
        post_if_fatal(flow_);
        break;
      default: break;
    }
    return PadElement::event(pad, std::move(event));
  }

  bool query(GstPad* pad, GstQuery* query) override {
    if (GST_QUERY_TYPE(query) != GST_QUERY_CAPS) return PadElement::query(pad, query);
    GstCaps* filter = nullptr;
    gst_query_parse_caps(query, &filter);
    const Caps ours(gst_pad_get_pad_template_caps(pad));
    const Caps possible(filter != nullptr ? gst_caps_intersect(filter, ours.get())
                                          : gst_caps_ref(ours.get()));
    gst_query_set_caps_result(
        query, Caps(gst_pad_peer_query_caps(pad == src() ? sink() : src(), possible.get())).get());
    return true;
  }

 private:
  // With the arrival time and offset of the last input, which tsdemux uses for its clock and for
  // seeks.
  void push(ByteView bytes) {
    if (flow_ != GST_FLOW_OK) return;
    GstBuffer* output = buffer_holding(bytes).release();
    gst_buffer_copy_into(output, stamps_.get(), GST_BUFFER_COPY_TIMESTAMPS, 0, G_MAXSIZE);
    // The input's time passes only once.
    if (GST_BUFFER_DURATION_IS_VALID(output)) GST_BUFFER_DURATION(stamps_.get()) = 0;
    if (std::exchange(discontinuous_, false)) GST_BUFFER_FLAG_SET(output, GST_BUFFER_FLAG_DISCONT);
    flow_ = gst_pad_push(src(), output);
  }

  void drain() {
    cutter_.drain([this](ByteView bytes) { push(bytes); });
  }

  int pid_ = 0;
  std::unique_ptr<TsAligner> aligner_;
  bool discontinuous_ = false;
  BufferCutter cutter_;
  Buffer stamps_{gst_buffer_new()};
  GstFlowReturn flow_ = GST_FLOW_OK;
  Tally tally_;
  Findings findings_;
};

}  // namespace

Definition define_st2038align() {
  return {
      .name = "st2038align",
      .type_name = "GstSdiancSt2038Align",
      .long_name = "SMPTE ST 2038 transport stream aligner",
      .classification = "Filter/Converter/Metadata",
      .description =
          "Rewrites a transport stream's ST 2038 PIDs so that each PES packet starts a transport "
          "packet and the PMT announces them, as tsdemux and FFmpeg need. Put it before tsdemux if "
          "that finds no ANC. anctsdemux does not need it",
      .pads = {{"sink", GST_PAD_SINK, "video/mpegts"}, {"src", GST_PAD_SRC, "video/mpegts"}},
      .properties = {unannounced_pid_property()},
      .create = create<St2038Align>,
  };
}

}  // namespace sdianc
