#include "transport/mux_rest.hpp"

#include <fmt/format.h>

#include "glue/memory.hpp"
#include "gstreamer/video_stream.hpp"
#include "transport/rest_output.hpp"
#include "wire/st2038.hpp"

namespace sdianc {
namespace {

// A gap tells the sender's clock. A unit may be this far behind that, and still be waited for.
constexpr Time kLatestUnit = 500 * kMillisecond;
constexpr const char* kNotRest = "The rest pad takes only what the rest pad of anctsdemux gives";

std::string name_of_rest(int pid) { return fmt::format("PID {} of the rest pad", pid); }

// What a registration means for a stream type holds in the new programme too.
Bytes registrations_in(ByteView descriptors) {
  Bytes registrations;
  for_each_descriptor(descriptors, [&](ByteView each) {
    if (each[0] == kRegistrationDescriptor[0]) append(registrations, each);
  });
  return registrations;
}

}  // namespace

MuxRest::MuxRest(MuxOutput& output, MuxPids& pids, MuxCues& splices, Reporter& reporter)
    : MuxInput(output, kRestInput), pids_(pids), splices_(splices), reporter_(reporter) {
  gst_segment_init(&segment_, GST_FORMAT_TIME);
}

MuxRest::~MuxRest() {
  for (const auto& [pid, carried] : streams_) pids_.release(name_of_rest(pid));
}

void MuxRest::follow(const Pmt& pmt) {
  std::erase_if(streams_, [&](const auto& each) {
    if (std::ranges::count(pmt.streams, each.first, &Pmt::Stream::pid) > 0) return false;
    pids_.release(name_of_rest(each.first));
    output_.update(
        [&](Multiplexer& multiplexer) { multiplexer.schedule().close(each.second.pid); });
    return true;
  });
  // First those that can keep their PIDs, so that no other takes one of them.
  for (const bool keeps : {true, false}) {
    for (const Pmt::Stream& listed : pmt.streams) {
      if (!streams_.contains(listed.pid) && (!keeps || pids_.is_free(listed.pid)))
        streams_.emplace(listed.pid,
                         Carried{pids_.claim_near(listed.pid, name_of_rest(listed.pid))});
    }
  }
  Tally none;
  Findings findings;
  for (const Pmt::Stream& listed : pmt.streams) {
    const StreamType type = type_of(pmt, listed);
    Carried& carried = streams_.at(listed.pid);
    carried.type = type;
    if (carried.pid != listed.pid)
      SDIANC_LOG(Stream, "PID {} is taken, so that stream has {}", listed.pid, carried.pid);
    MultiplexSchedule::Stream stream{.listing = {listed.type, carried.pid, listed.descriptors},
                                     .buffers = buffers_for(type),
                                     .rank = id(),
                                     .programme_descriptors = registrations_in(pmt.descriptors())};
    // Whether it fits is the first sender's affair.
    stream.buffers.is_known = false;
    if (!try_open(stream))
      findings.add(Rule::StreamDropped, {}, "room in the PMT",
                   describe(pmt, listed) + " left behind");
  }
  if (!findings.empty()) reporter_.report(none, findings);
}

GstFlowReturn MuxRest::take(Buffer buffer) {
  const MappedBytes mapped(buffer.get());
  const std::optional<RestUnit> unit = RestUnit::read(mapped.bytes());
  const std::optional<Time> time = running_time(segment_, GST_BUFFER_PTS(buffer.get()));
  const auto stream = unit ? streams_.find(unit->pid) : streams_.end();
  if (!unit || !time || stream == streams_.end()) throw Failure(Failure::Cause::Format, kNotRest);
  if (unit->is_section && stream->second.type == StreamType::Scte35) {
    Bytes section(unit->bytes.begin(), unit->bytes.end());
    splices_.relay(section, stream_ticks(*time) - unit->ticks, *time);
    units_.push_back(section_unit(stream->second.pid, section, *time));
  } else {
    unit->move_to(stream->second.pid, stream->second.type, *time, units_);
  }
  return push(std::nullopt);
}

void MuxRest::take(Event event) {
  switch (GST_EVENT_TYPE(event.get())) {
    case GST_EVENT_CAPS:
      if (const std::optional<Pmt> pmt = rest_pmt_in(event.get())) return follow(*pmt);
      throw Failure(Failure::Cause::Format, kNotRest);
    case GST_EVENT_SEGMENT: gst_event_copy_segment(event.get(), &segment_); break;
    case GST_EVENT_GAP: push_gap(event.get(), segment_, kLatestUnit); break;
    case GST_EVENT_EOS: output_.end(id()); break;
    default: break;
  }
}

}  // namespace sdianc
