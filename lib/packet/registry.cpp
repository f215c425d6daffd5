#include "packet/registry.hpp"

#include <algorithm>
#include <array>

namespace sdianc {
namespace {

struct Entry {
  Id id;
  IdInfo info;
};

constexpr auto kEntries = std::to_array<Entry>({
    {{0x08, 0x08}, {"MPEG-2 recoding data, VANC", "ST 353"}},
    {{0x08, 0x0C}, {"MPEG-2 recoding data, HANC", "ST 353"}},
    {{0x40, 0x01}, {"SDTI", "BT.1381"}},
    {{0x40, 0x02}, {"HD-SDTI", "BT.1577"}},
    {{0x40, 0x04}, {"Link encryption message 1", "ST 427"}},
    {{0x40, 0x05}, {"Link encryption message 2", "ST 427"}},
    {{0x40, 0x06}, {"Link encryption metadata", "ST 427"}},
    {{0x40, 0xFE}, {"Frame counter (unregistered)", ""}},
    {{0x41, 0x01}, {"Payload ID", "ST 352"}},
    {{0x41, 0x05}, {"AFD and bar data", "ST 2016-3"}},
    {{0x41, 0x06}, {"Pan and scan", "ST 2016-4"}},
    {{0x41, 0x07}, {"SCTE-104", "ST 2010"}},
    {{0x41, 0x08}, {"DVB/SCTE VBI data", "ST 2031"}},
    {{0x41, 0x09}, {"MPEG transport packets", "ST 2056"}},
    {{0x41, 0x0A}, {"Stereoscopic frame packing", "ST 2068"}},
    {{0x41, 0x0B}, {"Lip-sync fingerprints", "ST 2064"}},
    {{0x41, 0x0C}, {"HDR metadata", "ST 2108-1"}},
    {{0x41, 0x0D}, {"HDR metadata as KLV", "ST 2108-2"}},
    {{0x43, 0x01}, {"Inter-station control", "BT.1685"}},
    {{0x43, 0x02}, {"OP-47 subtitles", "OP-47"}},
    {{0x43, 0x03}, {"OP-47 multi-packet", "OP-47"}},
    {{0x43, 0x04}, {"ARIB monitoring data", "ARIB TR-B29"}},
    {{0x43, 0x05}, {"Camera metadata", "RDD 18"}},
    {{0x44, 0x04}, {"KLV metadata, VANC", "RP 214"}},
    {{0x44, 0x14}, {"KLV metadata, HANC", "RP 214"}},
    {{0x44, 0x44}, {"UMID and programme label", "RP 223"}},
    {{0x45, 0x01}, {"Audio metadata", "ST 2020-1"}},
    {{0x45, 0x02}, {"Audio metadata", "ST 2020-1"}},
    {{0x45, 0x03}, {"Audio metadata", "ST 2020-1"}},
    {{0x45, 0x04}, {"Audio metadata", "ST 2020-1"}},
    {{0x45, 0x05}, {"Audio metadata", "ST 2020-1"}},
    {{0x45, 0x06}, {"Audio metadata", "ST 2020-1"}},
    {{0x45, 0x07}, {"Audio metadata", "ST 2020-1"}},
    {{0x45, 0x08}, {"Audio metadata", "ST 2020-1"}},
    {{0x45, 0x09}, {"Audio metadata", "ST 2020-1"}},
    {{0x46, 0x01}, {"Two-frame marker", "ST 2051"}},
    {{0x50, 0x01}, {"Wide-screen signalling", "RDD 8"}},
    {{0x51, 0x01}, {"Film codes", "RP 215"}},
    {{0x51, 0x02}, {"Camera metadata", "RDD 18"}},
    {{0x52, 0x4D}, {"AJA frame status (unregistered)", ""}},
    {{0x52, 0x51}, {"AJA frame status (unregistered)", ""}},
    {{0x5F, 0xDC}, {"ARIB captions, mobile", "ARIB STD-B37"}},
    {{0x5F, 0xDD}, {"ARIB captions, analogue", "ARIB STD-B37"}},
    {{0x5F, 0xDE}, {"ARIB captions, SD", "ARIB STD-B37"}},
    {{0x5F, 0xDF}, {"ARIB captions, HD", "ARIB STD-B37"}},
    {{0x60, 0x60}, {"Timecode", "ST 12-2"}},
    {{0x60, 0x61}, {"High frame rate timecode", "ST 12-3"}},
    {{0x60, 0x62}, {"Generic time label", "ST 2103"}},
    {{0x61, 0x01}, {"CEA-708 captions", "ST 334"}},
    {{0x61, 0x02}, {"CEA-608 captions", "ST 334"}},
    {{0x62, 0x01}, {"Programme description", "RP 207"}},
    {{0x62, 0x02}, {"Data broadcast", "ST 334-1"}},
    {{0x62, 0x03}, {"VBI data", "RP 208"}},
    {{0x64, 0x64}, {"LTC in HANC (deprecated)", "RP 196"}},
    {{0x64, 0x7F}, {"VITC in HANC (deprecated)", "RP 196"}},
    {{0xA0, 0x00}, {"HD audio control, group 8", "BT.1365"}},
    {{0xA1, 0x00}, {"HD audio control, group 7", "BT.1365"}},
    {{0xA2, 0x00}, {"HD audio control, group 6", "BT.1365"}},
    {{0xA3, 0x00}, {"HD audio control, group 5", "BT.1365"}},
    {{0xA4, 0x00}, {"HD audio, group 8", "BT.1365"}},
    {{0xA5, 0x00}, {"HD audio, group 7", "BT.1365"}},
    {{0xA6, 0x00}, {"HD audio, group 6", "BT.1365"}},
    {{0xA7, 0x00}, {"HD audio, group 5", "BT.1365"}},
    {{0xE0, 0x00}, {"HD audio control, group 4", "BT.1365"}},
    {{0xE1, 0x00}, {"HD audio control, group 3", "BT.1365"}},
    {{0xE2, 0x00}, {"HD audio control, group 2", "BT.1365"}},
    {{0xE3, 0x00}, {"HD audio control, group 1", "BT.1365"}},
    {{0xE4, 0x00}, {"HD audio, group 4", "BT.1365"}},
    {{0xE5, 0x00}, {"HD audio, group 3", "BT.1365"}},
    {{0xE6, 0x00}, {"HD audio, group 2", "BT.1365"}},
    {{0xE7, 0x00}, {"HD audio, group 1", "BT.1365"}},
    {{0xEC, 0x00}, {"SD audio control, group 4", "BT.1305"}},
    {{0xED, 0x00}, {"SD audio control, group 3", "BT.1305"}},
    {{0xEE, 0x00}, {"SD audio control, group 2", "BT.1305"}},
    {{0xEF, 0x00}, {"SD audio control, group 1", "BT.1305"}},
    {{0xF0, 0x00}, {"Camera position", "ST 315"}},
    {{0xF4, 0x00}, {"Error detection (EDH)", "BT.1304"}},
    {{0xF8, 0x00}, {"SD extended audio, group 4", "BT.1305"}},
    {{0xF9, 0x00}, {"SD audio, group 4", "BT.1305"}},
    {{0xFA, 0x00}, {"SD extended audio, group 3", "BT.1305"}},
    {{0xFB, 0x00}, {"SD audio, group 3", "BT.1305"}},
    {{0xFC, 0x00}, {"SD extended audio, group 2", "BT.1305"}},
    {{0xFD, 0x00}, {"SD audio, group 2", "BT.1305"}},
    {{0xFE, 0x00}, {"SD extended audio, group 1", "BT.1305"}},
    {{0xFF, 0x00}, {"SD audio, group 1", "BT.1305"}},
});
static_assert(std::ranges::is_sorted(kEntries, {}, &Entry::id));

}  // namespace

IdInfo look_up(Id id) {
  const auto* entry = std::ranges::lower_bound(kEntries, id, {}, &Entry::id);
  if (entry != kEntries.end() && entry->id == id) return entry->info;
  switch (class_of(id.did)) {
    case IdClass::Undefined: return {"Undefined format", "291M"};
    case IdClass::Deleted: return {"Marked for deletion", "291M"};
    case IdClass::EndMarker: return {"End marker", "291M"};
    case IdClass::StartMarker: return {"Start marker", "291M"};
    case IdClass::EightBit: return {"8-bit application", ""};
    case IdClass::User: return {"User application", ""};
    case IdClass::Registered: return {"Registered range, unknown", ""};
    case IdClass::Reserved: break;
  }
  return {"Reserved", ""};
}

}  // namespace sdianc
