// A PES packet of teletext or KLV, and the time of the picture that it is for.
#pragma once

#include "ts/transport_reader.hpp"

namespace sdianc {

constexpr bool is_data(StreamType type) {
  return type == StreamType::Teletext || type == StreamType::Klv;
}

struct DataPes {
  // `last_decoded` is the decode time of the picture that came before it.
  DataPes(const TsStream& stream, const PesStart& start, std::optional<Time> last_decoded)
      : pid(stream.pid),
        type(stream.type),
        stated_size(start.header.packet_size -
                    std::min(start.header.packet_size, start.header.size)) {
    constexpr Time kMostLag = 2 * kSecond;
    const std::optional<Time> clock = stream.programme->timeline.clock();
    // Broadcasters do send teletext with no PTS, or with that of another clock. It is then shown as
    // it arrives. KLV with none is for the picture beside which it was sent.
    time = type == StreamType::Klv && last_decoded ? last_decoded : clock;
    if (start.sent && (!clock || (start.sent->shown > *clock - kMostLag &&
                                  start.sent->shown < *clock + SenderTimeline::kMaxLead)))
      time = start.sent->shown;
  }

  // Returns whether it wants more.
  bool add(ByteView bytes) {
    if (!has_loss) payload.insert(payload.end(), bytes.begin(), bytes.end());
    return payload.size() < kMaxSize;
  }

  // By a loss or by the end of the input, which are reported as such.
  bool is_cut() const { return has_loss || payload.size() < stated_size; }

  // For one whose length is left open.
  static constexpr std::size_t kMaxSize = std::size_t{1} << 20U;

  int pid;
  StreamType type;
  std::size_t stated_size;   // Of the payload, or 0.
  std::optional<Time> time;  // On the sender's timeline. None before it has begun.
  Bytes payload;
  bool has_loss = false;  // What follows it is left out.
};

}  // namespace sdianc
