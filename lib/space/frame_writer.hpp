// Puts packets into a frame's rows, new ones or those that it has.
#pragma once

#include <functional>

#include "packet/duplicates.hpp"
#include "space/edh.hpp"
#include "space/frame_reader.hpp"
#include "space/placer.hpp"
#include "space/space_editor.hpp"
#include "syntax/id_list.hpp"

namespace sdianc {

struct WriteOptions {
  bool allow_switching_lines = false;
  bool close_up = false;
  Markers markers;
  Coding uyvy_coding = Coding::LowByte;
};

// Blanks a row and writes packets into it at their offsets. They are in order of position.
void draw_row(RowWords& words, const Pixels& pixels, int row, std::span<const Packet> packets,
              Coding coding, Markers markers = {});

// draw() and finish_edit() remove the packets from the list and count them as out or dropped. HANC
// packets stay in the list, unless the frame is a whole raster and so has HANC to write them in.
class FrameWriter final : private Spaces {
 public:
  FrameWriter(RowLayout layout, Packing packing);

  const RowLayout& layout() const { return reader_.layout(); }

  // Writes every row afresh.
  void draw(const Pixels& pixels, Packets& packets, const WriteOptions& options, Tally& tally,
            Findings& findings);

  // Deletes the packets in the rows that fail `filter`, and returns those that stay.
  const Packets& begin_edit(const Pixels& pixels, const IdFilter& filter,
                            const WriteOptions& options, Tally& tally, Findings& findings);
  // Deletes more of them, also from that list.
  void delete_if(const std::function<bool(const Packet&)>& goes, Tally& tally);
  // Adds the packets that the rows don't have already.
  void finish_edit(Packets& packets, Tally& tally, Findings& findings);

 private:
  using Crcs = std::array<std::uint32_t, 2>;

  std::optional<int> claim(SpaceId space, const Packet& packet) override;
  void set_options(const WriteOptions& options);
  void drop_unwritable(Packets& packets, Tally& tally, Findings& findings) const;
  void keep_only_metas(Packets& packets, Tally& tally) const;
  SpaceId space_in_rows(const Packet& packet) const;
  void close_up();
  void count_for_edh(EdhCounter& counter);
  void renew_edh();
  bool stays_meta(const Packet& packet) const;

  // Loads the space's row if it isn't the one in hand. None if no row holds the line.
  std::optional<SpaceEditor> open(SpaceId space);
  void close_row();
  void renew_crc(int row, const Crcs& of_row_above);

  FrameReader reader_;
  RowWords words_;
  Placer placer_;
  Ledger meta_spaces_;
  DuplicateRemover duplicates_;
  Packets in_rows_;
  std::vector<SpaceId> spaces_in_use_;

  // Of the call in progress.
  Pixels pixels_;
  WriteOptions options_;
  Coding coding_ = Coding::TenBit;
  std::vector<int> row_of_line_;
  std::vector<std::uint16_t> refused_;  // By space: the shortest packet that did not fit.
  std::optional<int> open_row_;
  bool row_changed_ = false;
  bool active_words_changed_ = false;

  // The last row's active words enter the CRC of the next frame's first row.
  std::optional<Crcs> carried_crcs_;
  // Over the frames as they came, and as they leave, while they have EDH.
  EdhCounter edh_before_;
  EdhCounter edh_after_;
  bool has_edh_ = false;
};

}  // namespace sdianc
