// Rows and whole rasters, read and then edited.
#include "fuzz/targets.hpp"
#include "packet/registry.hpp"
#include "sdianc/forms.hpp"
#include "space/frame_writer.hpp"

namespace sdianc::test {
namespace {

// Each plane is an allocation of its exact size, so that ASan sees a read past its end.
class Frame {
 public:
  Frame(Packing packing, int width, int height) : packing_(packing), width_(width) {
    const std::ptrdiff_t pairs = (width + 1) / 2;
    strides_ = {std::ptrdiff_t{2} * width, 2 * pairs, 2 * pairs};
    if (packing != Packing::Planar10)
      strides_ = {packing == Packing::V210 ? v210_stride(width) : 4 * pairs};
    for (std::size_t plane = 0; plane < 3; ++plane)
      planes[plane].assign(static_cast<std::size_t>(strides_[plane] * height), 0x10);
  }

  Pixels pixels() { return {{planes[0].data(), planes[1].data(), planes[2].data()}, strides_}; }

  // Takes runs of: row, first sample, step, count, words.
  void patch(ByteReader& reader, int rows) {
    while (!reader.rest().empty()) {
      const int row = reader.u16() % rows;
      int sample = reader.u16() % (2 * width_);
      const int step = 1 + (reader.u8() % 2);
      for (int count = reader.u8(); count > 0 && sample < 2 * width_ && !reader.overran();
           --count, sample += step)
        put(row, sample, reader.u16() & kMaxWord);
    }
  }

  std::array<Bytes, 3> planes;

 private:
  void put(int row, std::ptrdiff_t sample, unsigned word) {
    if (packing_ == Packing::Uyvy) {
      pixels().row(row)[sample] = static_cast<std::uint8_t>(word >> 2);
    } else if (packing_ == Packing::Planar10) {
      const std::size_t plane = std::array{1, 0, 2, 0}[sample % 4];
      std::memcpy(pixels().row(row, plane) + (sample / (plane == 0 ? 2 : 4) * 2), &word, 2);
    } else {
      std::uint32_t packed = 0;
      std::uint8_t* place = pixels().row(row) + (sample / 3 * 4);
      std::memcpy(&packed, place, 4);
      packed = (packed & ~(0x3FFU << (10 * (sample % 3)))) | (word << (10 * (sample % 3)));
      std::memcpy(place, &packed, 4);
    }
  }

  Packing packing_;
  int width_;
  std::array<std::ptrdiff_t, 3> strides_;
};

std::vector<Words> services_in(FrameReader& reader, Frame& frame) {
  Packets packets;
  Findings findings;
  reader.read(frame.pixels(), packets, findings);
  std::vector<Words> found;
  for (const Packet& packet : packets) {
    if (packet.intact() && !is_marker(packet.id()) && packet.id().did != 0x41)
      found.push_back(words_of(packet));
  }
  std::ranges::sort(found);
  return found;
}

void read_and_edit(FrameReader& reader, Packing packing, Frame& frame, unsigned choices) {
  static const IdFilter filter{.drop = *IdList::parse("41")};
  const std::vector<Words> before = services_in(reader, frame);
  FrameWriter writer(reader.layout(), packing);
  Tally tally;
  Findings findings;
  writer.begin_edit(frame.pixels(), filter,
                    {.close_up = bit(choices, 0), .markers = {bit(choices, 1), bit(choices, 2)}},
                    tally, findings);
  Packets added{at(afd(), 12), at(vpid(), 12, Location::kAnyHancOffset)};
  writer.finish_edit(added, tally, findings);
  const std::vector<Words> after = services_in(reader, frame);
  // In eight bits, data can imitate a flag, so a changed neighbour can change what is read.
  require(packing == Packing::Uyvy || std::ranges::includes(after, before),
          "an edit loses no other packet");
}

void rows(ByteView input) {
  ByteReader reader(input);
  const unsigned choices = reader.u8();
  const auto packing = static_cast<Packing>((choices >> 3) % 3);
  const int width = 1 + (reader.u16() % 4096);
  Frame frame(packing, width, 1);
  frame.patch(reader, 1);
  FrameReader frame_reader(**layout_of({width, 1}, {.lines = {12}}), packing);
  read_and_edit(frame_reader, packing, frame, choices);

  Words composite;
  for (ByteReader pairs(input); pairs.rest().size() >= 2;)
    composite.push_back(pairs.u16() & kMaxWord);
  Packets packets;
  Findings findings;
  scan_space(composite, Coding::Composite, {}, {}, packets, findings);
  for (const CompositeSystem system : {CompositeSystem::Ntsc, CompositeSystem::Pal}) {
    std::size_t end = 0;
    for (const auto [start, size] : find_composite_spaces(composite, system)) {
      require(start >= end && start + size <= composite.size(), "spaces lie apart, in the signal");
      end = start + size;
      const auto space = std::span(composite).subspan(start, size);
      if (const auto offset = insert_composite_packet(space, at(cc(), 9)))
        require(space[*offset] == 0x3FC, "a packet is where it was said to be");
    }
  }
}

void rasters(ByteView input) {
  constexpr auto kShapes =
      std::to_array<std::array<int, 3>>({{858, 525, 720}, {1650, 750, 1280}, {2200, 1125, 1920}});
  static const std::vector<Bytes> blank = [&] {
    std::vector<Bytes> frames;
    frames.reserve(kShapes.size());
    for (const auto& [width, lines, active] : kShapes)
      frames.push_back(v210_frame(WholeRaster(width, lines, active, lines != 750).rows));
    return frames;
  }();
  ByteReader reader(input);
  const unsigned choices = reader.u8();
  const std::size_t shape = reader.u8() % kShapes.size();
  const auto [width, lines, active] = kShapes[shape];
  Frame frame(Packing::V210, width, 0);
  frame.planes[0] = blank[shape];
  frame.patch(reader, lines);
  FrameReader frame_reader(**layout_of({width, lines}, {.automatic = true}), Packing::V210);
  read_and_edit(frame_reader, Packing::V210, frame, choices);
  if (!bit(choices, 7)) return;
  const VideoShape& shown = frame_reader.layout().picture;
  frame_reader.copy_picture(frame.pixels(),
                            Frame(Packing::V210, shown.width, shown.height).pixels());
}

Bytes run_of(int row, int sample, bool multiplexed) {
  const Words some = flagged(afd()) + flagged(cc()) + flagged(build(0x80, 0, Bytes(12))) +
                     flagged(build(0x04, 4, Bytes(4))) + flagged(build(0x84, 0, {}));
  Bytes run = join({big_endian(row, 2), big_endian(sample, 2), big_endian(multiplexed ? 0 : 1, 1),
                    big_endian(some.size(), 1)});
  for (const Word word : some) run = join({run, big_endian(word, 2)});
  return run;
}

}  // namespace

std::vector<Target> space_targets() {
  std::vector<Bytes> row_seeds;
  for (const int packing : {0, 1, 2}) {
    for (const int width : {48, 720, 1280})
      row_seeds.push_back(join({big_endian(packing << 3, 1), big_endian(width - 1, 2),
                                run_of(0, width < 1280 ? 0 : 1, width < 1280)}));
  }
  row_seeds.push_back(
      join({bytes("03FF 0000 0000 0000 0108"), join(std::vector(1200, bytes("0010")))}));
  return {{"rows", rows, row_seeds},
          {"rasters",
           rasters,
           {join({{0x80, 0}, run_of(11, 4, true)}),
            join({{0, 1}, run_of(11, 17, false), run_of(11, 741, false)}),
            join({{0, 2}, run_of(11, 17, false)})}}};
}

}  // namespace sdianc::test
