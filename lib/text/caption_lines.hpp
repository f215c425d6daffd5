// Tells MCC from SCC, and reads either's lines. Nothing here depends on the frame rate.
#pragma once

#include <memory>

#include "base/finding.hpp"
#include "timecode/time_address.hpp"
#include "wire/mcc.hpp"
#include "wire/text_lines.hpp"

namespace sdianc {

enum class CaptionFormat : std::uint8_t { Unknown, Mcc, Scc };

struct CaptionLine {
  std::uint64_t number;
  TimeAddress timecode;
  MccPacket content;                   // Of an SCC line, the bytes are its pairs.
  std::unique_ptr<Findings> findings;  // Its own, and those of the bad lines before it.
  std::int64_t frame = 0;

  // "00:00:01:00 on line 7"
  std::string text() const;
};

class CaptionLines {
 public:
  // Nothing unless the line is for a frame.
  std::optional<CaptionLine> read(const TextLine& line);

  CaptionFormat format = CaptionFormat::Unknown;
  std::optional<Error> refusal;  // The file is of another kind.
  std::optional<MccRate> stated_rate;
  Findings findings;  // Since the last line for a frame.

 private:
  void read_setting(const TextLine& line);
  std::optional<MccPacket> read_mcc(const TextLine& line, std::string_view rest);
  std::optional<MccPacket> read_scc(const TextLine& line, std::string_view rest);
  void report(const TextLine& line, std::string_view expected, std::string_view seen);

  bool past_header_ = false;
};

// The rate code of a whole CDP whose own checksum holds, or 0.
int rate_code_of(const MccPacket& packet);

}  // namespace sdianc
