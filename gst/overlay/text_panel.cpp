#include "overlay/text_panel.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "glue/failure.hpp"
#include "glue/memory.hpp"

namespace sdianc {
namespace {

constexpr std::uint8_t kGround = 16;

// The canvas of a character, in ems. The font is the machine's, and may be tall or wide.
constexpr int kMostAdvance = 1;
constexpr int kMostLineHeight = 2;

struct Ink {
  int width = 0;
  int height = 0;
};

Ink ink_in(ByteView argb, int canvas_width) {
  const std::size_t stride = std::size_t{4} * canvas_width;
  Ink ink;
  for (int y = 0; std::cmp_less(y, argb.size() / stride); ++y) {
    int end = canvas_width;
    while (end > 0 && argb[(y * stride) + (std::size_t{4} * (end - 1))] == 0) --end;
    if (end > 0) ink = {std::max(ink.width, end), y + 1};
  }
  return ink;
}

Object<GstPad> new_pad(GstPadDirection direction, const std::string& caps) {
  const Object<GstPadTemplate> from(
      static_cast<GstPadTemplate*>(gst_object_ref_sink(gst_pad_template_new(
          "pad", direction, GST_PAD_ALWAYS, Caps(gst_caps_from_string(caps.c_str())).get()))));
  Object<GstPad> pad(GST_PAD(gst_object_ref_sink(gst_pad_new_from_template(from.get(), "pad"))));
  gst_pad_set_active(pad.get(), TRUE);
  return pad;
}

}  // namespace

void TextPanel::require_renderer() {
  if (!Object<GstElementFactory>(gst_element_factory_find("textrender")))
    throw Failure(Failure::Cause::Other,
                  "This element needs textrender from GStreamer's pango plugin, which is not "
                  "installed. On Debian it is in gstreamer1.0-x");
}

TextPanel::TextPanel(Size size, bool centred, const GstVideoInfo& video)
    : size_(size),
      centred_(centred),
      video_(video),
      canvas_width_((size.columns + 1) * size.font * kMostAdvance),
      heights_(size.rows + 1) {
  GstElement* renderer = gst_element_factory_make("textrender", nullptr);
  if (renderer == nullptr) throw Failure(Failure::Cause::Other, "Cannot load textrender");
  renderer_.reset(GST_ELEMENT(gst_object_ref_sink(renderer)));
  const std::string font = fmt::format("Monospace Bold {}px", size.font);
  for (const auto& [name, value] : {std::pair("font-desc", font.c_str()),
                                    {"valignment", "top"},
                                    {"halignment", "left"},
                                    {"line-alignment", centred ? "center" : "left"},
                                    {"xpad", "0"},
                                    {"ypad", "0"}})
    gst_util_set_object_arg(G_OBJECT(renderer), name, value);

  constexpr const char* kText = "text/x-raw, format=pango-markup";
  text_ = new_pad(GST_PAD_SRC, kText);
  picture_ =
      new_pad(GST_PAD_SINK, fmt::format("video/x-raw, format=ARGB, width={}, height={}",
                                        canvas_width_, size.rows * size.font * kMostLineHeight));
  gst_pad_set_element_private(picture_.get(), &rendered_);
  gst_pad_set_chain_function(picture_.get(), [](GstPad* pad, GstObject*, GstBuffer* buffer) {
    static_cast<Buffer*>(gst_pad_get_element_private(pad))->reset(buffer);
    return GST_FLOW_OK;
  });
  gst_pad_set_event_function(picture_.get(), [](GstPad*, GstObject*, GstEvent* event) -> gboolean {
    gst_event_unref(event);
    return TRUE;
  });
  gst_pad_link(text_.get(), Object<GstPad>(gst_element_get_static_pad(renderer, "sink")).get());
  gst_pad_link(Object<GstPad>(gst_element_get_static_pad(renderer, "src")).get(), picture_.get());
  gst_element_set_state(renderer, GST_STATE_PLAYING);
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  for (GstEvent* event : {gst_event_new_stream_start("text"),
                          gst_event_new_caps(Caps(gst_caps_from_string(kText)).get()),
                          gst_event_new_segment(&segment)})
    gst_pad_push_event(text_.get(), event);
  // If its first text does not fit the caps, textrender goes on to draw at another size than
  // theirs.
  render("<span size='1024'>.</span>");
}

Buffer TextPanel::render(const std::string& markup) {
  gst_pad_push(text_.get(), gst_buffer_new_memdup(markup.data(), markup.size()));
  return std::move(rendered_);
}

// Measured on a sample with descenders, so that the panel's height does not vary with its letters.
int TextPanel::height_of(int rows) {
  int& height = heights_.at(std::min(rows, size_.rows));
  if (height != 0) return height;
  if (const Buffer sample = render(std::string(rows - 1, '\n') + "gjy"))
    height = ink_in(MappedBytes(sample.get()).bytes(), canvas_width_).height;
  return height;
}

TextPanel::~TextPanel() { gst_element_set_state(renderer_.get(), GST_STATE_NULL); }

std::string TextPanel::escaped(std::string_view row) const {
  const GlibText valid(g_utf8_make_valid(row.empty() ? "" : row.data(), std::ssize(row)));
  const bool too_long = g_utf8_strlen(valid.get(), -1) > size_.columns;
  if (too_long) *g_utf8_offset_to_pointer(valid.get(), size_.columns - 1) = '\0';
  return std::string(GlibText(g_markup_escape_text(valid.get(), -1)).get()) + (too_long ? "…" : "");
}

const Tile& TextPanel::show(const std::string& markup) {
  if (markup == markup_) return tile_;
  // Digits differ in width, so text of the same length keeps the panel's width, to avoid jitter.
  const bool keeps_width = markup.size() == markup_.size() && !centred_;
  markup_ = markup;
  if (const Buffer rendered = markup.empty() ? nullptr : render(markup)) {
    const auto rows = static_cast<int>(std::ranges::count(markup, '\n')) + 1;
    put_on_ground(MappedBytes(rendered.get()).bytes(), rows, keeps_width);
  } else {
    image_.width = 0;
  }
  tile_.set(image_, video_);
  return tile_;
}

void TextPanel::put_on_ground(ByteView canvas, int rows, bool keeps_width) {
  const std::size_t stride = std::size_t{4} * canvas_width_;
  const Ink ink = ink_in(canvas, canvas_width_);
  const int height = (std::max(height_of(rows), ink.height) + 1) / 2 * 2;
  const int margin = size_.font / 3;
  const int group = pixel_group(video_);
  image_.width = std::max((ink.width + (2 * margin) + group - 1) / group * group,
                          keeps_width ? image_.width : 0);
  image_.height = height;
  image_.pixels.assign(std::size_t{4} * image_.width * height, kGround);
  for (int y = 0; y < height; ++y) {
    std::uint8_t* row = &image_.pixels[std::size_t{4} * y * image_.width];
    for (int x = 0; x < image_.width; ++x) row[std::size_t{4} * x] = 0xFF;
    if (y >= ink.height) continue;
    const std::uint8_t* from = canvas.data() + (y * stride);
    std::uint8_t* to = row + (std::size_t{4} * margin);
    for (int x = 0; x < ink.width; ++x, from += 4, to += 4) {
      const unsigned alpha = from[0];
      for (int colour = 1; alpha != 0 && colour < 4; ++colour)
        to[colour] =
            static_cast<std::uint8_t>(((from[colour] * alpha) + (kGround * (255 - alpha))) / 255);
    }
  }
}

}  // namespace sdianc
