#include "support/decoder_model.hpp"

#include <fmt/format.h>

#include <cmath>
#include <deque>

namespace sdianc::test {
namespace {

constexpr std::size_t kSize = 188;
constexpr double kWrap = 8589934592.0 / 90000;

struct Raw {
  const std::uint8_t* bytes;

  int pid() const { return ((bytes[1] & 0x1F) << 8) | bytes[2]; }
  bool starts() const { return (bytes[1] & 0x40) != 0; }
  bool has_field() const { return (bytes[3] & 0x20) != 0; }
  bool has_flag(int flag) const { return has_field() && bytes[4] > 0 && (bytes[5] & flag) != 0; }
  ByteView payload() const {
    const std::size_t from = (bytes[3] & 0x10) == 0 ? kSize : has_field() ? 5U + bytes[4] : 4;
    return {bytes + from, kSize - from};
  }
  double pcr() const {
    std::int64_t bits = 0;
    for (int at = 6; at < 12; ++at) bits = (bits << 8) | bytes[at];
    return static_cast<double>(((bits >> 15) * 300) + (bits & 0x1FF)) / 27e6;
  }
};

double nearest_to(double time, double near) {
  return time + (kWrap * std::round((near - time) / kWrap));
}

// 2.4.2.2: a PCR is the time of the byte that ends its base.
class ByteClock {
 public:
  ByteClock(ByteView stream, Verdict& verdict) {
    for (std::size_t at = 0; at + kSize <= stream.size(); at += kSize) {
      const Raw packet{&stream[at]};
      if (!packet.has_flag(0x10)) continue;
      const double time =
          pcrs_.empty() ? packet.pcr() : nearest_to(packet.pcr(), pcrs_.back().second);
      if (!pcrs_.empty())
        verdict.longest_pcr_step = std::max(verdict.longest_pcr_step, time - pcrs_.back().second);
      pcrs_.emplace_back(static_cast<double>(at + 10), time);
    }
    if (pcrs_.size() < 2) throw std::runtime_error("the stream has no two PCRs");
    const auto [first_byte, first] = pcrs_.front();
    verdict.rate = 8 * (pcrs_.back().first - first_byte) / (pcrs_.back().second - first);
    for (const auto& [byte, time] : pcrs_)
      verdict.pcr_error = std::max(
          verdict.pcr_error, std::abs(time - first - (8 * (byte - first_byte) / verdict.rate)));
  }

  // For bytes in their order.
  double time_of(std::size_t index) {
    const auto byte = static_cast<double>(index);
    while (next_ + 1 < pcrs_.size() && pcrs_[next_].first < byte) ++next_;
    const auto [from_byte, from] = pcrs_[next_ - 1];
    const auto [to_byte, to] = pcrs_[next_];
    return from + ((to - from) * (byte - from_byte) / (to_byte - from_byte));
  }

 private:
  std::vector<std::pair<double, double>> pcrs_;
  std::size_t next_ = 1;
};

PidModel model_for(int type, const std::string& descriptors) {
  if (type == 0x03 || type == 0x04 || type == 0x0F || type == 0x11) return {2e6, 3584};
  if (type == 0x81) return {2e6, 2592};
  if (type == 0x87) return {2e6, 5696};
  if (type == 0x86 || type == 0x05) return {1e6};
  if (type != 0x06) return {};
  if (descriptors.find("BSSD") != std::string::npos) return {12.9e6, 65024};
  if (descriptors.find("VANC") != std::string::npos) return {3e6};
  return descriptors.starts_with('\x56') ? PidModel{6.75e6, 1504, 0.040} : PidModel{};
}

class Decoder {
 public:
  Decoder(Verdict& verdict, const std::map<int, PidModel>& models)
      : verdict_(verdict), models_(models) {
    chains_[0].model = chains_[0x11].model = {1e6};
  }

  void take(Raw packet, double from, double until) {
    const int pid = packet.pid();
    if (pid == 0x1FFF) return void(++verdict_.nulls);
    count(packet);
    if (pid == 0 || pid == pmt_pid_) {
      if (packet.starts()) take_table(packet, from);
      if (pid == pmt_pid_) gather_pmt(packet);
      // They share one transport buffer.
      return void(through_transport_buffer(0, from, until));
    }
    if (!chains_.contains(pid)) {
      if (!packet.payload().empty()) verdict_.faults.insert(fmt::format("{}: not announced", pid));
      return;
    }
    const double drained = through_transport_buffer(pid, from, until);
    if (!packet.payload().empty()) into_main_buffer(pid, packet, from, drained);
  }

  void finish() {
    for (auto& [pid, chain] : chains_) {
      end_unit(pid);
      const PidVerdict& own = verdict_.pids[pid];
      const auto fault = [&, pid](const std::string& text) {
        verdict_.faults.insert(fmt::format("{}: {}", pid, text));
      };
      if (own.late > 0) fault(fmt::format("{} late", own.late));
      if (own.transport_peak > 512)
        fault(fmt::format("transport buffer at {:.0f}", own.transport_peak));
      if (own.main_peak > chain.model.size)
        fault(fmt::format("main buffer at {} of {}", own.main_peak, chain.model.size));
      if (own.most_early > chain.model.most_early)
        fault(fmt::format("{:.3f} s early", own.most_early));
    }
    if (verdict_.longest_pcr_step > 0.040) verdict_.faults.insert("PCRs over 40 ms apart");
    if (verdict_.longest_table_step > 0.100) verdict_.faults.insert("tables over 100 ms apart");
  }

 private:
  struct Unit {
    double decoded;
    double bytes = 0;
  };
  struct Chain {
    PidModel model;
    double level = 0;  // Of the transport buffer,
    double level_at = 0;
    std::deque<Unit> units;  // and what the main one holds.
    double held = 0;
    std::optional<double> open;  // The decode time of the unit that is coming.
    double whole_at = 0;
    double frame_left = 0;
  };

  void count(Raw packet) {
    const int counter = packet.bytes[3] & 0x0F;
    const int step = packet.payload().empty() ? 0 : 1;
    const auto [last, is_first] = counters_.try_emplace(packet.pid(), counter);
    if (!is_first && counter != (last->second + step) % 16)
      verdict_.faults.insert(fmt::format("{}: continuity", packet.pid()));
    last->second = counter;
  }

  void take_table(Raw packet, double now) {
    const auto [last, is_first] = tables_at_.try_emplace(packet.pid(), now);
    verdict_.longest_table_step = std::max(verdict_.longest_table_step, now - last->second);
    last->second = now;
    if (const ByteView pat = packet.payload(); packet.pid() == 0)
      pmt_pid_ = ((pat[11] & 0x1F) << 8) | pat[12];
  }

  void gather_pmt(Raw packet) {
    if (packet.starts()) pmt_.clear();
    pmt_.insert(pmt_.end(), packet.payload().begin() + (packet.starts() ? 1 : 0),
                packet.payload().end());
    const auto field = [&](std::size_t at, int mask) {
      return ((pmt_[at] << 8) | pmt_[at + 1]) & mask;
    };
    const std::size_t end = 3 + field(1, 0xFFF);
    if (pmt_.size() < end) return;
    for (std::size_t at = 12 + field(10, 0xFFF); at + 4 < end; at += 5 + field(at + 3, 0xFFF)) {
      const int pid = field(at + 1, 0x1FFF);
      const std::string descriptors(&pmt_[at + 5], &pmt_[at + 5] + field(at + 3, 0xFFF));
      chains_[pid].model =
          models_.contains(pid) ? models_.at(pid) : model_for(pmt_[at], descriptors);
      verdict_.pids[pid].stream_type = pmt_[at];
    }
  }

  // Returns when the packet has left it.
  double through_transport_buffer(int pid, double from, double until) {
    Chain& chain = chains_[pid];
    const double drain = chain.model.drain / 8;
    chain.level = std::max(0.0, chain.level - (drain * (from - chain.level_at)));
    chain.level = std::max(0.0, chain.level + kSize - (drain * (until - from)));
    chain.level_at = until;
    double& peak = verdict_.pids[pid].transport_peak;
    peak = std::max(peak, chain.level);
    return until + (chain.level / drain);
  }

  void end_unit(int pid) {
    Chain& chain = chains_[pid];
    if (!chain.open) return;
    PidVerdict& own = verdict_.pids[pid];
    own.least_early = std::min(own.least_early, *chain.open - chain.whole_at);
    if (chain.whole_at > *chain.open) ++own.late;
    chain.open.reset();
  }

  void into_main_buffer(int pid, Raw packet, double from, double drained) {
    Chain& chain = chains_[pid];
    PidVerdict& own = verdict_.pids[pid];
    const ByteView bytes = packet.payload();
    if (packet.starts()) {
      end_unit(pid);
      ++own.units;
    }
    if (packet.starts() && bytes.size() >= 14 && bytes[0] == 0 && bytes[1] == 0 && bytes[2] == 1 &&
        (bytes[7] & 0x80) != 0) {
      const double decoded = nearest_to(
          static_cast<double>(read_pts(&bytes[(bytes[7] & 0x40) != 0 ? 14 : 9])) / 90000, from);
      chain.open = decoded;
      chain.units.push_back({decoded});
      chain.frame_left = 9 + bytes[8] + chain.model.frame;
      own.most_early = std::max(own.most_early, decoded - from);
    }
    for (; !chain.units.empty() && chain.units.front().decoded <= from; chain.units.pop_front())
      chain.held -= chain.units.front().bytes;
    for (auto left = static_cast<double>(bytes.size()); chain.open && left > 0;) {
      if (chain.frame_left == 0) {
        const double decoded = *chain.open + 0.024;
        end_unit(pid);
        chain.open = decoded;
        chain.units.push_back({decoded});
        chain.frame_left = chain.model.frame;
      }
      const double taken = std::min(left, chain.frame_left);
      left -= taken;
      chain.frame_left -= taken;
      chain.whole_at = drained;
      if (chain.units.empty()) continue;
      chain.units.back().bytes += taken;
      chain.held += taken;
    }
    own.main_peak = std::max(own.main_peak, chain.held);
  }

  Verdict& verdict_;
  const std::map<int, PidModel>& models_;
  std::map<int, Chain> chains_;
  std::map<int, int> counters_;
  std::map<int, double> tables_at_;
  int pmt_pid_ = -1;
  Bytes pmt_;
};

}  // namespace

Verdict play_into_decoder(ByteView stream, const std::map<int, PidModel>& models) {
  Verdict verdict;
  ByteClock clock(stream, verdict);
  Decoder decoder(verdict, models);
  for (std::size_t at = 0; at + kSize <= stream.size(); at += kSize) {
    const double from = clock.time_of(at);
    decoder.take(Raw{&stream[at]}, from, clock.time_of(at + kSize));
  }
  decoder.finish();
  return verdict;
}

}  // namespace sdianc::test
