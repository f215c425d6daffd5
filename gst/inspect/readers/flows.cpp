#include "inspect/readers/flows.hpp"

#include <fmt/format.h>

namespace sdianc {
namespace {

constexpr std::size_t kConvincingDatagrams = 2;
// Flows that have this many packets in common are two paths of one.
constexpr int kSharedPackets = 4;

void advise(const AncFlowReader& reader, const std::string& advice) {
  for (Stream* stream : reader.streams())
    stream->advice += stream->advice.empty() ? advice : " " + advice;
}

void mark_as_copy(const AncFlowReader& reader) {
  for (Stream* stream : reader.streams()) stream->is_copy = true;
}

}  // namespace

FlowSorter::Receiver::Receiver(FlowKind kind, const std::string& name, bool merges,
                               Inspection& inspection)
    : reader(make_flow_reader(kind, name, inspection)),
      sequencer(
          scale_of(kind), merges ? RtpSequencer::Paths::Several : RtpSequencer::Paths::One,
          [this](const SequencedRtp& packet, Findings& findings) { read(packet, findings); }) {}

void FlowSorter::Receiver::read(const SequencedRtp& packet, Findings& findings) {
  if (packet.missing > 0) {
    ++clipped;
    findings.add(Rule::FileCut, {}, "a whole datagram",
                 fmt::format("one cut by the capture's snapshot length of {} bytes, {} too few",
                             snapshot_length, packet.missing));
  }
  reader->read(packet, findings);
}

void FlowSorter::Receiver::finish() {
  sequencer.flush();
  reader->finish();
  if (clipped == 0) return;
  advise(*reader, fmt::format("The capture's snapshot length of {} bytes cut {} of its datagrams "
                              "short. Capture it again, as with tcpdump -s 0.",
                              snapshot_length, clipped));
}

ByteView FlowSorter::at_full_size(const Datagram& datagram) {
  if (datagram.missing == 0) return datagram.bytes;
  padded_.assign(datagram.bytes.begin(), datagram.bytes.end());
  padded_.resize(datagram.bytes.size() + datagram.missing);
  return padded_;
}

void FlowSorter::push(const FlowKey& key, const std::function<std::string()>& name,
                      const Datagram& datagram) {
  if (const auto flow = flows_.find(key); flow != flows_.end()) {
    read(flow->second, datagram);
    return;
  }
  const std::optional<Likeness> likeness = likeness_of(at_full_size(datagram), datagram.missing);
  auto found = candidates_.find(key);
  if (found == candidates_.end()) {
    if (!likeness) return;
    if (candidates_.size() == kMaxCandidates) judge(candidates_.begin());
    found = candidates_.try_emplace(key, Candidate{name(), likeness->kind}).first;
  }
  Candidate& candidate = found->second;
  candidate.kept.push_back({{datagram.bytes.begin(), datagram.bytes.end()}, datagram});
  if (likeness && likeness->kind == candidate.kind) {
    ++candidate.alike;
    candidate.convincing += likeness->convincing ? 1 : 0;
  }
  if (candidate.convincing == kConvincingDatagrams || candidate.kept.size() == kDatagramsToJudge)
    judge(found);
}

void FlowSorter::judge(Candidates::iterator candidate) {
  const auto node = candidates_.extract(candidate);
  const auto& [name, kind, kept, alike, convincing] = node.mapped();
  // Headers alone will do if they keep coming: the content may be damaged, or not captured.
  const bool mostly_alike = 2 * alike > kept.size() && (convincing > 0 || alike >= 4);
  if (convincing < kConvincingDatagrams && !mostly_alike) return;
  if (flows_.size() == Inspection::kMaxStreams) {
    Findings findings;
    findings.add(Rule::Limit, {}, "at most 64 flows", "more, such as " + name);
    inspection_.add_findings(findings);
    return;
  }
  Flow& flow =
      flows_[node.key()] = {name, kind, std::make_unique<Receiver>(kind, name, false, inspection_)};
  for (const auto& [bytes, datagram] : kept)
    read(flow, {bytes, datagram.missing, datagram.snapshot_length});
}

void FlowSorter::read(Flow& flow, const Datagram& datagram) {
  Receiver& receiver = *flow.receiver;
  if (datagram.missing > 0) receiver.snapshot_length = datagram.snapshot_length;
  if (flow.kind == FlowKind::TransportInUdp) {
    const SequencedRtp packet({0, 0, datagram.bytes}, datagram.missing);
    // Drops a duplicate datagram. Continuity counters make a sender's own datagrams differ over so
    // short a span.
    if (flow.fingerprints.find([&](std::int64_t each) { return each == packet.fingerprint; }))
      return;
    flow.fingerprints.add(packet.fingerprint);
    Findings findings;
    receiver.read(packet, findings);
    return;
  }
  std::optional<RtpPacket> rtp = read_rtp(at_full_size(datagram));
  if (!rtp || rtp->payload.size() < datagram.missing) return;
  rtp->payload = rtp->payload.first(rtp->payload.size() - datagram.missing);
  const SequencedRtp packet(*rtp, datagram.missing);
  if (flow.merge == nullptr) look_for_other_path(flow, packet);
  receiver.sequencer.push(packet);
  if (flow.merge != nullptr) feed_merge(flow, packet);
}

void FlowSorter::look_for_other_path(Flow& flow, const SequencedRtp& packet) {
  const RtpSequencer& own = flow.receiver->sequencer;
  for (auto& [key, other] : flows_) {
    if (&other == &flow || other.merge != nullptr || other.kind != flow.kind) continue;
    const RtpSequencer& others = other.receiver->sequencer;
    if (others.contradicts(packet)) flow.packets_shared.erase(&other);
    if (!others.has_had(packet) || own.has_had(packet)) continue;
    if (++flow.packets_shared[&other] < kSharedPackets) continue;
    const bool older = others.packets() >= own.packets();
    start_merge(older ? other : flow, older ? flow : other);
    return;
  }
}

void FlowSorter::start_merge(Flow& first, Flow& second) {
  Merge& merge = merges_.emplace_back(Merge{{&first, &second}});
  merge.receiver = std::make_unique<Receiver>(
      first.kind, fmt::format("{} merged with {}", first.name, second.name), true, inspection_);
  // A sequencer holds the start of its flow for longer than paths may lie apart.
  for (Flow* path : merge.paths) {
    path->merge = &merge;
    const RtpSequencer& sequencer = path->receiver->sequencer;
    merge.from_start = merge.from_start && !sequencer.has_started();
    sequencer.for_each_held([&](const SequencedRtp& packet) { feed_merge(*path, packet); });
  }
}

void FlowSorter::feed_merge(Flow& flow, const SequencedRtp& packet) {
  Merge& merge = *flow.merge;
  if (merge.differs_at) return;
  RtpSequencer& merged = merge.receiver->sequencer;
  const std::uint64_t restarts = merge.paths[0]->receiver->sequencer.restarts() +
                                 merge.paths[1]->receiver->sequencer.restarts();
  // Two paths that no longer carry the same packets show as conflicts, or as many more restarts in
  // the merged flow than in the paths.
  if (merged.contradicts(packet) || merged.restarts() > 4 * restarts) {
    merge.differs_at = packet.rtp.sequence;
    return;
  }
  if (packet.missing > 0) merge.receiver->snapshot_length = flow.receiver->snapshot_length;
  merged.push(packet);
}

void FlowSorter::flush() {
  while (!candidates_.empty()) judge(candidates_.begin());
  for (auto& [key, flow] : flows_) flow.receiver->sequencer.flush();
  for (Merge& merge : merges_) merge.receiver->sequencer.flush();
}

void FlowSorter::sum_up(const Merge& merge) {
  const AncFlowReader& merged = *merge.receiver->reader;
  advise(merged, "These are the two paths of ST 2022-7.");
  if (!merge.from_start) advise(merged, "It starts where both had come up.");
  if (merge.differs_at) {
    advise(merged,
           fmt::format("It ends at sequence number {}, where they differ.", *merge.differs_at));
    mark_as_copy(merged);
    return;
  }
  mark_as_copy(merge.from_start ? *merge.paths[0]->receiver->reader : merged);
  mark_as_copy(*merge.paths[1]->receiver->reader);
}

void FlowSorter::finish() {
  flush();
  for (auto& [key, flow] : flows_) flow.receiver->finish();
  for (const Merge& merge : merges_) {
    merge.receiver->finish();
    sum_up(merge);
  }
}

}  // namespace sdianc
