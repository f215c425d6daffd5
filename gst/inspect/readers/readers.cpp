#include "inspect/readers/readers.hpp"

#include "inspect/readers/ts_reader.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kBytesToRecognise = std::size_t{64} << 10U;

void read_transport_stream(Input& input, Inspection& inspection) {
  inspection.format = InputFormat::TransportStream;
  TsReader reader(inspection, "");
  for (ByteView bytes = input.take_some(); !bytes.empty(); bytes = input.take_some())
    reader.push(bytes);
  if (const char* inside = reader.finish()) inspection.cut_off(inside, input.position());
}

using Reader = void (*)(Input&, Inspection&);

// Null for content of no known kind.
Reader reader_for(ByteView start) {
  if (is_pcap(start)) return read_pcap;
  if (is_line_records(start)) return read_line_records;
  if (is_mxf(start)) return read_mxf;
  if (is_caption_file(start)) return read_caption_file;
  return TsFramer::recognises(start) ? read_transport_stream : nullptr;
}

// When two inputs are compared, the raw v210 one is the one whose first bytes match no known
// format.
bool is_raw(ByteView start, const Options& options) {
  if (options.raw.width == 0) return false;
  return !options.compare ||
         reader_for(start.first(std::min<std::size_t>(start.size(), 1920))) == nullptr;
}

}  // namespace

void read_input(Input& input, Inspection& inspection) {
  const ByteView start = input.peek(kBytesToRecognise);
  if (start.empty() && input.broke_off())
    throw Unreadable(input.compressed_part() + " is damaged or cut off");
  if (start.empty()) throw Unreadable("it is empty");
  const Reader reader = is_raw(start, inspection.options()) ? read_raw_v210 : reader_for(start);
  if (reader == nullptr) {
    throw Unreadable(
        "it is not a transport stream, a pcap or pcapng file, MXF, MCC, SCC, or line records. For "
        "raw v210, give --width and --height");
  }
  reader(input, inspection);
  if (input.broke_off()) inspection.cut_off(input.compressed_part(), input.position());
}

}  // namespace sdianc
