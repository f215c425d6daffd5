#include "inspect/compare_inputs.hpp"

#include <atomic>
#include <future>

#include "inspect/readers/source.hpp"
#include "inspect/reports/vitals.hpp"

namespace sdianc {
namespace {

constexpr std::size_t kMaxRecordBytes = std::size_t{512} << 20U;

FeedRecord::Keeps what_is_kept_by(InputFormat format) {
  if (format == InputFormat::Scc) return FeedRecord::Keeps::Line21Text;
  return format == InputFormat::Mcc ? FeedRecord::Keeps::SomeServices
                                    : FeedRecord::Keeps::Everything;
}

class Recorder final : public Report {
 public:
  Recorder(const Options& options, const std::atomic<bool>& other_failed, const Tap& tap,
           std::size_t side)
      : inspection_(options, tap(side, *this)), other_failed_(other_failed) {}

  RecordedInput read(Source& source, const std::string& name) {
    input_.name = name;
    source.read(inspection_);
    inspection_.finish();
    return std::move(input_);
  }

 private:
  void frame(Stream& stream, const AncFrame& frame) override {
    if (other_failed_) throw Unreadable("the other input failed");
    if (frame.number >= FeedRecord::kMaxFrames || bytes_ > kMaxRecordBytes)
      throw Unreadable(
          "it is too long to compare: the limits are 16777216 frames and 512 MiB of hashes");
    FeedRecord& record =
        records_.try_emplace(&stream, what_is_kept_by(inspection_.format)).first->second;
    bytes_ -= record.bytes();
    record.add(frame, stream.survey.frame_rate, stream.survey.new_cues());
    bytes_ += record.bytes();
  }

  void input_findings(const Findings& /*findings*/, Moment /*when*/) override {}

  void finish(const Inspection& inspection) override {
    input_.format = inspection.format;
    input_.findings += count_of(inspection.rules);
    for (const Stream& stream : inspection.streams) {
      const auto record = records_.find(&stream);
      if (stream.is_copy || record == records_.end() || record->second.services.empty()) continue;
      input_.findings += count_of(stream.survey.rules);
      record->second.finish();
      input_.streams.push_back({stream.name, std::move(record->second)});
    }
    if (input_.streams.empty()) input_.streams.push_back({"", FeedRecord()});
  }

  Inspection inspection_;
  const std::atomic<bool>& other_failed_;
  std::map<const Stream*, FeedRecord> records_;
  std::size_t bytes_ = 0;
  RecordedInput input_;
};

// Both at once, as they may be live, or two pipes from one program.
std::array<RecordedInput, 2> record_inputs(const Options& options, const Tap& tap) {
  // The ID filter applies only to the differences. Aligning the inputs uses every service.
  Options unfiltered = options;
  unfiltered.checks.filter = {};
  std::atomic<bool> failed = false;
  std::string first_error;
  const auto record = [&](const std::string& name, std::size_t side) -> RecordedInput {
    try {
      Source source(name);
      return Recorder(unfiltered, failed, tap, side).read(source, name);
    } catch (const Unreadable& error) {
      if (!failed.exchange(true)) first_error = cannot_read(name, error);
      stop_watching();
      return {};
    }
  };
  std::future<RecordedInput> second = std::async(std::launch::async, record, *options.compare, 1);
  std::array inputs{record(options.input, 0), second.get()};
  if (failed) throw std::runtime_error(first_error);
  return inputs;
}

bool share_a_service(const FeedRecord& one, const FeedRecord& other) {
  return std::ranges::any_of(one.services,
                             [&](const auto& each) { return other.services.contains(each.first); });
}

// The other streams of one side that are paired with the same stream of the other side.
std::vector<const FeedRecord*> rivals_of(const StreamPair& pair, std::size_t side,
                                         const std::vector<StreamPair>& pairs) {
  std::vector<const FeedRecord*> rivals;
  for (const StreamPair& each : pairs) {
    if (each.streams[1 - side] == pair.streams[1 - side] &&
        each.streams[side] != pair.streams[side])
      rivals.push_back(&each.streams[side]->record);
  }
  return rivals;
}

// Several streams can have one partner, as when each service has a flow of its own.
bool fits(const StreamPair& pair, const std::vector<StreamPair>& taken) {
  for (const std::size_t side : {0, 1}) {
    for (const FeedRecord* rival : rivals_of(pair, side, taken)) {
      const FeedRecord& own = pair.streams[side]->record;
      if (pair.comparison.basis == Comparison::Basis::None || share_a_service(*rival, own) ||
          !share_a_service(own, pair.streams[1 - side]->record))
        return false;
    }
  }
  return true;
}

// Pairs the streams of the two inputs, starting with the pairs that agree most.
std::vector<StreamPair> pair_streams(const std::array<RecordedInput, 2>& inputs) {
  std::vector<StreamPair> all;
  for (const RecordedStream& a : inputs[0].streams) {
    for (const RecordedStream& b : inputs[1].streams)
      all.push_back({{&a, &b}, compare(a.record, b.record)});
  }
  std::ranges::stable_sort(all, std::greater(), [](const StreamPair& pair) {
    const Comparison& result = pair.comparison;
    return std::tuple(result.agreed, result.basis, -std::ssize(result.differences));
  });
  std::vector<StreamPair> pairs;
  for (StreamPair& pair : all) {
    if (fits(pair, pairs)) pairs.push_back(std::move(pair));
  }
  for (StreamPair& pair : pairs) {
    for (const std::size_t side : {0, 1}) {
      for (const FeedRecord* rival : rivals_of(pair, side, pairs)) {
        std::erase_if(pair.comparison.differences,
                      [&](const Difference& each) { return rival->services.contains(each.id); });
      }
    }
  }
  return pairs;
}

void add_streams_without_partner(InputComparison& result) {
  const FeedRecord nothing;
  for (const std::size_t side : {0, 1}) {
    for (const RecordedStream& stream : result.inputs[side].streams) {
      const auto has_it = [&](const StreamPair& pair) { return pair.streams[side] == &stream; };
      if (std::ranges::any_of(result.pairs, has_it)) continue;
      result.pairs.push_back(side == 0
                                 ? StreamPair{{&stream, nullptr}, compare(stream.record, nothing)}
                                 : StreamPair{{nullptr, &stream}, compare(nothing, stream.record)});
    }
  }
}

}  // namespace

InputComparison compare_inputs(const Options& options, const Tap& tap) {
  InputComparison result{record_inputs(options, tap)};
  result.pairs = pair_streams(result.inputs);
  add_streams_without_partner(result);
  const IdFilter& filter = options.checks.filter;
  for (StreamPair& pair : result.pairs) {
    std::erase_if(pair.comparison.differences,
                  [&](const Difference& each) { return !filter.passes(each.id); });
    std::erase_if(pair.comparison.not_compared, [&](Id id) { return !filter.passes(id); });
  }
  return result;
}

}  // namespace sdianc
