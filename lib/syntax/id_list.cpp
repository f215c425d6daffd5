#include "syntax/id_list.hpp"

#include "syntax/text_reader.hpp"

namespace sdianc {

Result<IdList> IdList::parse(std::string_view text) {
  TextReader reader(text);
  IdList list;
  while (!reader.at_end()) {
    list.empty_ = false;
    if (reader.take("*")) {
      if (reader.take("/")) reader.expect("*");
      list.ids_.set();
    } else {
      Id id{reader.id_byte("a DID")};
      if (reader.take("/") && !reader.take("*")) {
        if (id.is_type1()) reader.fail("'*', as a DID of 80 or more has no SDID");
        id.sdid = reader.id_byte("an SDID");
        list.ids_.set(slot(id));
      } else {
        for (int sdid = 0; sdid <= 0xFF; ++sdid) {
          list.ids_.set(slot({id.did, static_cast<std::uint8_t>(sdid)}));
        }
      }
    }
    if (!reader.take(",") && !reader.take(";")) break;
  }
  return reader.finish(list, "',' between IDs");
}

}  // namespace sdianc
