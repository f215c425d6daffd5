#include "sdianc/scte104.hpp"

#include <gmock/gmock.h>

#include <random>

#include "sdianc/describe.hpp"
#include "support/payloads.hpp"

namespace sdianc::test {
namespace {

using namespace scte104;
using scte104::Bytes;
using testing::HasSubstr;

Message message_of(std::vector<Operation> operations) {
  return {.body = MultipleOperations{.operations = std::move(operations)}};
}

void expect_message_both_ways(const Message& message, const Bytes& payload) {
  const auto read = Message::read(ByteView(payload).subspan(1));
  ASSERT_TRUE(read) << read.error().message;
  EXPECT_TRUE(*read == message);
  EXPECT_EQ(*message.to_packets(), Packets{at(build(0x41, 0x07, payload), Location::kAnyLine)});
}

Description describe_cue(const Bytes& payload) {
  return Describer().describe(at(build(0x41, 0x07, payload), 9));
}

TEST(Scte104, SpliceRequestWithTier) {
  const Bytes payload = bytes(
      "08 FF FF 00 24 00 00 00 00 00 00 00 02 01 01 00 0E 01 00 00 12 34 45 67 13 88 01 18 01 02 "
      "01 01 0F 00 02 02 34");
  expect_message_both_ways(
      message_of({{SpliceRequest{SpliceRequest::Type::Start, 0x1234, 0x4567, 5000, 280, 1, 2, 1}},
                  {Tier{0x234}}}),
      payload);
  EXPECT_EQ(describe_cue(payload).text,
            "message 0 [splice request, start, event 4660, pre-roll 5000 ms, break 28000 ms, auto "
            "return] [tier, 0x234]");
}

TEST(Scte104, APreRollOfFourSecondsIsInMilliseconds) {
  expect_message_both_ways(message_of({{TimeSignal{4000}},
                                       {Segmentation{.event_id = 1,
                                                     .duration_seconds = 61,
                                                     .type_id = 0x34,
                                                     .delivery_not_restricted = 0,
                                                     .device_restrictions = 3}}}),
                           scte104_payload(time_signal_operations()));
}

TEST(Scte104, EachOperationHasItsLayout) {
  const std::vector<std::tuple<Operation, int, const char*>> cases{
      {{SpliceNull{}}, 0x0102, ""},
      {{RawDescriptors{1, {0xF0, 1, 9}}}, 0x0108, "01 F0 01 09"},
      {{Dtmf{15, "1#"}}, 0x0109, "0F 02 31 23"},
      {{Avails{{1, 0x01020304}}}, 0x010A, "02 00 00 00 01 01 02 03 04"},
      {{Segmentation{1, 0, 2, 3, {4, 5}, 6, 7, 8, 9, 0, 1, 0, 1, 2, SubSegment{1, 3, 4}}},
       0x010B,
       "00 00 00 01 00 00 02 03 02 04 05 06 07 08 09 00 01 00 01 02 01 03 04"},
      {{ProprietaryCommand{0x41424344, 5, {6, 7}}}, 0x010C, "41 42 43 44 05 06 07"},
      {{TaiTime{0x010203040506, 7, 37}}, 0x0110, "01 02 03 04 05 06 00 00 00 07 00 25"},
      {{SpliceRequest{.event_id = 1}, {1}}, 0x0101, "01 00 00 00 01 00 00 00 00 00 00 00 00 00 01"},
      {{Unknown{0xC001}, {1, 2, 3}}, 0xC001, "01 02 03"}};
  for (const auto& [each, op_id, data] : cases)
    expect_message_both_ways(message_of({each}), scte104_payload({operation(op_id, bytes(data))}));
}

TEST(Scte104, EachTimestampHasItsLayout) {
  const std::vector<std::pair<decltype(MultipleOperations::timestamp), const char*>> cases{
      {UtcTime{0x01020304, 0x0506}, "01 01 02 03 04 05 06"},
      {VitcTime{1, 2, 3, 4}, "02 01 02 03 04"},
      {Gpi{5, 1}, "03 05 01"}};
  for (const auto& [timestamp, hex] : cases)
    expect_message_both_ways(
        {.number = 9, .body = MultipleOperations{0, timestamp, {{SpliceNull{}}}}},
        scte104_payload({operation(0x0102, {})}, 9, hex));
}

TEST(Scte104, AKeepAliveIsASingleOperation) {
  expect_message_both_ways(
      {.number = 0xF0, .dpi_pid_index = 0xFFFF, .body = SingleOperation{.data = Bytes(8)}},
      keep_alive_payload());
  EXPECT_EQ(describe_cue(keep_alive_payload()).text, "message 240, alive request, not a cue");
}

TEST(Scte104, LongMessagesSpanPackets) {
  const auto parts = [](std::size_t size, bool duplicate) {
    const Message message = message_of({{Unknown{0xC000}, Bytes(size - 16, 7)}});
    Joiner joiner;
    Joiner::Step last;
    Bytes descriptors;
    for (const Packet& packet : *message.to_packets(duplicate)) {
      EXPECT_FALSE(last.message);
      descriptors.push_back(bytes_of(packet)[0]);
      last = joiner.push(packet.payload());
    }
    EXPECT_TRUE(last.message && *Message::read(*last.message) == message);
    EXPECT_EQ(last.duplicate, duplicate);
    return descriptors;
  };
  EXPECT_EQ(parts(240, false), bytes("08"));
  EXPECT_EQ(parts(254, true), bytes("09"));
  EXPECT_EQ(parts(300, false), bytes("0C 0A"));
  EXPECT_EQ(parts(600, true), bytes("0D 0F 0B"));
}

TEST(Scte104, ALostPartCostsOnlyItsMessage) {
  Joiner joiner;
  EXPECT_THAT(joiner.push(bytes("0A 01")).problem, HasSubstr("never began"));
  EXPECT_EQ(joiner.push(bytes("0C 01")).problem, nullptr);
  const Joiner::Step next = joiner.push(keep_alive_payload());
  EXPECT_THAT(next.problem, HasSubstr("before the last one's end"));
  EXPECT_TRUE(next.message && Message::read(*next.message));

  joiner.push(join({{0x0C}, Bytes(254)}));
  for (int part = 1; part < 258; ++part)
    ASSERT_EQ(joiner.push(join({{0x0E}, Bytes(254)})).problem, nullptr);
  EXPECT_THAT(joiner.push(join({{0x0E}, Bytes(254)})).problem, HasSubstr("65535"));
}

TEST(Scte104, NamesWhatIsWrong) {
  EXPECT_THAT(describe_cue(bytes("08 FF FF 00 24 00")).problem, HasSubstr("size of 36 in 5 bytes"));
  EXPECT_THAT(describe_cue(scte104_payload({}, 0, "04")).problem, HasSubstr("timestamp type 4"));
  EXPECT_THAT(describe_cue(scte104_payload({operation(0x0101, {1})})).problem, HasSubstr("0101"));
  EXPECT_THAT(describe_cue(bytes("10 00")).problem, HasSubstr("descriptor"));
  EXPECT_THAT(message_of({{Dtmf{0, std::string(256, '1')}}}).write().error().message,
              HasSubstr("characters"));
}

TEST(Scte104, AnyMessageSurvives) {
  std::mt19937 random(12);
  const auto u8 = [&] { return static_cast<std::uint8_t>(random()); };
  const auto u16 = [&] { return static_cast<std::uint16_t>(random()); };
  const auto u32 = [&] { return static_cast<std::uint32_t>(random()); };
  const auto some = [&] { return Bytes(u8(), u8()); };
  for (int round = 0; round < 300; ++round) {
    std::vector<Operation> all{{SpliceRequest{static_cast<SpliceRequest::Type>(u8()), u32(), u16(),
                                              u16(), u16(), u8(), u8(), u8()},
                                some()},
                               {TimeSignal{u16()}},
                               {ProprietaryCommand{u32(), u8(), some()}},
                               {RawDescriptors{u8(), some()}},
                               {Dtmf{u8(), std::string(u8(), '7')}},
                               {Avails{std::vector(u8(), u32())}},
                               {Segmentation{u32(), u8(), u16(), u8(), some(), u8(), u8(), u8(),
                                             u8(), u8(), u8(), u8(), u8(), u8()}},
                               {Tier{u16()}},
                               {TaiTime{std::uint64_t{u32()} << 16, u32(), u16()}},
                               {Unknown{static_cast<std::uint16_t>(0xC000 + u8())}, some()}};
    std::ranges::shuffle(all, random);
    all.resize(random() % all.size());
    const Message message{u8(), u8(), u8(), u16(),
                          MultipleOperations{u8(), UtcTime{u32(), u16()}, all}};
    Joiner joiner;
    Joiner::Step last;
    for (const Packet& packet : *message.to_packets()) last = joiner.push(packet.payload());
    ASSERT_TRUE(last.message && *Message::read(*last.message) == message) << round;
  }
}

}  // namespace
}  // namespace sdianc::test
