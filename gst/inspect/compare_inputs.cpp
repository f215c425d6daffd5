#include "inspect/compare_inputs.hpp"

#include <fmt/ranges.h>

#include <atomic>
#include <future>

#include "inspect/readers/source.hpp"
#include "inspect/reports/phrases.hpp"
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
  // A programme's streams for viewers share a record, so that its timecode lines them all up.
  static const void* key_of(const Stream& stream) {
    if (stream.form != Stream::Form::Anc && stream.delivery != nullptr) return stream.delivery;
    return &stream;
  }
  FeedRecord& record_of(const void* key) {
    return records_.try_emplace(key, what_is_kept_by(inspection_.format)).first->second;
  }

  void splice(const Splice& splice) override {
    FeedRecord& record = record_of(splice.delivery);
    bytes_ -= record.bytes();
    if (bytes_ + record.bytes() <= kMaxRecordBytes)
      record.add_splice(splice.info, to_string(splice), splice.when.time.value_or(0),
                        splice.pre_roll.value_or(0));
    bytes_ += record.bytes();
  }

  void frame(Stream& stream, const AncFrame& frame) override {
    if (other_failed_) throw Unreadable("the other input failed");
    if (frame.number >= FeedRecord::kMaxFrames || bytes_ > kMaxRecordBytes)
      throw Unreadable(
          "it is too long to compare: the limits are 16777216 frames and 512 MiB of hashes");
    FeedRecord& record = record_of(key_of(stream));
    record.is_for_viewers = stream.form != Stream::Form::Anc;
    bytes_ -= record.bytes();
    record.add(frame, stream.survey.frame_rate, stream.survey.new_cues());
    bytes_ += record.bytes();
  }

  void input_findings(const Findings& /*findings*/, Moment /*when*/) override {}

  void name(const void* key, const std::string& part) {
    const auto known = std::ranges::find(names_, key, &decltype(names_)::value_type::first);
    (known != names_.end() ? *known : names_.emplace_back(key, 0)).second.push_back(part);
  }

  void finish(const Delivery& delivery) {
    FeedRecord& record = record_of(&delivery);
    record.is_for_viewers = true;
    record.timecode_may_be_count = delivery.timecode_may_be_count();
    record.frames = std::max<std::int64_t>(static_cast<std::int64_t>(delivery.frames), 1);
    record.rate = delivery.rate;
    record.first_key_frame = static_cast<std::int64_t>(delivery.first_key_frame.value_or(0));
    // Film has four pictures for five frames.
    record.is_pulled_down = delivery.pictures < delivery.frames * 5 / 6;
    for (const auto& [id, pid] : delivery.announced) {
      if (record.services.try_emplace(id).second) name(&delivery, pid);
    }
    if (delivery.announced.contains(scte104::kId)) record.announce_splices(delivery.lead_of_cues);
  }

  void finish(const Inspection& inspection) override {
    input_.format = inspection.format;
    input_.findings += count_of(inspection.rules);
    input_.has_programmes = !inspection.programmes.empty();
    std::set<const Delivery*> copies;
    for (const Stream& stream : inspection.streams) {
      if (stream.is_copy) copies.insert(stream.delivery);
      if (stream.is_copy || record_of(key_of(stream)).services.empty()) continue;
      input_.findings += count_of(stream.survey.rules);
      name(key_of(stream), stream.name);
    }
    for (const Delivery& delivery : inspection.deliveries) {
      if (!copies.contains(&delivery)) finish(delivery);
    }
    for (const auto& [key, parts] : names_) {
      record_of(key).finish();
      input_.streams.push_back(
          {fmt::format("{}", fmt::join(parts, " and ")), parts.front(), std::move(record_of(key))});
    }
    if (input_.streams.empty()) input_.streams.push_back({"", "", FeedRecord()});
  }

  Inspection inspection_;
  const std::atomic<bool>& other_failed_;
  std::map<const void*, FeedRecord> records_;
  std::vector<std::pair<const void*, std::vector<std::string>>> names_;  // In the streams' order.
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

}  // namespace

InputComparison compare_inputs(const Options& options, const Tap& tap) {
  InputComparison result{record_inputs(options, tap)};
  forget_encoders_counts(result.inputs);
  result.pairs = pair_streams(result.inputs);
  const IdFilter& filter = options.checks.filter;
  for (StreamPair& pair : result.pairs) {
    std::erase_if(pair.comparison.differences,
                  [&](const Difference& each) { return !filter.passes(each.id); });
    std::erase_if(pair.comparison.not_compared, [&](Id id) { return !filter.passes(id); });
  }
  const auto is_alone = [](const StreamPair& pair) { return pair.is_alone(); };
  if (!std::ranges::all_of(result.pairs, is_alone))
    std::erase_if(result.pairs, [](const StreamPair& pair) {
      return pair.is_alone() && pair.comparison.agrees();
    });
  return result;
}

}  // namespace sdianc
