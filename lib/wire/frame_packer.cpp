#include "wire/frame_packer.hpp"

#include "wire/pes.hpp"
#include "wire/st2038.hpp"

namespace sdianc {

std::size_t FramePacker::pack(Packets& packets, Alignment alignment,
                              const std::function<void(ByteView)>& emit, Findings& findings) {
  sorter_.sort(packets, by_line);
  std::size_t left_out = 0;
  std::span<const Packet> rest = packets;
  while (!rest.empty()) {
    std::size_t count = alignment == Alignment::Packet ? 1 : rest.size();
    std::size_t kept = count;
    if (alignment == Alignment::Line) {
      std::size_t size = 0;
      for (count = kept = 0; count < rest.size() && by_line(rest[count]) == by_line(rest[0]);
           ++count) {
        size += st2038_size(rest[count]);
        if (size <= kMaxPesPayload) {
          ++kept;
        } else {
          findings.add(Rule::Limit, rest[count], "at most 65527 bytes on a line", "more");
        }
      }
    }
    pack_st2038(rest.first(kept), bytes_);
    emit(bytes_);
    left_out += count - kept;
    rest = rest.subspan(count);
  }
  return left_out;
}

}  // namespace sdianc
