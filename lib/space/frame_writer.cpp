#include "space/frame_writer.hpp"

#include <algorithm>

#include "packet/registry.hpp"
#include "space/row_kernels.hpp"
#include "space/timing_words.hpp"

namespace sdianc {
namespace {

constexpr int kNoRow = -1;
constexpr int kMarkerWords = kMinPacketWords;

int end_of(const Packet& packet) { return packet.location.offset + length_with_flag(packet); }

// Writes a channel's packets with blanking between them, and returns where they end.
int draw_space(RowWords& words, Channel channel, std::span<const Packet> packets, Coding coding,
               Markers markers) {
  const std::span<Word> space = words.words(channel);
  int end = 0;
  for (const Packet& packet : packets) {
    if (packet.location.channel != channel) continue;
    if (packet.location.offset > end) words.blank_words(channel, end, packet.location.offset);
    write_packet(packet, coding, &space[packet.location.offset]);
    end = end_of(packet);
  }
  if (end > 0 && markers.start) write_packet(start_marker(), coding, space.data());
  if (end == 0 || !markers.end || end + kMarkerWords > std::ssize(space)) return end;
  write_packet(end_marker(), coding, &space[end]);
  return end + kMarkerWords;
}

}  // namespace

void draw_row(RowWords& words, const Pixels& pixels, int row, std::span<const Packet> packets,
              Coding coding, Markers markers) {
  const bool in_chroma =
      words.channels().size() == 2 && std::ranges::any_of(packets, [](const Packet& each) {
        return each.location.channel == Channel::Chroma;
      });
  const unsigned luma_end = draw_space(words, Channel::Luma, packets, coding, markers);
  const unsigned chroma_end =
      in_chroma ? draw_space(words, Channel::Chroma, packets, coding, markers) : 0;
  const unsigned used =
      words.words_per_pixel() == 1 ? std::max(luma_end, chroma_end) : (luma_end + 1) / 2;
  const PixelRange drawn{0,
                         static_cast<int>((used + kBlockPixels - 1) / kBlockPixels * kBlockPixels)};
  words.blank_words(Channel::Luma, luma_end,
                    static_cast<std::size_t>(drawn.end) * words.words_per_pixel());
  if (in_chroma) words.blank_words(Channel::Chroma, chroma_end, drawn.end);
  // Done before the store, so that the words just drawn have left the processor's store queue.
  words.blank_pixels(pixels, row, {drawn.end, words.width()});
  in_chroma ? words.store(pixels, row, drawn) : words.store_luma(pixels, row, drawn);
}

FrameWriter::FrameWriter(RowLayout layout, Packing packing)
    : reader_(std::move(layout), packing),
      words_(packing, reader_.layout().width, reader_.layout().raster.multiplexed()) {}

bool FrameWriter::stays_meta(const Packet& packet) const {
  return !layout().whole() && layout().raster.is_hanc(packet.location);
}

void FrameWriter::set_options(const WriteOptions& options) {
  options_ = options;
  coding_ = words_.packing() == Packing::Uyvy ? options.uyvy_coding : Coding::TenBit;
}

void FrameWriter::drop_unwritable(Packets& packets, Tally& tally, Findings& findings) const {
  tally.dropped += std::erase_if(packets, [&](const Packet& packet) {
    return !stays_meta(packet) && !check_writable(packet, coding_, findings);
  });
}

void FrameWriter::keep_only_metas(Packets& packets, Tally& tally) const {
  tally.out += std::erase_if(packets, [&](const Packet& packet) { return !stays_meta(packet); });
}

void FrameWriter::draw(const Pixels& pixels, Packets& packets, const WriteOptions& options,
                       Tally& tally, Findings& findings) {
  set_options(options);
  drop_unwritable(packets, tally, findings);
  tally.dropped += std::erase_if(packets, [&](const Packet& packet) {
    const IdClass kind = class_of(packet.id().did);
    const bool drawn_anew = (kind == IdClass::StartMarker && options.markers.start) ||
                            (kind == IdClass::EndMarker && options.markers.end);
    return drawn_anew && !stays_meta(packet);
  });
  // EDH has a fixed offset only in HANC. One that is drawn into a VANC row may go at any offset.
  for (Packet& packet : packets) {
    if (packet.id() == kEdhId && !stays_meta(packet)) packet.location.offset = Location::kAnyOffset;
  }
  tally.dropped +=
      placer_.arrange(packets, layout().raster, {options.allow_switching_lines, layout().lines},
                      findings, options.markers.start ? kMarkerWords : 0);
  in_rows_.clear();
  std::ranges::copy_if(packets, std::back_inserter(in_rows_),
                       [&](const Packet& packet) { return !stays_meta(packet); });
  for (int row = 0; row < layout().rows(); ++row) {
    const auto line = static_cast<std::uint32_t>(layout().lines[row]);
    draw_row(words_, pixels, row, std::ranges::equal_range(in_rows_, line, {}, by_line), coding_,
             options.markers);
  }
  keep_only_metas(packets, tally);
}

const Packets& FrameWriter::begin_edit(const Pixels& pixels, const IdFilter& filter,
                                       const WriteOptions& options, Tally& tally,
                                       Findings& findings) {
  in_rows_.clear();
  reader_.read(pixels, in_rows_, findings);
  pixels_ = pixels;
  set_options(options);

  row_of_line_.assign(SpaceId::kCount / 4, kNoRow);
  for (int row = 0; row < layout().rows(); ++row) row_of_line_[reader_.line_of_row(row)] = row;
  refused_.assign(SpaceId::kCount, kMaxPacketWords + 1);
  if (const auto carried = std::exchange(carried_crcs_, std::nullopt)) renew_crc(0, *carried);

  has_edh_ = layout().whole() && layout().raster.multiplexed() && coding_ == Coding::TenBit &&
             std::ranges::find(in_rows_, kEdhId, &Packet::id) != in_rows_.end();
  count_for_edh(edh_before_);

  spaces_in_use_.clear();
  for (const Packet& packet : in_rows_) {
    const SpaceId space = space_in_rows(packet);
    if (spaces_in_use_.empty() || spaces_in_use_.back().index() != space.index())
      spaces_in_use_.push_back(space);
  }
  std::erase_if(in_rows_, [](const Packet& packet) { return is_marker(packet.id()); });
  tally.in += in_rows_.size();
  tally.out += in_rows_.size();
  delete_if([&](const Packet& packet) { return !filter.passes(packet.id()); }, tally);
  return in_rows_;
}

void FrameWriter::finish_edit(Packets& packets, Tally& tally, Findings& findings) {
  if (options_.close_up) close_up();
  // A packet that is both in the rows and in the list counts once.
  tally.in -= duplicates_.remove(packets, in_rows_);
  drop_unwritable(packets, tally, findings);
  meta_spaces_.reset(layout().raster);
  give_edh_its_place(packets, layout().raster);
  for (const Packet& packet : packets) {
    if (packet.id() == kEdhId && stays_meta(packet) && packet.location.has_offset()) {
      meta_spaces_.pin({packet.location.line, Channel::Luma, true}, packet);
    }
  }
  tally.dropped += placer_.arrange_into(*this, packets, layout().raster,
                                        {options_.allow_switching_lines, layout().lines}, findings);
  close_row();
  renew_edh();
  keep_only_metas(packets, tally);
}

SpaceId FrameWriter::space_in_rows(const Packet& packet) const {
  return {packet.location.line, packet.location.channel,
          layout().whole() && layout().raster.is_hanc(packet.location)};
}

void FrameWriter::delete_if(const std::function<bool(const Packet&)>& goes, Tally& tally) {
  std::erase_if(in_rows_, [&](const Packet& packet) {
    if (!goes(packet)) return false;
    const SpaceId space = space_in_rows(packet);
    auto editor = open(space);
    const int start = packet.location.offset - reader_.space(space.hanc).first_offset;
    if (editor && editor->mark_deleted(static_cast<std::size_t>(start))) {
      row_changed_ = true;
      active_words_changed_ |= !space.hanc;
      --tally.out;
      ++tally.dropped;
    }
    return true;
  });
}

void FrameWriter::count_for_edh(EdhCounter& counter) {
  if (!has_edh_) counter = {};
  for (int row = 0; has_edh_ && row < layout().rows(); ++row) {
    words_.load(pixels_, row, {0, layout().width});
    counter.add_line(layout().raster.lines(), reader_.line_of_row(row),
                     words_.words(Channel::Luma));
  }
}

// No field's check words cover the lines of the EDH packets.
void FrameWriter::renew_edh() {
  count_for_edh(edh_after_);
  const int lines = layout().raster.lines();
  for (const Packet& packet : in_rows_) {
    const SpaceId space = space_in_rows(packet);
    if (!has_edh_ || packet.id() != kEdhId || !space.hanc) continue;
    const std::optional<EdhCrcs> before = edh_before_.crcs_for(lines, space.line);
    const std::optional<EdhCrcs> after = edh_after_.crcs_for(lines, space.line);
    const auto renewed = before && after ? renewed_edh(packet, *before, *after) : std::nullopt;
    if (!renewed || !open(space)) continue;
    const RowSpace hanc = reader_.space(true);
    write_packet(
        *renewed, coding_,
        &words_.words(Channel::Luma)[hanc.begin + packet.location.offset - hanc.first_offset]);
    row_changed_ = true;
  }
  close_row();
}

void FrameWriter::close_up() {
  for (const SpaceId space : spaces_in_use_) {
    auto editor = open(space);
    if (!editor) continue;
    const SpaceEditor::Freed freed = editor->close_up();
    if (freed.begin == freed.end) continue;
    const std::size_t first = reader_.space(space.hanc).begin;
    words_.blank_words(space.channel, first + freed.begin, first + freed.end);
    row_changed_ = true;
    active_words_changed_ |= !space.hanc;
  }
}

std::optional<int> FrameWriter::claim(SpaceId space, const Packet& packet) {
  if (space.hanc && !layout().whole()) return meta_spaces_.claim(space, packet);
  std::uint16_t& refused = refused_[space.index()];
  auto editor = length_with_flag(packet) < refused ? open(space) : std::nullopt;
  if (!editor) return std::nullopt;
  // A row can be longer than the offsets that the raster has for it.
  const WordRange offsets = space.hanc ? layout().raster.hanc() : layout().raster.vanc();
  SpaceEditor usable = editor->first(static_cast<std::size_t>(offsets.end - offsets.begin));
  const bool is_edh = packet.id() == kEdhId && space.hanc && layout().raster.multiplexed();
  const auto at = is_edh ? usable.insert_at_end(packet) : usable.insert(packet, options_.markers);
  if (!at) {
    if (!is_edh) refused = static_cast<std::uint16_t>(length_with_flag(packet));
    return std::nullopt;
  }
  row_changed_ = true;
  active_words_changed_ |= !space.hanc;
  return reader_.space(space.hanc).first_offset + static_cast<int>(*at);
}

std::optional<SpaceEditor> FrameWriter::open(SpaceId space) {
  const int row = row_of_line_[space.line];
  if (row == kNoRow) return std::nullopt;
  if (open_row_ != row) {
    close_row();
    words_.load(pixels_, row, {0, layout().width});
    open_row_ = row;
  }
  const RowSpace words = reader_.space(space.hanc);
  return SpaceEditor(words_.words(space.channel).subspan(words.begin, words.end - words.begin),
                     coding_);
}

void FrameWriter::close_row() {
  const std::optional<int> row = std::exchange(open_row_, std::nullopt);
  if (!row || !std::exchange(row_changed_, false)) return;
  words_.store(pixels_, *row, {0, layout().width});
  if (!std::exchange(active_words_changed_, false) || !layout().whole() ||
      layout().raster.multiplexed())
    return;

  const std::size_t active = reader_.space(false).begin;
  const Crcs crcs{continue_crc(0, words_.words(Channel::Luma).subspan(active)),
                  continue_crc(0, words_.words(Channel::Chroma).subspan(active))};
  if (*row + 1 < layout().rows()) {
    renew_crc(*row + 1, crcs);
  } else {
    carried_crcs_ = crcs;
  }
}

void FrameWriter::renew_crc(int row, const Crcs& of_row_above) {
  const PixelRange head{0, 2 * kGroupPixels};
  words_.load(pixels_, row, head);
  write_crc(of_row_above[0], words_.words(Channel::Luma).data());
  write_crc(of_row_above[1], words_.words(Channel::Chroma).data());
  words_.store(pixels_, row, head);
}

}  // namespace sdianc
