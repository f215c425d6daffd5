// MCC and SCC, read as ancfileparse reads them.
#include "inspect/readers/readers.hpp"
#include "text/caption_file.hpp"

namespace sdianc {

bool is_caption_file(ByteView start) {
  return CaptionFile::format_of(start) != CaptionFormat::Unknown;
}

void read_caption_file(Input& input, Inspection& inspection) {
  const CaptionFormat format = CaptionFile::format_of(input.peek(TextLines::kMaxLength));
  inspection.format = format == CaptionFormat::Mcc ? InputFormat::Mcc : InputFormat::Scc;
  const Result<Rate> rate = caption_file_rate(inspection.options().raw.rate);
  if (!rate) throw Unreadable(rate.error().message);

  Stream& stream = *inspection.add_stream("");
  AncFrame frame;
  CaptionFile file({.rate = *rate}, [&](CaptionFile::Frame& read) {
    frame.number = static_cast<std::uint64_t>(read.number);
    frame.time = read.time();
    frame.is_last = read.is_last;
    frame.packets.swap(read.packets);
    frame.findings.absorb(read.findings);
    inspection.add_frame(stream, frame, read.rate, std::nullopt);
    frame.findings.clear();
    return true;
  });
  for (ByteView bytes = input.take_some(); !bytes.empty(); bytes = input.take_some()) {
    if (const auto error = file.push(bytes)) throw Unreadable(error->message);
  }
  if (const auto error = file.finish()) throw Unreadable(error->message);
}

}  // namespace sdianc
