// ST 436, MCC and SCC. MXF as a whole is in the target "file".
#include "fuzz/targets.hpp"
#include "support/file_bytes.hpp"
#include "text/caption_file.hpp"
#include "wire/st436.hpp"

namespace sdianc::test {
namespace {

void st436_element(ByteView input) {
  Packets packets;
  Findings findings;
  read_st436(input, packets, findings);
  Packets plain;
  for (const Packet& packet : packets) {
    require(static_cast<bool>(Packet::from_words(packet.words())), "each packet is well formed");
    if (packet.intact() && carries_bytes(packet))
      plain.push_back(at(words_of(packet), packet.location.line));
  }
  Packets again;
  read_st436(st436(plain), again, findings);
  require(again == plain, "eight-bit packets survive writing");
}

// One label can call for a day of frames, so it stops early.
std::pair<Packets, std::string> read_captions(ByteView text, const CaptionFile::Settings& settings,
                                              std::size_t piece) {
  Packets packets;
  std::string said;
  std::optional<std::int64_t> last;
  int frames = 0;
  CaptionFile file(settings, [&](CaptionFile::Frame& frame) {
    require(!last || frame.number == *last + 1, "each frame comes once, in turn");
    last = frame.number;
    for (const Packet& packet : frame.packets) {
      require(packet.intact(), "each packet is intact");
      packets.push_back(packet);
    }
    for (const Finding& finding : frame.findings.kept()) said += to_string(finding);
    return ++frames < 40;
  });
  std::optional<Error> error;
  for (ByteReader reader(text); !reader.rest().empty() && !error;)
    error = file.push(reader.take(std::min(piece, reader.rest().size())));
  if (!error) error = file.finish();
  said += error.value_or(Error{}).message;
  require(std::ranges::all_of(said, [](char each) { return each >= ' ' && each <= '~'; }),
          "what it says is printable");
  return {packets, said};
}

void caption_file(ByteView input) {
  ByteReader reader(input);
  const unsigned choice = reader.u8();
  CaptionFile::Settings settings{.from = bit(choice, 0) ? kSecond : 0};
  if (bit(choice, 1)) settings.rate = {60000, 1001};
  if (bit(choice, 2)) settings.start = TimeAddress{23, 59, 59, 20};
  require(read_captions(reader.rest(), settings, 1 + (choice >> 3U)) ==
              read_captions(reader.rest(), settings, SIZE_MAX),
          "buffer sizes make no difference");
}

}  // namespace

std::vector<Target> file_targets() {
  const std::string mcc = mcc_header() + mcc_line("00:00:00:01", build(0x61, 1, cdp_payload(1))) +
                          "00:00:00:03.1,572\t500207UP35\n";
  const std::string scc =
      kSccHeader + std::string("00:00:00;01\t9420 94ae942f\r\n\r\n00:00:00;02 942c");
  Bytes wide{0, 0xFF, 0xFE};
  for (const char each : scc) put(wide, static_cast<unsigned>(each) << 8U, 2);
  return {
      {"st436",
       st436_element,
       {st436({at(afd(), 9), at(cc(), 572)}),
        bytes("00 01 00 0B 04 07 00 04 00 00 00 08 00 00 00 01 94 10 28 00 54 80 00 00")}},
      {"mcc", caption_file, {join({{0}, as_bytes(mcc)})}},
      {"scc", caption_file, {join({{0}, as_bytes(scc)}), wide}},
  };
}

}  // namespace sdianc::test
