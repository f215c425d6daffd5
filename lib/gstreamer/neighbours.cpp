#include "gstreamer/neighbours.hpp"

#include <fmt/format.h>

#include <array>
#include <cstdlib>

#include "gstreamer/pad_links.hpp"
#include "wire/st2038.hpp"

namespace sdianc {
namespace {

constexpr std::array<long, 3> kFirstSoundMxf{1, 28, 3};

// Past a muxer or a demuxer, it is another stream.
bool keeps_stream(GstPad* one, GstPad* other) {
  return Object<GstPad>(gst_pad_get_single_internal_link(GST_PAD_IS_SRC(one) ? one : other)) !=
         nullptr;
}

bool carries_st2038(GstPad* pad) {
  const Caps st2038(gst_caps_new_empty_simple(kSt2038MediaType));
  return gst_caps_is_empty(Caps(gst_pad_query_caps(pad, st2038.get())).get()) == FALSE;
}

// The version of the element of that name which the pad's ST 2038 goes to or comes from, through
// queues, tees and bins.
std::optional<std::string> version_of_neighbour(GstPad* pad, std::string_view name) {
  for (const PadLinks::Link& link : PadLinks(pad, keeps_stream).links) {
    GstElementFactory* factory = GST_IS_ELEMENT(link.owner.get())
                                     ? gst_element_get_factory(GST_ELEMENT(link.owner.get()))
                                     : nullptr;
    if (factory == nullptr || GST_OBJECT_NAME(factory) != name || !carries_st2038(link.peer.get()))
      continue;
    const Object<GstPlugin> plugin(gst_plugin_feature_get_plugin(GST_PLUGIN_FEATURE(factory)));
    if (plugin) return gst_plugin_get_version(plugin.get());
  }
  return std::nullopt;
}

}  // namespace

bool is_like_tsdemux(GstElement* element) {
  return gst_element_get_pad_template(element, "private_%01x_%05x") != nullptr;
}

bool is_video_of_tsdemux(GstPad* pad) {
  return std::string_view(GST_PAD_NAME(pad)).starts_with("video_");
}

std::optional<int> pid_of_tsdemux_pad(GstPad* pad) {
  const std::string_view name = GST_PAD_NAME(pad);
  if (!is_video_of_tsdemux(pad) && !name.starts_with("private_")) return std::nullopt;
  return static_cast<int>(std::strtol(&name[name.rfind('_') + 1], nullptr, 16));
}

bool mxf_plugin_is_sound(const std::string& version) {
  std::array<long, 3> parts{};
  const char* rest = version.c_str();
  for (long& part : parts) {
    char* end = nullptr;
    part = std::strtol(rest, &end, 10);
    rest = *end == '.' ? end + 1 : end;
  }
  return parts >= kFirstSoundMxf;
}

Result<bool> feeds_mxfmux(GstPad* src) {
  const std::optional<std::string> version = version_of_neighbour(src, "mxfmux");
  if (!version || mxf_plugin_is_sound(*version)) return version.has_value();
  return Error{fmt::format(
      "ANC in MXF needs mxfmux 1.28.3 or newer. This is {}, which writes damaged packets and "
      "overruns its memory when a frame has two",
      *version)};
}

Result<bool> is_fed_by_mxfdemux(GstPad* sink) {
  const std::optional<std::string> version = version_of_neighbour(sink, "mxfdemux");
  if (!version || mxf_plugin_is_sound(*version)) return version.has_value();
  return Error{fmt::format(
      "Packets may be lost: mxfdemux {} gives only the first of each frame, and none of ten bits. "
      "Use 1.28.3 or newer. sdianc-inspect shows all that the file holds",
      *version)};
}

}  // namespace sdianc
