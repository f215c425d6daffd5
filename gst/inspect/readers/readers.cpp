#include "inspect/readers/readers.hpp"

#include "inspect/readers/datagrams.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kBytesToRecognise = std::size_t{64} << 10U;

void read_transport_stream(Input& input, Inspection& inspection) {
  inspection.format = "transport stream";
  TsReader reader(inspection, "");
  for (ByteView bytes = input.take_some(); !bytes.empty(); bytes = input.take_some())
    reader.push(bytes);
  if (const char* inside = reader.finish()) inspection.cut_off(inside, input.position());
}

}  // namespace

void read_input(Input& input, Inspection& inspection) {
  const ByteView start = input.peek(kBytesToRecognise);
  if (start.empty() && input.broke_off())
    throw Unreadable(input.compressed_part() + " is damaged or cut off");
  if (start.empty()) throw Unreadable("it is empty");
  if (inspection.options().raw.width != 0) {
    read_raw_v210(input, inspection);
  } else if (is_pcap(start)) {
    read_pcap(input, inspection);
  } else if (is_line_records(start)) {
    read_line_records(input, inspection);
  } else if (is_mxf(start)) {
    read_mxf(input, inspection);
  } else if (is_caption_file(start)) {
    read_caption_file(input, inspection);
  } else if (TsFramer::recognises(start)) {
    read_transport_stream(input, inspection);
  } else {
    throw Unreadable(
        "it is not a transport stream, a pcap or pcapng file, MXF, MCC, SCC, or line records. For "
        "raw v210, give --width and --height");
  }
  if (input.broke_off() && !inspection.rules.contains(Rule::FileCut))
    inspection.cut_off(input.compressed_part(), input.position());
}

}  // namespace sdianc
