// The PAT and the PMTs: ISO/IEC 13818-1 2.4.4, ST 2038 4.1.
#pragma once

#include <bitset>
#include <optional>
#include <set>
#include <string_view>

#include "ts/section_assembler.hpp"
#include "wire/mpeg_crc.hpp"

namespace sdianc {

inline constexpr std::uint8_t kPatTable = 0x00;
inline constexpr std::uint8_t kPmtTable = 0x02;
inline constexpr std::uint8_t kSdtOfThisStream = 0x42;
inline constexpr std::uint8_t kLanguageTag = 0x0A;
inline constexpr std::uint8_t kServiceTag = 0x48;
inline constexpr std::uint8_t kTeletextTag = 0x56;
inline constexpr std::uint8_t kAc3Tag = 0x6A;
inline constexpr std::uint8_t kEac3Tag = 0x7A;
inline constexpr std::uint8_t kDvbExtensionTag = 0x7F;

// Each that is whole, with its tag and length.
template <class See>
void for_each_descriptor(ByteView descriptors, See see) {
  while (descriptors.size() >= 2 && descriptors.size() >= 2U + descriptors[1]) {
    see(descriptors.first(2U + descriptors[1]));
    descriptors = descriptors.subspan(2U + descriptors[1]);
  }
}

// What follows the tag and the length of the first such descriptor, and any extension tag.
std::optional<ByteView> find_descriptor(ByteView descriptors, std::uint8_t tag,
                                        std::optional<std::uint8_t> extension = {});
bool has_registration(ByteView descriptors, std::string_view format);
void add_descriptor(Bytes& descriptors, std::uint8_t tag, ByteView body);
Bytes registration_of(std::string_view format);

struct Pmt {
  struct Stream {
    std::uint8_t type;
    int pid;
    Bytes descriptors;

    bool is_st2038() const;
    bool operator==(const Stream&) const = default;
  };

  int program() const { return (head[3] << 8) | head[4]; }
  bool is_current() const { return bit(head[5], 0); }
  int pcr_pid() const { return ((head[8] & 0x1F) << 8) | head[9]; }
  ByteView descriptors() const { return ByteView(head).subspan(12); }
  bool operator==(const Pmt&) const = default;

  // None unless it is a PMT whose lengths agree.
  static std::optional<Pmt> read(ByteView section);
  // None if it has outgrown a section.
  std::optional<Bytes> write() const;

  // Makes the stream of that PID an ST 2038 one with both descriptors, adding it if it is not
  // listed. False if tsdemux would take it as it is.
  bool announce_st2038(int pid);

  Bytes head;  // Up to the first stream.
  std::vector<Stream> streams;
};

class ProgramTables {
 public:
  static constexpr std::size_t kMaxPrograms = 256;

  bool is_table_pid(int pid) const { return pid == 0 || pmt_pids_[static_cast<std::size_t>(pid)]; }
  std::size_t programs() const { return programs_.size(); }
  const std::set<int>& program_numbers() const { return programs_; }

  // For a section whose CRC holds. Returns whether it ends a PAT.
  bool read_pat(ByteView section);

 private:
  std::bitset<kPidCount> pmt_pids_;
  std::set<int> programs_;
};

}  // namespace sdianc
