#include "inspect/subtitles/caption_export.hpp"

#include "inspect/output_path.hpp"

namespace sdianc {

void CaptionExport::flush() {
  if (pending_.empty()) return;
  if (!(file_ << pending_ << std::flush)) fail_to_write(options_.export_path);
  pending_.clear();
}

void CaptionExport::start(const CaptionDecoder& captions, TrackId id) {
  const std::string& path = options_.export_path;
  file_.open(path, std::ios::binary);
  if (!file_) fail_to_write(path);
  source_ = &captions;
  track = id;
  writer_ = SubtitleWriter::create(*subtitle_format_of(path), id, pending_);
  for (const EarlyPair& early : early_) {
    if (early.source == source_ && early.pair.track == id) writer_->add(early.pair, early.time);
  }
  early_.clear();
}

void CaptionExport::take(const CaptionDecoder& captions, const std::string& stream_name, Time now) {
  for (const auto& [id, each] : captions.tracks()) {
    if (source_ != nullptr || !each.has_spoken() || options_.track.value_or(id) != id) continue;
    stream = stream_name;
    start(captions, id);
  }
  if (source_ == nullptr) {
    for (const ChannelPair& pair : captions.pairs()) early_.push_back({&captions, pair, now});
    while (early_.size() > kMaxEarlyPairs) early_.pop_front();
  }
  if (source_ != &captions) return;
  for (const ChannelPair& pair : captions.pairs()) {
    if (pair.track == track) writer_->add(pair, now);
  }
  for (const Caption& caption : captions.news().cleared) {
    if (caption.track != track) continue;
    writer_->add(caption);
    ++written;
  }
  if (!captions.news().cleared.empty()) flush();
}

void CaptionExport::finish(Findings& findings) {
  if (!writer_) {
    findings.add(Rule::CaptionsSilent, {},
                 options_.track ? "text in " + options_.track->name() + " to export"
                                : "a track with text to export",
                 "none, so no file was written");
    return;
  }
  writer_->finish();
  losses = writer_->losses();
  flush();
}

}  // namespace sdianc
