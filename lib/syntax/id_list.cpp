#include "syntax/id_list.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <utility>

#include "packet/registry.hpp"
#include "syntax/text_reader.hpp"

namespace sdianc {
namespace {

struct Name {
  std::string_view name;
  std::string_view ids;
};

// A name also covers the IDs of its kind that the library does not decode.
constexpr auto kNames = std::to_array<Name>({
    {"captions", "61/01,61/02"},
    {"timecode", "60/60,60/61"},
    {"afd", "41/05"},
    {"cues", "41/07"},
    {"payload-id", "41/01"},
    {"teletext", "43/02,43/03"},
    {"hdr", "41/0C,41/0D"},
    {"klv", "44/04,44/14"},
    {"audio",
     "A0,A1,A2,A3,A4,A5,A6,A7,E0,E1,E2,E3,E4,E5,E6,E7,EC,ED,EE,EF,F8,F9,FA,FB,FC,FD,FE,FF"},
});

std::string_view read_name(TextReader& reader) {
  const std::size_t start = reader.position();
  const auto* known = std::ranges::find(kNames, reader.name(), &Name::name);
  if (known != kNames.end()) return known->ids;
  std::array<std::string_view, kNames.size()> names;
  std::ranges::transform(kNames, names.begin(), &Name::name);
  reader.fail_at(start,
                 fmt::format("an ID in hex, such as 61/01, or one of {}", fmt::join(names, ", ")));
  return {};
}

// RFC 8331 3.1: "{0x41,0x07}", whose brace has been taken. A Type 1 DID has the SDID 0x00.
Id read_sdp_pair(TextReader& reader) {
  Id id{reader.id_byte("a DID")};
  reader.expect(",");
  id.sdid = reader.id_byte("an SDID");
  reader.expect("}");
  return id;
}

// Whether two DIDs with a comma between them can only have been meant as a DID and its SDID.
// "60,61" is a registered pair too, but a likely list.
bool is_split_pair(Id pair) {
  if (pair.did < 0x40 || pair.is_type1()) return false;
  const IdClass second = class_of(pair.sdid);
  if (pair.sdid < 0x40 && (second == IdClass::Reserved || second == IdClass::Undefined))
    return true;
  return (pair.sdid < 0x40 || pair.sdid == pair.did) && !look_up(pair).document.empty();
}

}  // namespace

Result<IdList> IdList::parse(std::string_view text) {
  TextReader reader(text);
  IdList list;
  std::optional<std::uint8_t> bare_did;  // The last item, if it was one and a comma followed.
  std::size_t start = 0;
  while (!reader.at_end()) {
    list.empty_ = false;
    const std::optional<std::uint8_t> before = std::exchange(bare_did, std::nullopt);
    const std::size_t start_before = std::exchange(start, reader.position());
    if (reader.take("did_sdid")) reader.expect("=");
    if (reader.take("*")) {
      if (reader.take("/")) reader.expect("*");
      list.ids_.set();
    } else if (reader.take("{")) {
      list.ids_.set(slot(read_sdp_pair(reader)));
    } else if (reader.at_name()) {
      list.ids_ |= parse(read_name(reader))->ids_;
    } else {
      Id id{reader.id_byte("a DID")};
      const bool bare = !reader.take("/");
      if (!bare && !reader.take("*")) {
        if (id.is_type1()) reader.fail("'*', as a DID of 80 or more has no SDID");
        id.sdid = reader.id_byte("an SDID");
        list.ids_.set(slot(id));
      } else {
        for (int sdid = 0; sdid <= 0xFF; ++sdid) {
          list.ids_.set(slot({id.did, static_cast<std::uint8_t>(sdid)}));
        }
      }
      if (bare) bare_did = id.did;
      if (bare && before && is_split_pair({*before, id.did})) {
        reader.fail_at(start_before, fmt::format("{0:02X}/{1:02X} for one service, or "
                                                 "{0:02X}/*,{1:02X}/* for two whole DIDs",
                                                 *before, id.did));
      }
    }
    if (reader.take(";")) {
      bare_did.reset();
    } else if (!reader.take(",")) {
      break;
    }
  }
  return reader.finish(list, "',' between IDs");
}

}  // namespace sdianc
