#include "anc_properties.hpp"

#include "gstreamer/stock_metas.hpp"
#include "packet/damage.hpp"
#include "ts/ts_packet.hpp"

namespace sdianc {

GParamSpec* keep_property() {
  return parsed_property<IdList::parse>(
      "keep",
      "Pass only these packets: service names (captions, timecode, afd, cues, payload-id, "
      "teletext, hdr, klv, audio) or DID/SDID in hex, such as \"captions,41/*,C1\". Empty keeps "
      "all");
}

GParamSpec* drop_property() {
  return parsed_property<IdList::parse>(
      "drop",
      "Remove these packets: service names or DID/SDID in hex, such as "
      "\"captions,41/*,C1\". It wins over keep. Empty removes none");
}

GParamSpec* damaged_property() {
  return enum_property(
      "damaged", "What to do with a packet that fails parity or checksum. It is always reported",
      "GstSdiancDamaged",
      {{DamagePolicy::Mend, "mend",
        "Correct known senders' faults where the data is proven intact, and pass other damage on "
        "as it came"},
       {DamagePolicy::Keep, "keep", "Pass it on as it came"},
       {DamagePolicy::Drop, "drop", "Remove it, even if it could be mended"}},
      Mutable::Playing);
}

GParamSpec* unannounced_pid_property() {
  return uint_property(
      "pid", "An ST 2038 PID that the PMT does not announce as one. 0 goes by the PMT alone",
      kNullPid - 1, 0, Mutable::Ready);
}

GParamSpec* stock_metas_property(const char* name, const char* blurb) {
  return flags_property(
      name, blurb, "GstSdiancStockMetas",
      {{0, "none", "No service at all"},
       {kCaptionService, "captions", "CEA-708 and CEA-608 (61/01, 61/02) as GstVideoCaptionMeta"},
       {kTimecodeService, "timecode", "ST 12-2 timecode (60/60) as GstVideoTimeCodeMeta"},
       {kAfdService, "afd", "AFD and bar data (41/05) as GstVideoAFDMeta and GstVideoBarMeta"},
       {kHdrService, "hdr",
        "HDR metadata (41/0C) as mastering-display-info and content-light-level in the caps"}},
      Mutable::Playing);
}

GParamSpec* picture_services_property(const char* name, const char* blurb, unsigned initial) {
  return flags_property(
      name, blurb, "GstSdiancPictureServices",
      {{0, "none", "No service at all"},
       {kCaptionService, "captions", "CEA-708 and CEA-608 captions (61/01, 61/02)"},
       {kTimecodeService, "timecode", "ST 12-2 timecode (60/60)"},
       {kAfdService, "afd", "AFD and bar data (41/05)"},
       {kHdrService, "hdr", "Mastering display and light level (41/0C)"}},
      Mutable::Playing, initial);
}

IdFilter id_filter_of(const Properties& properties) {
  return {properties.parsed("keep", IdList::parse), properties.parsed("drop", IdList::parse)};
}

}  // namespace sdianc
