// Text on a dark ground. The stock textrender draws it, and only when it changes.
#pragma once

#include <string>

#include "gstreamer/owned.hpp"
#include "overlay/tile.hpp"
#include "sdianc/packet.hpp"

namespace sdianc {

class TextPanel {
 public:
  struct Size {
    int font;  // In pixels.
    int columns;
    int rows;
  };

  TextPanel(Size size, bool centred, const GstVideoInfo& video);
  TextPanel(const TextPanel&) = delete;
  TextPanel& operator=(const TextPanel&) = delete;
  ~TextPanel();

  // Throws Failure if textrender is not installed.
  static void require_renderer();
  // Text as it has to stand in markup, cut to the panel's width.
  std::string escaped(std::string_view row) const;
  // Pango markup. Empty leaves no tile.
  const Tile& show(const std::string& markup);

 private:
  Buffer render(const std::string& markup);
  int height_of(int rows);
  void put_on_ground(ByteView canvas, int rows, bool keeps_width);

  Size size_;
  bool centred_;
  GstVideoInfo video_;
  int canvas_width_;
  std::vector<int> heights_;  // By rows. 0 until it is measured.
  Object<GstElement> renderer_;
  Object<GstPad> text_;
  Object<GstPad> picture_;
  Buffer rendered_;
  std::string markup_;
  Image image_;
  Tile tile_;
};

}  // namespace sdianc
