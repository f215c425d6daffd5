// The rarer forms of SMPTE 291M: long data, 8-bit applications and composite spaces.
#pragma once

#include <vector>

#include "sdianc/packet.hpp"

namespace sdianc {

/// Spreads user words over as many Type 1 packets as they need. Their block numbers go on from
/// `last_block`, which is 0 at the start of a stream and is left at the last number used.
SDIANC_API Result<std::vector<Packet>> split_into_blocks(std::uint8_t did,
                                                         std::span<const Word> user_words,
                                                         std::uint8_t& last_block);

/// Joins the user words of one DID's packets, passing over others. Refuses a gap or damage.
SDIANC_API Result<std::vector<Word>> join_blocks(std::uint8_t did, std::span<const Packet> packets);

/// A packet that survives an 8-bit path. Each byte goes in bits 9-2, padded with 80 to a count in
/// fours. Refuses an ID outside the 189 allowed, the bytes 00 and FF, and more than 252 bytes.
SDIANC_API Result<Packet> make_eight_bit_packet(Id id, ByteView bytes, Location location = {});

/// Bits 9-2 of each user word, padding included.
SDIANC_API std::vector<std::uint8_t> eight_bit_data(const Packet& packet);

/// The packets end to end, each after the one-word flag 3FC. Refuses a protected code.
SDIANC_API Result<std::vector<Word>> write_composite_space(std::span<const Packet> packets);

/// The whole packets among a composite space's ten-bit words, damaged ones too. Offsets count from
/// the first word. Refuses more than 4092 words.
SDIANC_API Result<std::vector<Packet>> read_composite_space(std::span<const Word> words);

/// Writes a packet into a composite space, over a deleted one or after those that are there, and
/// returns its offset. Refuses a protected code, and a packet that does not fit.
SDIANC_API Result<std::size_t> insert_composite_packet(std::span<Word> space, const Packet& packet);

/// Sampled at four times the subcarrier: 910 or 1135 words a line.
enum class CompositeSystem : std::uint8_t { Ntsc, Pal };

/// Words of a signal.
struct CompositeSpace {
  std::size_t start = 0;
  std::size_t size = 0;
};

/// The spaces in any stretch of a serial composite signal, in order: one after each TRS-ID, and one
/// in each equalizing or broad pulse in mid-line. Pass whole lines: a pulse that is cut is left out
/// or taken for a shorter one.
SDIANC_API std::vector<CompositeSpace> find_composite_spaces(std::span<const Word> signal,
                                                             CompositeSystem system);

}  // namespace sdianc
