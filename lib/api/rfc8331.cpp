#include "sdianc/rfc8331.hpp"

#include <fmt/format.h>

#include "api/results.hpp"
#include "wire/rfc8331.hpp"

namespace sdianc::rfc8331 {

Reading read(ByteView payload, Damage damage) {
  Rfc8331Payload result;
  Findings findings;
  read_rfc8331(payload, result, findings);
  return reading_of(std::move(result.packets), damage, findings);
}

Result<std::vector<Bytes>> write(std::span<const Packet> packets, const Options& options) {
  if (const auto error = place_error(packets)) return *error;
  for (const Packet& packet : packets) {
    const Field field = packet.location.field;
    if (field != Field::Progressive && field != options.field) {
      return Error{fmt::format("{} is in field {}, which Options::field must name",
                               to_string(packet.id()), static_cast<int>(field))};
    }
  }
  std::vector<Bytes> payloads;
  do {
    const std::size_t count = rfc8331_count_within(packets, options.max_size);
    const auto high_bits = static_cast<std::uint16_t>((options.sequence + payloads.size()) >> 16U);
    Bytes& payload = payloads.emplace_back();
    append_rfc8331(high_bits, options.field, packets.first(count), {}, payload);
    if (payload.size() > options.max_size) {
      return Error{fmt::format("a payload needs {} bytes, but Options::max_size is {}",
                               payload.size(), options.max_size)};
    }
    packets = packets.subspan(count);
  } while (!packets.empty());
  return payloads;
}

}  // namespace sdianc::rfc8331
