#include "inspect/subtitles/subtitle_writer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "inspect/subtitles/scc_writer.hpp"

namespace sdianc {
namespace {

std::string span_text(const Caption& caption, char point) {
  const auto text = [&](Time time) {
    const Time ms = (time + (kMillisecond / 2)) / kMillisecond;
    return fmt::format("{:02}:{:02}:{:02}{}{:03}", ms / 3'600'000, ms / 60'000 % 60, ms / 1000 % 60,
                       point, ms % 1000);
  };
  return text(caption.show) + " --> " + text(caption.clear);
}

// SRT has no escapes, so an invisible word joiner breaks up tags, entities and "-->" in the text.
std::string as_srt(std::string_view text) {
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const std::string_view rest = text.substr(i);
    result += rest[0];
    const bool opens = std::string_view("<{\\").find(rest[0]) != std::string_view::npos;
    const bool entity = rest[0] == '&' && rest.find(';') < rest.find_first_of(" \n");
    if (opens || entity || rest.starts_with("->")) result += "\u2060";
  }
  return result;
}

std::string as_web_vtt(std::string_view text) {
  std::string result;
  for (const char each : text) {
    switch (each) {
      case '&': result += "&amp;"; break;
      case '<': result += "&lt;"; break;
      case '>': result += "&gt;"; break;
      default: result += each;
    }
  }
  return result;
}

class PlainWriter final : public SubtitleWriter {
 public:
  PlainWriter(SubtitleFormat format, std::string& out) : format_(format), out_(out) {
    if (format == SubtitleFormat::WebVtt) out_ += "WEBVTT\n\n";
  }

  using SubtitleWriter::add;
  void add(const Caption& caption) override {
    if (format_ == SubtitleFormat::Srt) {
      out_ +=
          fmt::format("{}\n{}\n{}\n\n", ++count_, span_text(caption, ','), as_srt(caption.text));
    } else if (format_ == SubtitleFormat::WebVtt) {
      out_ += fmt::format("{}\n{}\n\n", span_text(caption, '.'), as_web_vtt(caption.text));
    } else {
      std::string text(caption.new_text());
      std::ranges::replace(text, '\n', ' ');
      out_ += fmt::format("{}  {}\n", span_text(caption, '.'), text);
    }
  }

 private:
  SubtitleFormat format_;
  std::string& out_;
  std::uint64_t count_ = 0;
};

}  // namespace

Result<SubtitleFormat> subtitle_format_of(std::string_view path) {
  std::string name;
  for (const unsigned char letter : path) name += static_cast<char>(std::tolower(letter));
  if (name.ends_with(".srt")) return SubtitleFormat::Srt;
  if (name.ends_with(".vtt")) return SubtitleFormat::WebVtt;
  if (name.ends_with(".txt")) return SubtitleFormat::Text;
  if (name.ends_with(".scc")) return SubtitleFormat::Scc;
  return Error{"expected a name that ends in .srt, .vtt, .txt or .scc"};
}

std::unique_ptr<SubtitleWriter> SubtitleWriter::create(SubtitleFormat format, TrackId track,
                                                       std::string& out) {
  if (format == SubtitleFormat::Scc) return std::make_unique<SccWriter>(track, out);
  return std::make_unique<PlainWriter>(format, out);
}

}  // namespace sdianc
