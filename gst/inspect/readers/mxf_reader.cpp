// MXF, walked item by item. It needs no index, so a cut or growing file and a pipe serve too.
#include <fmt/format.h>

#include <algorithm>

#include "base/frame_time.hpp"
#include "inspect/readers/klv.hpp"
#include "inspect/readers/readers.hpp"
#include "inspect/survey/frame_rate.hpp"
#include "wire/st436.hpp"

namespace sdianc {
namespace {

// ST 377-1 allows this much before the header partition.
constexpr std::size_t kMaxRunIn = std::size_t{64} << 10U;
constexpr std::size_t kMaxValue = std::size_t{16} << 20U;

// The offset of what may be the next key.
std::size_t find_prefix(ByteView bytes) {
  return static_cast<std::size_t>(std::ranges::search(bytes, kKlvPrefix).begin() - bytes.begin());
}

std::optional<std::size_t> find_header_partition(ByteView bytes) {
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    at += find_prefix(bytes.subspan(at));
    const std::optional<KlvHeader> header = read_klv_header(bytes.subspan(at));
    if (header && header->kind == KlvHeader::Kind::HeaderPartition) return at;
  }
  return std::nullopt;
}

class MxfReader {
 public:
  MxfReader(Input& input, Inspection& inspection) : input_(input), inspection_(inspection) {}

  void read() {
    input_.skip(find_header_partition(input_.peek(kMaxRunIn)).value_or(0));
    const char* cut_inside = nullptr;
    while (cut_inside == nullptr && !input_.peek(1).empty()) cut_inside = read_item();
    if (cut_inside == nullptr && awaits_footer_) cut_inside = "the body, before the footer";

    if (tracks_.empty()) add_track(0)->stream->advice = "It has no ST 436 ANC.";
    if (format_.width != 0)
      inspection_.videos.emplace_back("").shape = {format_.width, format_.height, format_.rate(),
                                                   format_.interlaced};
    // The last picture of a cut file may have lost its packets.
    const std::uint64_t frames = packages() - (cut_inside != nullptr && packages() > 0 ? 1 : 0);
    for (Track& track : tracks_) fill_until(track, frames);
    inspection_.add_findings(findings_);
    if (cut_inside != nullptr) inspection_.cut_off(cut_inside, input_.position());
  }

 private:
  struct Track {
    std::uint32_t number;
    Stream* stream;
    std::uint64_t next_frame = 0;
  };

  // Returns what the file ends inside, if it does.
  const char* read_item() {
    const ByteView start = input_.peek(kMaxKlvHeader);
    const std::optional<KlvHeader> header = read_klv_header(start);
    if (!header && start.size() < kMaxKlvHeader) {
      input_.take(start.size());
      return "a KLV key";
    }
    if (!header) {
      resynchronise();
      return nullptr;
    }
    input_.take(header->size);
    count_package(*header);
    const bool wanted = header->kind != KlvHeader::Kind::Other &&
                        header->kind != KlvHeader::Kind::Picture &&
                        header->kind != KlvHeader::Kind::SystemItem;
    if (!wanted || header->length > kMaxValue) {
      if (header->kind == KlvHeader::Kind::Anc)
        findings_.add(Rule::Limit, {}, "at most 16 MiB in an ST 436 element", "more");
      return input_.skip(header->length) ? nullptr : "a KLV item";
    }
    const ByteView value = input_.take(header->length);
    if (header->kind == KlvHeader::Kind::Anc) {
      read_element(header->track, value);
    } else if (header->kind == KlvHeader::Kind::Metadata) {
      format_.read(value);
    } else {
      const MxfPartition partition = read_mxf_partition(*header, value);
      container_ = partition.container;
      awaits_footer_ = header->kind != KlvHeader::Kind::FooterPartition &&
                       (awaits_footer_ || partition.promises_footer);
    }
    return value.size() == header->length ? nullptr : "a KLV item";
  }

  void resynchronise() {
    const std::uint64_t from = input_.position();
    do {
      input_.take(1);
      const ByteView bytes = input_.peek(4096);
      // A key may begin in the last few bytes.
      const std::size_t safe = bytes.size() - std::min(bytes.size(), kKlvPrefix.size());
      input_.take(std::min(find_prefix(bytes), safe));
    } while (!input_.peek(1).empty() && !read_klv_header(input_.peek(kMaxKlvHeader)));
    findings_.add(Rule::MxfSyntax, {}, fmt::format("a KLV key at byte {}", from),
                  fmt::format("none until byte {}", input_.position()));
    inspection_.add_findings(findings_);
  }

  void count_package(const KlvHeader& header) {
    if (header.kind == KlvHeader::Kind::Picture && !first_picture_)
      first_picture_ = {container_, header.track};
    if (first_picture_ == std::pair(container_, header.track)) ++pictures_;
    if (header.kind == KlvHeader::Kind::SystemItem && beside_pictures()) ++system_items_;
  }

  bool beside_pictures() const { return !first_picture_ || first_picture_->first == container_; }
  // System items are the surer count, as each field can be a picture element of its own.
  std::uint64_t packages() const { return system_items_ > 0 ? system_items_ : pictures_; }

  Track* add_track(std::uint32_t number) {
    Stream* stream = inspection_.add_stream("");
    if (stream == nullptr) return nullptr;
    tracks_.push_back({number, stream});
    for (std::size_t i = 0; tracks_.size() > 1 && i < tracks_.size(); ++i)
      tracks_[i].stream->name = fmt::format("ANC track {}", i + 1);
    return &tracks_.back();
  }

  void read_element(std::uint32_t number, ByteView value) {
    const auto known = std::ranges::find(tracks_, number, &Track::number);
    Track* track = known != tracks_.end() ? &*known : add_track(number);
    if (track == nullptr) return;
    // A frame without packets may have no element.
    if (beside_pictures() && packages() > 0) fill_until(*track, packages() - 1);
    read_st436(value, frame_.packets, frame_.findings);
    end_frame(*track);
  }

  void fill_until(Track& track, std::uint64_t frame) {
    while (track.next_frame < frame) end_frame(track);
  }

  void end_frame(Track& track) {
    for (const Rate rate : {inspection_.options().raw.rate, format_.rate()}) {
      if (!rate_.known()) rate_ = rate;
    }
    if (!rate_.known()) rate_ = stated_rate(frame_.packets);
    frame_.number = track.next_frame++;
    if (rate_.known()) frame_.time = time_of_frame(static_cast<std::int64_t>(frame_.number), rate_);
    const VideoShape video{format_.width, format_.height, rate_, format_.interlaced};
    track.stream->survey.video = {video};
    inspection_.add_frame(*track.stream, frame_, rate_,
                          video.width != 0 ? std::optional(Raster(video)) : std::nullopt);
    frame_.packets.clear();
    frame_.findings.clear();
  }

  Input& input_;
  Inspection& inspection_;
  MxfFormat format_;
  Rate rate_;
  std::uint32_t container_ = 0;
  bool awaits_footer_ = false;
  // The container and the number of the first picture track.
  std::optional<std::pair<std::uint32_t, std::uint32_t>> first_picture_;
  std::uint64_t pictures_ = 0;
  std::uint64_t system_items_ = 0;
  std::vector<Track> tracks_;
  AncFrame frame_;
  Findings findings_;
};

}  // namespace

bool is_mxf(ByteView start) { return find_header_partition(start).has_value(); }

void read_mxf(Input& input, Inspection& inspection) {
  inspection.format = InputFormat::Mxf;
  MxfReader(input, inspection).read();
}

}  // namespace sdianc
