#include "inspect/readers/service_names.hpp"

#include <fmt/format.h>

#include <array>

#include "gstreamer/owned.hpp"
#include "ts/program_tables.hpp"
#include "wire/mpeg_crc.hpp"

namespace sdianc {
namespace {

// Annex A: a first byte below 20 selects the character table.
std::string text_of(ByteView bytes) {
  ByteReader reader(bytes);
  const unsigned table = !bytes.empty() && bytes[0] < 0x20 ? reader.u8() : 0;
  constexpr std::array kWideTables{"UCS-2BE", "EUC-KR", "GB2312", "UCS-2BE", "UTF-8"};
  const bool is_wide = table > 0x10 && table <= 0x15;
  const std::string encoding = is_wide         ? kWideTables.at(table - 0x11)
                               : table == 0x10 ? fmt::format("ISO-8859-{}", reader.u16())
                               : table != 0    ? fmt::format("ISO-8859-{}", table + 4)
                                               : "ISO_6937";
  std::string text(reader.rest().begin(), reader.rest().end());
  // Those are for emphasis and line breaks.
  if (!is_wide) std::erase_if(text, [](unsigned char each) { return each >= 0x80 && each < 0xA0; });
  const GlibText converted(g_convert(text.data(), std::ssize(text), "UTF-8", encoding.c_str(),
                                     nullptr, nullptr, nullptr));
  return GlibText(g_utf8_make_valid(converted ? converted.get() : text.c_str(), -1)).get();
}

}  // namespace

std::map<int, ServiceName> read_service_names(ByteView section) {
  constexpr std::size_t kHeadSize = 11;
  std::map<int, ServiceName> names;
  if (section.size() < kHeadSize + kCrcSize || section[0] != kSdtOfThisStream ||
      !bit(section[5], 0))
    return names;
  ByteReader reader(section.subspan(kHeadSize, section.size() - kHeadSize - kCrcSize));
  while (!reader.rest().empty()) {
    const int number = reader.u16();
    reader.u8();
    // 6.2.33.
    ByteReader body(
        find_descriptor(reader.take(reader.u16() & 0x0FFFU), kServiceTag).value_or(ByteView()));
    body.u8();
    const ByteView provider = body.take(body.u8());
    const ByteView service = body.take(body.u8());
    if (!body.overran()) names[number] = {text_of(service), text_of(provider)};
  }
  return names;
}

}  // namespace sdianc
