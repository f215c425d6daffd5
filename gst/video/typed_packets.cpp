#include "video/typed_packets.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "glue/failure.hpp"
#include "service/words.hpp"
#include "space/placer.hpp"

namespace sdianc {
namespace {

// Why a place that was typed cannot be, or nothing.
std::string contradiction(const Location& typed, const Raster& raster) {
  if (typed.field != Field::Second || !typed.has_line() ||
      raster.field_of(typed.line) != Field::First)
    return {};
  return fmt::format(
      "line {} is in field 1, not field2. Leave out the line, or name one from {} on", typed.line,
      raster.safe_lines(Field::Second).first);
}

std::string contradiction(const std::vector<Insertion>& insertions, const Raster& raster) {
  for (const Insertion& each : insertions) {
    if (std::string why = contradiction(each.packet.location, raster); !why.empty()) return why;
  }
  return {};
}

}  // namespace

void TypedPackets::set(std::vector<Insertion> standing) {
  const std::scoped_lock lock(mutex_);
  inserter_.set(std::move(standing));
}

std::optional<Error> TypedPackets::objection_to(const std::vector<Insertion>& insertions) {
  const std::scoped_lock lock(mutex_);
  std::string why = raster_ ? contradiction(insertions, *raster_) : "";
  return why.empty() ? std::nullopt : std::optional(Error{std::move(why)});
}

std::optional<Error> TypedPackets::add(const char* text, std::optional<Time> running_time) {
  auto packets = parse_words(text);
  if (!packets) return packets.error();
  if (packets->empty()) return Error{"it names no packet"};
  if (std::optional<Error> objection = objection_to(*packets)) return objection;
  const std::scoped_lock lock(mutex_);
  if (!inserter_.add(*std::move(packets), running_time))
    return Error{"4096 packets are already waiting"};
  return std::nullopt;
}

void TypedPackets::take(const Inserter::Frame& now, const Raster& raster, Packets& packets,
                        Tally& tally, Findings& findings) {
  due_.clear();
  in_force_.clear();
  {
    const std::scoped_lock lock(mutex_);
    raster_ = raster;
    if (const std::string why = contradiction(inserter_.standing(), raster); !why.empty())
      throw Failure(Failure::Cause::Settings, "Cannot use the property \"packets\": " + why);
    inserter_.take(now, due_, tally, findings);
    for (const Insertion& each : inserter_.standing()) {
      if (!each.once()) in_force_.push_back(each.packet);
    }
  }
  tally.added += due_.size();
  // The signal cannot refuse these before the first frame.
  tally.dropped += std::erase_if(due_, [&](const TypedPacket& typed) {
    const std::string why = contradiction(typed.packet.location, raster);
    if (!why.empty())
      findings.add(Rule::NoRoom, typed.packet, "a line of its field", "that " + why);
    return !why.empty();
  });
  number_blocks(raster);
  for (const TypedPacket& typed : due_) {
    services_.decode(typed.packet, now.rate.nominal(), findings, nullptr);
    packets.push_back(typed.packet);
    in_force_.push_back(typed.packet);
  }
}

// 291M 3.9.1: in the order in which they will be sent.
void TypedPackets::number_blocks(const Raster& raster) {
  unnumbered_.clear();
  for (std::size_t i = 0; i < due_.size(); ++i) {
    if (due_[i].needs_block_number)
      unnumbered_.emplace_back(likely_order(due_[i].packet, raster), i);
  }
  std::ranges::sort(unnumbered_);
  for (const auto& [order, index] : unnumbered_) blocks_.assign(due_[index].packet);
}

void TypedPackets::flush(bool anew) {
  const std::scoped_lock lock(mutex_);
  inserter_.flush();
  if (anew) inserter_.restart();
}

void TypedPackets::finish(Tally& tally, Findings& findings) {
  const std::scoped_lock lock(mutex_);
  inserter_.abandon(tally, findings);
  raster_.reset();
  services_ = {};
  blocks_ = {};
}

}  // namespace sdianc
