// Inputs that hold v210 rows and no timestamps.
#include <utility>

#include "base/byte_io.hpp"
#include "inspect/readers/readers.hpp"
#include "inspect/survey/frame_rate.hpp"
#include "space/frame_reader.hpp"

namespace sdianc {
namespace {

constexpr std::uint32_t kRecordStart = 0xDEADBEEF;
constexpr std::uint32_t kRecordEnd = 0xDEADFEED;
constexpr std::size_t kRecordHeaderSize = 20;

// Numbers and times the frames.
class RowFrames {
 public:
  explicit RowFrames(Inspection& inspection)
      : inspection_(inspection),
        stream_(*inspection.add_stream("")),
        rate_(inspection.options().raw.rate) {}

  AncFrame frame;

  void end_frame(const Raster& raster) {
    if (!rate_.known()) rate_ = stated_rate(frame.packets);
    if (rate_.known()) frame.time = static_cast<Time>(frame.number) * rate_.period();
    inspection_.add_frame(stream_, frame, rate_, raster);
    ++frame.number;
    frame.packets.clear();
    frame.findings.clear();
  }

 private:
  Inspection& inspection_;
  Stream& stream_;
  Rate rate_;
};

Pixels pixels_of(ByteView rows, int width) {
  // The reader only reads.
  return {{const_cast<std::uint8_t*>(rows.data())}, {v210_stride(width)}};
}

struct Record {
  int line;
  int width;
  int height;
  std::size_t size;
};

// The record at the input's position, if there is a plausible one.
std::optional<Record> peek_record(Input& input) {
  ByteReader reader(input.peek(kRecordHeaderSize));
  if (reader.u32() != kRecordStart) return std::nullopt;
  const auto next = [&] {
    return static_cast<int>(std::min(__builtin_bswap32(reader.u32()), 1U << 20U));
  };
  const int line = next();
  const int width = next();
  const int height = next();
  const int stride = next();
  if (line < 1 || line > 1125 || width < 1 || width > 4096 || stride < v210_stride(width) ||
      stride > 65536)
    return std::nullopt;
  return Record{line, width, height, kRecordHeaderSize + static_cast<std::size_t>(stride) + 4};
}

}  // namespace

bool is_line_records(ByteView start) { return ByteReader(start).u32() == kRecordStart; }

void read_line_records(Input& input, Inspection& inspection) {
  inspection.format = InputFormat::LineRecords;
  RowFrames frames(inspection);
  std::optional<FrameReader> reader;
  int last_line = 0;
  bool damaged = false;
  bool cut = false;
  while (!input.peek(1).empty()) {
    const std::optional<Record> record = peek_record(input);
    const ByteView bytes = input.peek(record ? record->size : kRecordHeaderSize);
    cut = bytes.size() < (record ? record->size : kRecordHeaderSize);
    if (cut) break;
    if (!record || ByteReader(bytes.last(4)).u32() != kRecordEnd) {
      if (!std::exchange(damaged, true))
        frames.frame.findings.add(Rule::UnreadableFrame, {}, "a line record",
                                  fmt::format("other data at byte {}", input.position()));
      input.take(1);
      continue;
    }
    damaged = false;
    if (record->line <= std::exchange(last_line, record->line))
      frames.end_frame(reader->layout().raster);
    if (!reader || reader->layout().width != record->width ||
        reader->layout().height != record->height) {
      const VideoShape shape{record->width, record->height, inspection.options().raw.rate};
      reader.emplace(
          RowLayout{
              Raster::for_rows(shape, {}), shape, record->width, record->height, {record->line}},
          Packing::V210);
    }
    reader->read_row(pixels_of(bytes.subspan(kRecordHeaderSize), record->width), 0, record->line,
                     frames.frame.packets, frames.frame.findings);
    input.take(record->size);
  }
  if (!reader) throw Unreadable("it has no whole line record");
  frames.frame.is_last = true;
  frames.end_frame(reader->layout().raster);
  if (cut) inspection.cut_off("a line record", input.position() + input.peek(1U << 17U).size());
}

void read_raw_v210(Input& input, Inspection& inspection) {
  const Options& options = inspection.options();
  const auto layout = layout_of(options.raw, options.vanc_lines);
  if (!layout) throw Unreadable(layout.error().message);
  if (!layout->has_value())
    throw Unreadable(fmt::format("{}x{} is no known size with VANC rows; give --vanc-lines",
                                 options.raw.width, options.raw.height));
  inspection.format = InputFormat::RawV210;
  RowFrames frames(inspection);
  FrameReader reader(**layout, Packing::V210);
  const auto stride = static_cast<std::size_t>(v210_stride(options.raw.width));
  const std::size_t rows_size = stride * static_cast<std::size_t>(reader.layout().rows());
  for (ByteView rows = input.take(rows_size); !rows.empty(); rows = input.take(rows_size)) {
    bool whole = rows.size() == rows_size;
    reader.read(pixels_of(rows, options.raw.width), frames.frame.packets, frames.frame.findings,
                static_cast<int>(rows.size() / stride));
    frames.frame.is_last = !whole;
    frames.end_frame(reader.layout().raster);
    for (int row = reader.layout().rows(); whole && row < options.raw.height; ++row)
      whole = input.take(stride).size() == stride;
    if (!whole) inspection.cut_off("a frame", input.position());
  }
}

}  // namespace sdianc
