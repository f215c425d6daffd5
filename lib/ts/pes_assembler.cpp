#include "ts/pes_assembler.hpp"

#include <fmt/format.h>

namespace sdianc {

std::size_t PesAssembler::find_start(std::size_t from) const {
  const ByteView rest = ByteView(held_).subspan(std::min(from, held_.size()));
  return static_cast<std::size_t>(std::ranges::search(rest, kPesStartCode).data() - held_.data());
}

// Reports data other than stuffing between PES packets, which means a damaged start code.
void PesAssembler::pass_over(std::size_t end, int pid, Findings& findings) {
  // The shortest ST 2038 packet. The header of a padding stream has less.
  constexpr std::size_t kLeastData = 9;
  for (; bytes_outside_pes_ && judged_ < end; ++judged_) {
    if (held_[judged_] == 0x00 || held_[judged_] == 0xFF || ++*bytes_outside_pes_ < kLeastData)
      continue;
    findings.add(Rule::PesCut, {}, fmt::format("a PES packet or stuffing on PID {}", pid),
                 "data with no start code");
    bytes_outside_pes_.reset();
  }
  judged_ = std::max(judged_, end);
}

void PesAssembler::push(TsPacket packet, Findings& findings,
                        const std::function<void(ByteView, const PesHeader&)>& emit) {
  held_.insert(held_.end(), packet.payload().begin(), packet.payload().end());
  // The last three bytes may begin a start code.
  const std::size_t tail =
      held_.size() - std::min<std::size_t>(held_.size(), kPesStartCode.size() - 1);

  std::size_t start = find_start(0);
  while (start < held_.size()) {
    pass_over(start, packet.pid(), findings);
    // Ten-bit words cannot imitate a start code, so one inside a packet shows a wrong length.
    const std::size_t next = find_start(std::max(start + kPesStartCode.size(), searched_));
    const ByteView bytes = ByteView(held_).subspan(start, next - start);
    const auto header = read_pes_header(bytes);
    if (header && header->packet_size >= header->size && header->packet_size <= bytes.size()) {
      emit(bytes.first(header->packet_size), *header);
      judged_ = start + header->packet_size;
      bytes_outside_pes_ = 0;
    } else if (next < held_.size() || bytes.size() > kMaxPesPayload + 14) {
      findings.add(Rule::PesCut, {}, fmt::format("a whole PES packet on PID {}", packet.pid()),
                   fmt::format("{} bytes that are not one", bytes.size()));
      bytes_outside_pes_.reset();
    } else {
      break;
    }
    start = next;
  }
  const std::size_t used = std::min(start, tail);
  pass_over(used, packet.pid(), findings);
  held_.erase(held_.begin(), held_.begin() + static_cast<std::ptrdiff_t>(used));
  searched_ = tail - used;
  judged_ -= used;
}

}  // namespace sdianc
