#include "text/caption_lines.hpp"

#include <utility>

#include "packet/words.hpp"
#include "sdianc/captions.hpp"
#include "service/service.hpp"
#include "wire/scc_reader.hpp"

namespace sdianc {
namespace {

std::string quoted(std::string_view text) {
  constexpr std::size_t kShown = 40;
  return fmt::format("\"{}{}\"", escaped(text.substr(0, kShown)),
                     text.size() > kShown ? "..." : "");
}

CaptionFormat format_named_by(std::string_view line) {
  if (is_mcc_header(line)) return CaptionFormat::Mcc;
  return is_scc_header(line) ? CaptionFormat::Scc : CaptionFormat::Unknown;
}

}  // namespace

std::string CaptionLine::text() const {
  return fmt::format("{} on line {}", to_string(timecode), number);
}

int rate_code_of(const MccPacket& packet) {
  const ByteView bytes = packet.bytes;
  if (Id{bytes[0], bytes[1]} != Cdp::kId) return 0;
  const auto cdp = Cdp::read(bytes.subspan(kHeaderWords));
  return cdp ? cdp->rate_code : 0;
}

std::optional<CaptionLine> CaptionLines::read(const TextLine& line) {
  if (refusal || (line.text.starts_with("//") && !line.too_long)) return std::nullopt;
  if (format == CaptionFormat::Unknown) {
    format = format_named_by(line.text);
    if (format == CaptionFormat::Unknown)
      refusal = {fmt::format(
          "it is not an MCC or SCC file: it begins with {} instead of \"File Format=MacCaption_MCC "
          "V1.0\", the same with V2.0, or \"Scenarist_SCC V1.0\"",
          quoted(line.text))};
    return std::nullopt;
  }
  if (line.too_long) {
    findings.add(Rule::Limit, {}, fmt::format("at most {} characters", TextLines::kMaxLength),
                 fmt::format("more on line {}", line.number));
    return std::nullopt;
  }
  std::string_view rest = line.text;
  const std::optional<TimeAddress> timecode = TimeAddress::take(rest);
  if (!timecode) {
    // Joined files repeat the header.
    if (format_named_by(line.text) != format) read_setting(line);
    return std::nullopt;
  }
  std::optional<MccPacket> content =
      format == CaptionFormat::Mcc ? read_mcc(line, rest) : read_scc(line, rest);
  if (!content) return std::nullopt;
  past_header_ = true;
  return CaptionLine{
      line.number, *timecode, *std::move(content),
      findings.empty() ? nullptr : std::make_unique<Findings>(std::exchange(findings, {}))};
}

void CaptionLines::read_setting(const TextLine& line) {
  const std::size_t equals = line.text.find('=');
  if (format != CaptionFormat::Mcc || equals == std::string_view::npos ||
      line.text.find_first_of("0123456789") == 0)
    return report(line, "a timecode such as 01:00:00:00", quoted(line.text));
  if (!reads_as(line.text.substr(0, equals), "Time Code Rate")) return;
  const std::optional<MccRate> rate = read_mcc_rate(line.text.substr(equals + 1));
  if (!rate) {
    report(line, "a rate of 24, 25, 30, 30DF, 50, 60 or 60DF", quoted(line.text));
  } else if (!past_header_) {
    stated_rate = rate;
  } else if (rate != stated_rate) {
    report(line, "one rate for the whole file", quoted(line.text));
  }
}

std::optional<MccPacket> CaptionLines::read_mcc(const TextLine& line, std::string_view rest) {
  Result<MccPacket> packet = read_mcc_packet(rest);
  if (!packet) {
    report(line, packet.error().message, quoted(trimmed(rest)));
    return std::nullopt;
  }
  if (!packet->checksum_holds) {
    report(line, fmt::format("the checksum {:02X}", byte_sum(packet->bytes)), "another or none");
    // A line with a bad checksum is kept only if it holds a CDP whose own checksum is right.
    if (rate_code_of(*packet) == 0) return std::nullopt;
  }
  return *std::move(packet);
}

std::optional<MccPacket> CaptionLines::read_scc(const TextLine& line, std::string_view rest) {
  SccWords words = read_scc_words(rest);
  if (words.bytes.empty() || !words.first_bad_word.empty())
    report(line, "words of four hex digits", quoted(words.first_bad_word));
  if (words.bytes.empty()) return std::nullopt;
  return MccPacket{std::move(words.bytes)};
}

void CaptionLines::report(const TextLine& line, std::string_view expected, std::string_view seen) {
  findings.add(Rule::CaptionFileSyntax, {}, expected,
               fmt::format("{} on line {}", seen, line.number));
}

}  // namespace sdianc
