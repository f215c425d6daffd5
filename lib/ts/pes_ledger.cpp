#include "ts/pes_ledger.hpp"

#include <algorithm>
#include <utility>

namespace sdianc {

void PesLedger::push(ByteView bytes) {
  ++pushes_;
  reader_.push(bytes, ignored_);
}

void PesLedger::finish() {
  ++pushes_;
  reader_.finish(ignored_);
}

void PesLedger::restart() {
  reader_.restart();
  pids_.clear();
}

bool PesLedger::on_pes(const TsStream& stream, const PesStart& start) {
  if (!is_video(stream.type) && stream.type != StreamType::St2038) return false;
  Pid& pid = pids_[stream.pid];
  pid.start.clear();
  pid.open = {.mark = {.pts = start.header.pts, .source = stream.programme}};
  if (start.sent) pid.open.mark.time = start.sent->shown;
  return true;
}

bool PesLedger::on_payload(const TsStream& stream, ByteView bytes) {
  Pid& pid = pids_[stream.pid];
  pid.open.size += bytes.size();
  append(pid.start, bytes.first(std::min(bytes.size(), kBytesCompared - pid.start.size())));
  return true;
}

void PesLedger::on_pes_end(const TsStream& stream) {
  Pid& pid = pids_[stream.pid];
  pid.open.print = hash_of_bytes(ByteView(pid.start));
  pid.open.whole_at = pushes_;
  if (pid.entries.size() == kMaxEntries) pid.entries.pop_front();
  pid.entries.push_back(pid.open);
}

void PesLedger::on_anc(const TsStream& stream, const Anc& anc) {
  on_pes(stream, anc.start);
  on_payload(stream, anc.pes.subspan(anc.start.header.size));
  on_pes_end(stream);
}

PtsMark PesLedger::identify(int pid, ByteView start, std::size_t size) {
  constexpr std::size_t kRemembered = 16;
  const auto known = pids_.find(pid);
  if (known == pids_.end()) return {};
  auto& [entries, given, open, bytes, has_loss] = known->second;
  const std::size_t print = hash_of_bytes(start);
  const auto is_it = [&](const Entry& each) { return each.size == size && each.print == print; };
  // Payloads may be equal, as those of an AFD are. The demuxer gives each as soon as it is whole,
  // so an equal one from an earlier buffer was discarded, unless it is still catching up.
  const bool is_catching_up = given.empty() || given.back().whole_at == 0;
  auto found = std::ranges::find_if(entries, [&](const Entry& each) {
    return is_it(each) && (is_catching_up || each.whole_at == pushes_);
  });
  if (found == entries.end()) found = std::ranges::find_if(entries, is_it);
  if (found == entries.end()) {
    const auto earlier = std::ranges::find_if(given, is_it);
    PtsMark mark = earlier != given.end() ? earlier->mark : PtsMark{};
    mark.is_copy = earlier != given.end();
    return mark;
  }
  if (given.size() == kRemembered) given.pop_front();
  given.push_back(*found);
  if (found->whole_at != pushes_) given.back().whole_at = 0;
  entries.erase(entries.begin(), std::next(found));
  PtsMark mark = given.back().mark;
  mark.follows_loss = std::exchange(has_loss, false);
  return mark;
}

}  // namespace sdianc
