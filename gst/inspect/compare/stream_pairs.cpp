#include "inspect/compare/stream_pairs.hpp"

#include "packet/registry.hpp"
#include "sdianc/payload_id.hpp"

namespace sdianc {
namespace {

using Inputs = std::array<RecordedInput, 2>;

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

void sort_by_agreement(std::vector<StreamPair>& pairs) {
  std::ranges::stable_sort(pairs, std::greater(), [](const StreamPair& pair) {
    const Comparison& result = pair.comparison;
    return std::tuple(result.agreed, result.basis, -std::ssize(result.differences));
  });
}

bool are_of_one_form(const FeedRecord& a, const FeedRecord& b) {
  return a.is_for_viewers == b.is_for_viewers || a.services.empty() || b.services.empty();
}

// ANC with ANC, and streams for viewers with their like, starting with the pairs that agree most.
std::vector<StreamPair> pair_like_forms(const Inputs& inputs) {
  std::vector<StreamPair> all;
  for (const RecordedStream& a : inputs[0].streams) {
    for (const RecordedStream& b : inputs[1].streams) {
      if (are_of_one_form(a.record, b.record))
        all.push_back({{&a, &b}, compare(a.record, b.record)});
    }
  }
  sort_by_agreement(all);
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

void add_streams_without_partner(const Inputs& inputs, std::vector<StreamPair>& pairs) {
  const FeedRecord nothing;
  for (const std::size_t side : {0, 1}) {
    for (const RecordedStream& stream : inputs[side].streams) {
      const auto has_it = [&](const StreamPair& pair) { return pair.streams[side] == &stream; };
      if (std::ranges::any_of(pairs, has_it)) continue;
      pairs.push_back(side == 0 ? StreamPair{{&stream, nullptr}, compare(stream.record, nothing)}
                                : StreamPair{{nullptr, &stream}, compare(nothing, stream.record)});
    }
  }
}

bool has_in_form(const RecordedInput& input, bool for_viewers, Id service) {
  return std::ranges::any_of(input.streams, [&](const RecordedStream& stream) {
    return stream.record.is_for_viewers == for_viewers && stream.record.has(service);
  });
}

// A service is followed into a form that A does not have it in. Where A has it in both, a transport
// stream that keeps only one has lost the other.
std::set<Id> services_to_follow(const Inputs& inputs, const FeedRecord& a, const FeedRecord& b) {
  std::set<Id> followed;
  for (const auto& [id, record] : a.services) {
    const std::optional<Id> service = delivered_as(id);
    if (service && b.has(*service) &&
        (!has_in_form(inputs[0], b.is_for_viewers, *service) || !inputs[1].has_programmes))
      followed.insert(*service);
  }
  return followed;
}

// Its own pair need not say that the other side lacks these. A payload ID describes only its link.
void excuse(const RecordedStream* stream, const std::set<Id>& followed,
            std::vector<StreamPair>& pairs) {
  for (StreamPair& pair : pairs) {
    if (pair.streams[0] != stream && pair.streams[1] != stream) continue;
    const RecordedStream* other = pair.streams[pair.streams[0] == stream ? 1 : 0];
    std::erase_if(pair.comparison.differences, [&](const Difference& each) {
      const Id service = delivered_as(each.id).value_or(each.id);
      if (other == nullptr && (service == PayloadId::kId || service == kEdhId || is_audio(service)))
        return true;
      return followed.contains(service) && (other == nullptr || !other->record.has(service));
    });
  }
}

void follow_into_other_forms(const Inputs& inputs, std::vector<StreamPair>& pairs) {
  std::vector<StreamPair> all;
  for (const RecordedStream& a : inputs[0].streams) {
    for (const RecordedStream& b : inputs[1].streams) {
      const std::set<Id> services = services_to_follow(inputs, a.record, b.record);
      if (!are_of_one_form(a.record, b.record) && !services.empty())
        all.push_back({{&a, &b}, compare_meanings(a.record, b.record, services)});
    }
  }
  sort_by_agreement(all);
  std::vector<StreamPair> across;
  std::set<std::pair<const RecordedStream*, Id>> taken;
  for (StreamPair& pair : all) {
    const auto [a, b] = pair.streams;
    const std::set<Id> services = services_to_follow(inputs, a->record, b->record);
    const auto is_taken = [&](Id id) {
      return taken.contains({pair.streams[0], id}) || taken.contains({pair.streams[1], id});
    };
    if (std::ranges::any_of(services, is_taken)) continue;
    for (const RecordedStream* stream : pair.streams) {
      for (const Id id : services) taken.emplace(stream, id);
      excuse(stream, services, pairs);
    }
    across.push_back(std::move(pair));
  }
  std::ranges::move(across, std::back_inserter(pairs));
}

}  // namespace

void forget_encoders_counts(Inputs& inputs) {
  for (const std::size_t side : {0, 1}) {
    for (RecordedStream& stream : inputs[side].streams) {
      FeedRecord& own = stream.record;
      const auto has_it = [&](const RecordedStream& other) {
        return line_up(own.timecode, other.record.timecode).has_value();
      };
      if (!own.timecode_may_be_count || std::ranges::any_of(inputs[1 - side].streams, has_it))
        continue;
      own.services.erase(Timecode::kId);
      own.timecode = {};
    }
  }
}

std::vector<StreamPair> pair_streams(const Inputs& inputs) {
  std::vector<StreamPair> pairs = pair_like_forms(inputs);
  add_streams_without_partner(inputs, pairs);
  follow_into_other_forms(inputs, pairs);
  return pairs;
}

}  // namespace sdianc
