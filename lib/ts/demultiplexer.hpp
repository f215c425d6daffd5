// Takes one programme out of a transport stream, for anctsdemux: its video and audio as units with
// the receiver's times, and its packets and cues with the sender's.
#pragma once

#include <deque>
#include <utility>

#include "ts/clock_recovery.hpp"
#include "ts/data_pes.hpp"
#include "ts/pes_unit.hpp"
#include "ts/transport_reader.hpp"

namespace sdianc {

class Demultiplexer final : private TransportReader::Listener {
 public:
  // What comes before the PMT is kept, and read once that has come. This is half a second at
  // 128 Mb/s.
  static constexpr std::size_t kMaxBytesBeforePmt = 8'000'000;
  // A longer PES packet leaves in pieces. Units wait for the clock up to this size, too.
  static constexpr std::size_t kMaxUnitBytes = std::size_t{32} << 20U;

  class Output {
   public:
    virtual ~Output() = default;
    virtual void on_streams(const Pmt& pmt, int video_pid) = 0;
    // The streams but for the video, ST 2038 and any cues and data that are taken.
    virtual void on_rest(const Pmt& rest) = 0;
    // Otherwise only their audio becomes units.
    virtual bool wants_rest() = 0;
    // False with several PIDs, and just after a loss: what is missing may only be late.
    virtual void on_anc_order(bool comes_in_order) = 0;
    virtual void on_unit(PesUnit unit) = 0;
    virtual void on_packets(std::optional<Time> sent, const Packets& packets,
                            std::uint64_t over_limit) = 0;
    // `after` is the decode time of the picture that came before it.
    virtual void on_splice_section(ByteView section, std::optional<Time> after) = 0;
    virtual void on_data(const DataPes& pes) = 0;
    virtual void on_time_base() = 0;
  };

  struct Choice {
    std::optional<int> programme;  // Otherwise the first whose PMT comes.
    std::optional<int> anc_pid;    // Whatever the PMT says.
    bool takes_cues = false;
    bool takes_teletext = false;  // Of the first such PID, as the pages of two would mix.
    bool takes_klv = false;
  };

  Demultiplexer(Output& output, Choice choice);

  // How the receiver's time is found.
  struct Timing {
    std::optional<Time> arrival;  // Of the bytes, if their source says.
    bool is_live = false;         // Then arrivals are followed. Otherwise only the first counts.
    // Without arrivals: the time of the clock's first reading, from its 33 bits.
    std::function<Time(std::int64_t)> first_time = [](std::int64_t) { return 0; };
  };
  void push(ByteView bytes, const Timing& timing, Findings& findings);
  void finish(const Timing& timing, Findings& findings);
  // The next bytes don't follow on from the last, as after a seek.
  void restart();

  // Null until its PMT has come.
  TsProgramme* programme() const { return programme_; }
  // On the receiver's timeline. None until the clock is known, and while it is in doubt.
  std::optional<Time> received_time(Time sent) const;
  // The clock on that timeline, once for each time that it has been read.
  std::optional<Time> take_clock() {
    return std::exchange(has_new_clock_, false) ? clock() : std::nullopt;
  }
  // Teletext or KLV is taken, which comes much later than its pictures.
  bool has_data() const { return has_data_; }
  // The most that an ANC PTS has been ahead of the clock, and behind it.
  Time longest_lead() const { return longest_lead_; }
  Time longest_lag() const { return longest_lag_; }
  // Between two key frames, or none.
  std::optional<Time> longest_group() const { return longest_group_; }

 private:
  struct Waiting {
    PesUnit unit;
    std::optional<Time> decoded;  // On the sender's timeline.
    bool starts_time_base = false;
    bool needs_time = false;
    Time clock_at_start = 0;
  };
  struct Pid {
    StreamType type = StreamType::Unknown;
    std::optional<Waiting> open;
    std::optional<DataPes> data;
    std::size_t last_size = 0;
    bool has_dts = false;
    std::optional<Time> last_time;
    Time correction = 0;  // For times that are far from the clock.
  };

  bool follows(const Pmt& pmt) override;
  void on_programme(TsProgramme& programme) override;
  void on_programme_end(const TsProgramme& programme) override;
  void on_pcr(TsProgramme& programme) override;
  Findings* findings_of(const TsStream& stream, Findings& general) override;
  bool on_pes(const TsStream& stream, const PesStart& start) override;
  bool on_payload(const TsStream& stream, ByteView bytes) override;
  void on_scrambled(const TsStream& stream, Findings& findings) override;
  void on_loss(const TsStream& stream) override;
  void on_pes_end(const TsStream& stream) override;
  void on_anc_pid(const TsStream& stream) override;
  void on_anc(const TsStream& stream, const Anc& anc) override;
  void on_splice_section(const TsStream& stream, ByteView section) override;
  void on_data_section(const TsStream& stream, ByteView section) override;

  std::optional<Time> clock() const;
  void read(ByteView bytes, Findings& findings);
  bool takes_as_data(const TsStream& stream) const;
  void tell_anc_order();
  void tell_rest();
  void place_among_pictures(Waiting& waiting);
  // `must` ends every wait.
  void follow_clock(bool must);
  void recover_clock(const Timing& timing, bool must);
  void give_time(Waiting& waiting, bool must);
  void release(bool must);

  Output& output_;
  Choice choice_;
  TransportReader reader_;
  TsProgramme* programme_ = nullptr;
  bool has_had_programme_ = false;
  bool has_data_ = false;
  Bytes before_pmt_;
  std::map<int, Pid> pids_;
  Pid* in_hand_ = nullptr;  // That of `in_hand_pid_`, which saves a search for each packet.
  int in_hand_pid_ = -1;
  std::deque<Waiting> waiting_;
  std::size_t bytes_waiting_ = 0;

  ClockRecovery recovery_;
  const Timing* timing_ = nullptr;  // Of the bytes in hand.
  bool is_catching_up_ = false;
  bool has_new_clock_ = false;
  std::uint64_t jumps_ = 0;
  std::optional<Time> first_clock_;
  std::optional<Time> last_decoded_;
  std::optional<Time> last_shown_;  // The latest.
  std::optional<Time> last_key_;
  std::optional<Time> anc_lost_at_;
  Time longest_lead_ = 0;
  Time longest_lag_ = 0;
  std::optional<Time> longest_group_;
};

}  // namespace sdianc
