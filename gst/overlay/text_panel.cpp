#include "overlay/text_panel.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "glue/failure.hpp"
#include "glue/memory.hpp"

namespace sdianc {
namespace {

constexpr std::uint8_t kGround = 16;

// More than any fixed-width font needs.
int width_of(int font, int columns) { return ((columns + 1) * font * 2 / 3) + 12; }
int height_of(int font, int rows) { return ((rows * font * 6 / 5) + (font / 6)) / 2 * 2; }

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
      canvas_width_(width_of(size.font, size.columns)) {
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
  picture_ = new_pad(GST_PAD_SINK, fmt::format("video/x-raw, format=ARGB, width={}, height={}",
                                               canvas_width_, height_of(size.font, size.rows)));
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
  // Digits differ in their ink, and a panel of them should stand still.
  const bool keeps_width = markup.size() == markup_.size() && !centred_;
  markup_ = markup;
  rendered_.reset();
  if (!markup.empty())
    gst_pad_push(text_.get(), gst_buffer_new_memdup(markup.data(), markup.size()));
  if (rendered_) {
    const auto rows = static_cast<int>(std::ranges::count(markup, '\n')) + 1;
    put_on_ground(rendered_.get(), std::min(rows, size_.rows), keeps_width);
  } else {
    image_.width = 0;
  }
  tile_.set(image_, video_);
  return tile_;
}

void TextPanel::put_on_ground(GstBuffer* rendered, int rows, bool keeps_width) {
  GstMapInfo map;
  if (gst_buffer_map(rendered, &map, GST_MAP_READ) == FALSE) return;
  const std::size_t stride = std::size_t{4} * canvas_width_;
  const int height = std::min(height_of(size_.font, rows), static_cast<int>(map.size / stride));
  int inked = 0;
  for (int y = 0; y < height; ++y) {
    int end = canvas_width_;
    while (end > inked && map.data[(y * stride) + (std::size_t{4} * (end - 1))] == 0) --end;
    inked = end;
  }
  const int margin = size_.font / 3;
  const int group = pixel_group(video_);
  image_.width =
      std::max((inked + (2 * margin) + group - 1) / group * group, keeps_width ? image_.width : 0);
  image_.height = height;
  image_.pixels.assign(std::size_t{4} * image_.width * height, kGround);
  for (int y = 0; y < height; ++y) {
    std::uint8_t* row = &image_.pixels[std::size_t{4} * y * image_.width];
    for (int x = 0; x < image_.width; ++x) row[std::size_t{4} * x] = 0xFF;
    const std::uint8_t* from = map.data + (y * stride);
    std::uint8_t* to = row + (std::size_t{4} * margin);
    for (int x = 0; x < inked; ++x, from += 4, to += 4) {
      const unsigned alpha = from[0];
      for (int colour = 1; alpha != 0 && colour < 4; ++colour)
        to[colour] =
            static_cast<std::uint8_t>(((from[colour] * alpha) + (kGround * (255 - alpha))) / 255);
    }
  }
  gst_buffer_unmap(rendered, &map);
}

}  // namespace sdianc
